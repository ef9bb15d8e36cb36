"""A temperature that follows quick changes of load more than it used to, as near a bad contact or a rubbing part.

Grease, fans and weather move a healthy part's residual by several degrees over hours, but hardly within half an hour.
So this rule compares half-hourly changes of the residual with those of the load. The slope between the two scatters far
less than the one in `load_slope`. But it shows little of heat that takes an hour or more to reach the sensor.
"""

import numpy as np

from wind_assets.detectors.fleet_nbm._engine.counting import Window
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores
from wind_assets.detectors.fleet_nbm._engine.limits import Statistic
from wind_assets.detectors.fleet_nbm._model.drivers import Drivers
from wind_assets.detectors.fleet_nbm._model.fit import Fit
from wind_assets.detectors.fleet_nbm._model.scada import Scada
from wind_assets.detectors.fleet_nbm._model.score import ScoreArrays, ScoredMonth
from wind_assets.detectors.fleet_nbm._rules.load_slope import LoadSlope
from wind_assets.detectors.warning_kind import Facts
from wind_assets.farm.robust import quantile, scatter_around
from wind_assets.storage.models import Model

_STEP = np.timedelta64(30, "m")
_LEAST_VARIATION_HOURS = 0.05
"""A day is judged if its load changed by about 5% of full power per half hour all day, or by 10% for five hours."""
_LARGEST_REPEATED_SHARE = 1 / 3
"""A day is not judged if more of its load changes than this are exactly zero, as half of them are in hourly means."""
_LEAST_DAYS = 15


class LoadStep(LoadSlope):
    name = "load_step"

    def fit(self, fit: Fit) -> Model:
        """Learn the median and the scatter of each sensor's slope on its normal days."""
        learnt = fit.temperatures
        residuals = fit.watched_readings() - fit.drivers.features @ learnt.model.arrays["weights"]
        slopes = np.where(np.isnan(learnt.residuals), np.nan, _slopes(residuals, fit.drivers, fit.scada))
        slopes[:, (~np.isnan(slopes)).sum(0) < _LEAST_DAYS] = np.nan
        level = quantile(slopes, 0.5)
        return Model({}, {"level": level, "noise": scatter_around(slopes, level)})

    def measure(self, learnt: Model, month: ScoredMonth, temperatures: ScoreArrays) -> list[ScoreArrays]:
        """Each day's slope minus the normal one. A negative normal slope counts as 0: it is an error of the model."""
        slopes = _slopes(month.residuals(), month.drivers, month.scada) - learnt.arrays["level"].clip(0)
        return [ScoreArrays(temperatures.signals, {"load_step": slopes, "load_step_noise": learnt.arrays["noise"]})]

    def statistic(self, scores: DailyScores) -> Statistic:
        return super().statistic(scores)._replace(noise=scores["load_step_noise"])

    def finding(self, facts: Facts) -> str:
        return f"{facts.label(facts['signal'])} follows quick changes of load more than it used to"


def _slopes(residuals: np.ndarray, drivers: Drivers, scada: Scada) -> np.ndarray:
    """By day and signal, the slope of the residual's changes against the load's changes, in °C at full power."""
    times, order = scada.times[drivers.rows], np.argsort(drivers.rows)
    before = order[np.searchsorted(times[order], times - _STEP)]
    is_paired, load_changes = times[before] == times - _STEP, drivers.load - drivers.load[before]
    changes = np.where(is_paired[:, None], residuals - residuals[before], np.nan)
    hours = drivers.cells.hours(np.column_stack([is_paired, is_paired & (load_changes == 0)])).sum(1)
    is_repeated = hours[:, 1:] > _LARGEST_REPEATED_SHARE * hours[:, :1]
    return np.where(is_repeated, np.nan, drivers.cells.slopes(changes, load_changes, _LEAST_VARIATION_HOURS))


RULE = LoadStep(Window(needed=6, days=9), floor_c=3.0, sigmas=2.0)
