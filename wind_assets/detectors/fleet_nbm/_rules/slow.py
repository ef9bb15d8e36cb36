"""A temperature that creeps up over many months, on one turbine or on all of them.

The main model's level follows the last few months, so it learns such a fault as normal. This rule keeps the level of
the earliest days of the reference period, up to a year ago. It uses no peers.
"""

from typing import Any

import numpy as np

from wind_assets.detectors.fleet_nbm._engine.counting import Window
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DAY, DailyScores
from wind_assets.detectors.fleet_nbm._engine.limits import Statistic
from wind_assets.detectors.fleet_nbm._engine.rule import CountingRule, Verdicts
from wind_assets.detectors.fleet_nbm._model.coverage import is_within
from wind_assets.detectors.fleet_nbm._model.days import DailySums
from wind_assets.detectors.fleet_nbm._model.fit import Fit
from wind_assets.detectors.fleet_nbm._model.score import ScoreArrays, ScoredMonth
from wind_assets.detectors.warning_kind import Facts
from wind_assets.farm.drivers import AMBIENT
from wind_assets.farm.robust import quantile, scatter_around
from wind_assets.storage.models import Model

_LEAST_HISTORY_DAYS = 180
"""In less time, the model has not seen enough of the seasons to tell them from a trend."""
_BLOCK_DAYS = 60
"""The slopes are fitted within blocks of this length, so that a trend is not put down to the season."""
_BASELINE_DAYS, _LEAST_BASELINE_DAYS = 90, 60
_SHOWN_FROM_RATIO = 0.5


class Slow(CountingRule):
    name = "slow"
    shares_indicator = False

    def fit(self, fit: Fit) -> Model | None:
        if AMBIENT not in fit.scales or fit.scada.days < _LEAST_HISTORY_DAYS:
            return None
        weights, residuals = fit.without_trend(_BLOCK_DAYS)
        is_known = ~np.isnan(residuals)
        is_baseline = is_known & (is_known.cumsum(0) <= _BASELINE_DAYS)
        baseline = np.where(is_baseline & (is_baseline.sum(0) >= _LEAST_BASELINE_DAYS), residuals, np.nan)
        level = quantile(baseline, 0.5)
        weights[-1] += level  # NaN for a signal without a baseline
        first_day = fit.origin.to_datetime64().astype("datetime64[D]").astype(int) + is_known.argmax(0)
        noise = scatter_around(baseline, level)
        return Model({}, {"weights": weights, "noise": noise, "first_day": first_day.astype(float)})

    def measure(self, learnt: Model, month: ScoredMonth, temperatures: ScoreArrays) -> list[ScoreArrays]:
        """The expected value is the mean over the same rows as the measured one."""
        drivers, arrays = month.drivers, learnt.arrays
        is_read = ~np.isnan(month.scada.readings(temperatures.signals, drivers.rows))
        is_counted = is_read & is_within(drivers, month.model.arrays["top_load"])
        totals = drivers.cells.totals(drivers.features @ arrays["weights"] * is_counted)
        expected = DailySums(totals, drivers.cells.hours(is_counted)).mean()
        columns = {"slow_expected": expected, "slow_noise": arrays["noise"], "slow_first_day": arrays["first_day"]}
        return [ScoreArrays(temperatures.signals, columns)]

    def statistic(self, scores: DailyScores) -> Statistic:
        rise = scores["measured"] - scores["slow_expected"]
        return Statistic(rise, scores["slow_noise"], np.ones(scores.shape, bool), scores.excess().standard_error)

    def readings(self, scores: DailyScores, is_beyond: np.ndarray) -> dict[str, np.ndarray]:
        return {"measured": scores["measured"], "expected": scores["slow_expected"]}

    def detail(self, scores: DailyScores, readings: dict[str, np.ndarray], day: int, column: int) -> dict[str, Any]:
        return {"baseline_from": str(np.datetime64(0, "D") + int(scores["slow_first_day"][day, column]) * DAY)}

    def judge(self, scores: DailyScores) -> Verdicts:
        """A sensor gets this indicator once it has come halfway to the limit, which most never do."""
        verdicts = super().judge(scores)
        ratio = np.where(np.isnan(self.statistic(scores).values), np.nan, verdicts.ratio)
        is_shown = scores.state.has_happened(scores.state.stored("slow_ratio", ratio) > _SHOWN_FROM_RATIO)
        return verdicts._replace(ratio=np.where(is_shown, ratio, np.nan))

    def duration(self, facts: Facts) -> str:
        return (
            f"{super().duration(facts)} The expected value is how this part ran at similar load and weather in the "
            f"months from {facts.detail['baseline_from']}."
        )


RULE = Slow(Window(needed=20, days=30), floor_c=2.5, sigmas=2.5)
