"""What a rule declares. Its track, highest severity and sentences are those of `WarningKind`, unless it overrides them.

A rule is a frozen dataclass whose fields are its constants, so that a benchmark can vary them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from wind_assets.detectors.fleet_nbm._engine.counting import Window, count_days
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores
from wind_assets.detectors.fleet_nbm._engine.limits import Statistic
from wind_assets.detectors.fleet_nbm._model.fit import Fit
from wind_assets.detectors.fleet_nbm._model.score import ScoreArrays, ScoredMonth
from wind_assets.detectors.fleet_nbm._table import Rows, Table
from wind_assets.detectors.warning_kind import WarningKind
from wind_assets.storage.models import Model

READINGS = ("measured", "expected", "peer_residual")


class Verdicts(NamedTuple):
    """A rule's result for each day and signal. Nothing in it may depend on a later day."""

    ratio: np.ndarray
    """The evidence as a share of the rule's limit: above 1 asks for a warning. NaN where the rule cannot say."""
    columns: dict[str, np.ndarray]
    """The other columns of `INDICATORS` that the rule fills."""
    detail: Callable[[int, int], dict[str, Any]]
    """Given a day and a signal's column that are beyond the limit, returns the facts for the warning's text."""

    @classmethod
    def none(cls, scores: DailyScores) -> Self:
        return cls(np.full(scores.shape, np.nan), {}, lambda day, column: {})


class Compared(NamedTuple):
    """The score rows that a comparison passes to the chart. A row may be repeated, to make new rows from it."""

    rows: np.ndarray
    """Positions in the frame of scores, as in `Table.rows`."""
    columns: Rows
    """Columns to add to those rows, or to overwrite."""


class Rule(WarningKind, ABC):
    name: ClassVar[str]
    """The name of the rule's module. It is also used in the setting `rules` and as the warning's `kind`."""
    shares_indicator: ClassVar[bool] = False
    """If true, the rule reports through the indicator named after the signal. If not, through `<signal>:<rule>`."""
    needs_temperatures: ClassVar[bool] = True
    """Whether it builds on the temperature model, and so is left out on a turbine without one."""

    def fit(self, fit: Fit) -> Model | None:
        """Learn what the rule needs. If this returns None, `measure` and `score` are not called."""
        return None

    def measure(self, learnt: Model, month: ScoredMonth, temperatures: ScoreArrays) -> list[ScoreArrays]:
        """The daily columns that the rule adds to the temperature model's scores."""
        return []

    @abstractmethod
    def judge(self, scores: DailyScores) -> Verdicts: ...


@dataclass(frozen=True)
class CountingRule(Rule):
    """The usual form: a daily statistic of a temperature is beyond its limit on enough days of a window."""

    shares_indicator = True

    window: Window
    floor_c: float
    """The least limit."""
    sigmas: float
    """How many times the statistic's scatter goes into the limit."""

    @abstractmethod
    def statistic(self, scores: DailyScores) -> Statistic: ...

    def confirm(self, scores: DailyScores, ratio: np.ndarray, statistic: Statistic, limit: np.ndarray) -> np.ndarray:
        """The counted ratio, lowered or blanked where a further condition of the rule is not met."""
        return ratio

    def readings(self, scores: DailyScores, is_beyond: np.ndarray) -> dict[str, np.ndarray]:
        """The figures that the warning and its chart show."""
        return {name: scores[name] for name in READINGS}

    def detail(self, scores: DailyScores, readings: dict[str, np.ndarray], day: int, column: int) -> dict[str, Any]:
        """What the sentences need besides the count. By default, the mean residual of the sister sensors."""
        sisters = scores.sisters_residual(readings["measured"][day] - readings["expected"][day], day, column)
        return {} if np.isnan(sisters) else {"sister_residual": round(sisters, 2)}

    def limit(self, scores: DailyScores) -> np.ndarray:
        return scores.limits.of(self.statistic(scores), self.floor_c, self.sigmas)

    def judge(self, scores: DailyScores) -> Verdicts:
        statistic = self.statistic(scores)
        limit = scores.limits.of(statistic, self.floor_c, self.sigmas)
        count = count_days(scores, statistic.values / limit, self.window)
        ratio = self.confirm(scores, count.ratio, statistic, limit)
        readings = self.readings(scores, ratio > 1)

        def detail(day: int, column: int) -> dict[str, Any]:
            return count.detail(scores, day, column) | self.detail(scores, readings, day, column)

        load = np.where(ratio > 1, count.load, scores.load)
        return Verdicts(ratio, readings | {"threshold": limit, "load_share": load}, detail)


class ScoringRule(Rule):
    """A rule that does not read the temperature model's scores, but has daily scores of its own."""

    needs_temperatures = False
    required_signals: ClassVar[tuple[str, ...]] = ()
    """Signals that have a column in its daily scores even before their first row."""

    def can_judge(self, learnt: Model, fit: Fit) -> bool:
        """Whether the turbine has the data that this rule needs. A turbine that no rule can judge is skipped."""
        return True

    @abstractmethod
    def score(self, learnt: Model, month: ScoredMonth) -> Rows:
        """A row per day and `signal`, with the day's end as `ts`, and any columns of numbers or text.

        A column `component` is needed if the catalogue lacks the signal, or assigns it to another component.
        """

    @abstractmethod
    def compare(self, rows: Table, types: np.ndarray) -> list[Compared]:
        """Compare one month's rows across turbines. The rows have `turbine_id`; `types` gives each row's type."""
