"""What a rule must provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from wind_assets.detectors.fleet_nbm._drivers import Drivers
from wind_assets.detectors.fleet_nbm._scada import Scada
from wind_assets.detectors.fleet_nbm._sheet import Sheet
from wind_assets.detectors.fleet_nbm._table import Rows, Table
from wind_assets.reference.history import History
from wind_assets.storage.models import Model

if TYPE_CHECKING:
    from wind_assets.detectors.fleet_nbm._fit import Fit


class Verdicts(NamedTuple):
    """What a rule makes of each day and signal. Nothing in it may rest on a later day."""

    ratio: np.ndarray
    """The evidence as a share of the rule's limit: above 1 asks for a warning. NaN where the rule cannot say."""
    columns: dict[str, np.ndarray]
    """The other columns of `INDICATORS` that the rule fills."""
    detail: Callable[[int, int], dict[str, Any]]
    """What the warning should say of a day and signal that is beyond the limit."""

    @classmethod
    def none(cls, sheet: Sheet) -> "Verdicts":
        return cls(np.full(sheet.shape, np.nan), {}, lambda day, column: {})


class ScoredMonth(NamedTuple):
    history: History
    """From two days before the month."""
    scada: Scada
    day_ends: np.ndarray
    model: Model
    """The temperature model."""
    drivers: Drivers
    """The month's rows that it can judge, with its inputs."""


class Grid(NamedTuple):
    """A month's scores, as arrays of days by signals, or of signals alone."""

    signals: list[str]
    columns: dict[str, np.ndarray]
    is_wanted: np.ndarray | bool = False
    """Which of them need a row."""


class Compared(NamedTuple):
    """Rows that go on to the chart. One may be used twice, to stand for something new."""

    rows: np.ndarray
    """As in `Table.rows`."""
    columns: Rows
    """To add to them, or to change."""


class Rule(ABC):
    """Its settings are the fields of a frozen dataclass, so that a benchmark can vary them."""

    name: ClassVar[str]
    """In the setting `rules`, and as the warning's `kind`."""
    has_own_indicator: ClassVar[bool] = True
    """Named `<signal>:<rule>`. The others share the one named after the signal, for which the nearest limit speaks."""

    def fit(self, fit: "Fit") -> Model | None:
        """Its own facts and arrays. With None, it measures and scores nothing."""
        return None

    def measure(self, own: Model, month: ScoredMonth, temperatures: Grid) -> list[Grid]:
        """What it adds to the scores of the temperature model."""
        return []

    @abstractmethod
    def judge(self, sheet: Sheet) -> Verdicts:
        """It also tells `sheet.memory` what later days will need of these. `persisting` does that for its windows."""


class ScoringRule(Rule):
    """A rule that does not read the temperature model's scores, but learns and scores for itself.

    Its sheet holds its own rows alone.
    """

    always: ClassVar[tuple[str, ...]] = ()
    """Signals that its sheet has before their first row."""

    @abstractmethod
    def score(self, own: Model, month: ScoredMonth) -> Rows:
        """A row per day and `signal`, with the day's end as `ts`, and any columns of numbers or text.

        A `signal` that the catalogue lacks, or files elsewhere, needs a column `component`.
        """

    @abstractmethod
    def compare(self, scores: Table, types: np.ndarray) -> list[Compared]:
        """Set one month's rows of all turbines against each other. They have `turbine_id`; `types` numbers its type."""
