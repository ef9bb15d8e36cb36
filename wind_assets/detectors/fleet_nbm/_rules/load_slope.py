"""A temperature that rises more with load than it used to, seen in each day's ups and downs of load.

`load` needs windy days. This rule needs only days on which the load changes. It also ignores the day's mean level,
which wanders by several degrees in a healthy greased bearing.
"""

from typing import Any

import numpy as np

from wind_assets.detectors.fleet_nbm._engine.counting import Window, count_days
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores
from wind_assets.detectors.fleet_nbm._engine.limits import Statistic
from wind_assets.detectors.fleet_nbm._engine.rule import CountingRule
from wind_assets.detectors.fleet_nbm._model.fit import Fit
from wind_assets.detectors.fleet_nbm._model.score import ScoreArrays, ScoredMonth
from wind_assets.detectors.warning_kind import Facts
from wind_assets.storage.models import Model

_LEAST_VARIATION_HOURS = 0.08
"""A day has a slope only if its hours times its variance of load reach this, as do 8 hours with load ±10%."""
_LARGEST_RATIO = 1.2
"""Caps the ratio, as the slope alone is never urgent. If the part is also much too hot, another rule reports that."""


class LoadSlope(CountingRule):
    name = "load_slope"

    def fit(self, fit: Fit) -> Model:
        """It needs nothing but the temperature model."""
        return Model({}, {})

    def measure(self, learnt: Model, month: ScoredMonth, temperatures: ScoreArrays) -> list[ScoreArrays]:
        """Each day's least-squares slope of the residual against the load, in °C at full power."""
        drivers = month.drivers
        slope = drivers.cells.slopes(month.residuals(), drivers.recent_load, _LEAST_VARIATION_HOURS)
        return [ScoreArrays(temperatures.signals, {"load_slope": slope})]

    def statistic(self, scores: DailyScores) -> Statistic:
        """The daily slope, except during probation, since a repair often changes the part's cooling.

        Weather hardly changes the slope, so its limit is not widened for a turbine without peers.
        """
        slope = np.where(scores.is_on_probation, np.nan, scores[self.name])
        return scores.excess()._replace(values=slope, is_compared=np.ones(scores.shape, bool))

    def confirm(self, scores: DailyScores, ratio: np.ndarray, statistic: Statistic, limit: np.ndarray) -> np.ndarray:
        """A part that is cooler than expected on most of the days is not warned of, whatever its slope."""
        is_warm = count_days(scores, scores.residual(), self.window.majority()).ratio > 0
        return ratio.clip(max=np.where(is_warm, _LARGEST_RATIO, 1))

    def detail(self, scores: DailyScores, readings: dict[str, np.ndarray], day: int, column: int) -> dict[str, Any]:
        slopes = self.statistic(scores).values[: day + 1, column]
        return {"slope_c": round(float(np.median(slopes[~np.isnan(slopes)][-self.window.days :])), 1)}

    def finding(self, facts: Facts) -> str:
        return f"{facts.label(facts['signal'])} rises more with load than it used to"

    def duration(self, facts: Facts) -> str:
        days = f"{facts.detail['days_beyond']} days since {facts.detail['since']}"
        return (
            f"That was so on {days}. Its rise from no load to full load was typically {facts.detail['slope_c']:.1f} °C "
            f"more than expected. Its latest daily mean was {facts.against_expected()}."
        )


RULE = LoadSlope(Window(needed=11, days=12), floor_c=3.5, sigmas=0)
