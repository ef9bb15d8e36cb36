"""What a rule must provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._drivers import Drivers
from wind_assets.detectors.fleet_nbm._sheet import Sheet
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


class ScoredMonth(NamedTuple):
    history: History
    """From two days before the month."""
    origin: pd.Timestamp
    day_ends: pd.DatetimeIndex
    model: Model
    """The temperature model."""
    drivers: Drivers
    """The month's rows that it can judge, with its inputs."""
    day: np.ndarray
    """Of each of those rows, counted from `origin`."""


class Rule(ABC):
    """Its settings are the fields of a frozen dataclass, so that a benchmark can vary them."""

    name: ClassVar[str]
    """In the setting `rules`, and as the warning's `kind`."""
    has_own_indicator: ClassVar[bool] = True
    """Named `<signal>:<rule>`. The others share the one named after the signal, for which the nearest limit speaks."""

    @abstractmethod
    def judge(self, sheet: Sheet) -> Verdicts: ...


class ScoringRule(Rule):
    """A rule that does not read the temperature model's scores, but learns and scores for itself.

    Its sheet holds its own rows alone.
    """

    @abstractmethod
    def fit(self, fit: "Fit") -> Model | None:
        """Its facts and arrays, or None if the turbine lacks what it needs."""

    @abstractmethod
    def score(self, own: Model, month: ScoredMonth) -> pd.DataFrame:
        """A row per day and `signal`, with the day's end as `ts`, and any columns of plain types.

        A `signal` that the catalogue lacks, or files elsewhere, needs a column `component`.
        """

    def compare(self, scores: pd.DataFrame) -> pd.DataFrame:
        """Set one month's rows of all turbines against each other. They have `turbine_id` and `turbine_type`."""
        return scores
