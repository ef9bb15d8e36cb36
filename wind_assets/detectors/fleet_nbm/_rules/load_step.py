"""A temperature that follows quick changes of load more than it used to, as near a bad contact or a rubbing part.

Over hours, grease, fans and weather move a healthy part's residual by several degrees. Within half an hour they hardly
do. So this rule relates half-hourly changes of the residual to those of the load, and that slope scatters far less
than the one of `load_slope`. It sees little of heat that takes an hour or more to reach the sensor.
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
from wind_assets.farm.robust import quantile
from wind_assets.storage.models import Model

_STEP = np.timedelta64(30, "m")
_LEAST_VARIATION_HOURS = 0.05
"""A day is judged if its load changed by about 5% of full power per half hour all day, or by 10% for five hours."""
_LARGEST_REPEATED_SHARE = 1 / 3
"""In hourly means, half of the changes are exactly zero and the others are an hour's. Such days are not judged."""
_LEAST_DAYS = 15


class LoadStep(LoadSlope):
    name = "load_step"

    def fit(self, fit: Fit) -> Model:
        """Learn the median and the scatter of each sensor's slope on its normal days."""
        learnt = fit.temperatures
        columns = [fit.signals.index(name) for name in learnt.model.facts["signals"]]
        residuals = fit.measured[:, columns] - fit.drivers.features @ learnt.model.arrays["weights"]
        slopes = np.where(np.isnan(learnt.residuals), np.nan, _slopes(residuals, fit.drivers, fit.scada))
        slopes[:, (~np.isnan(slopes)).sum(0) < _LEAST_DAYS] = np.nan
        level = quantile(slopes, 0.5)
        return Model({}, {"level": level, "noise": quantile(np.abs(slopes - level), 0.68)})

    def measure(self, learnt: Model, month: ScoredMonth, temperatures: ScoreArrays) -> list[ScoreArrays]:
        """Each day's slope, less the normal one. A negative normal slope is an error of the model, and may go away."""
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
