"""A greased bearing that no longer cools down to where it used to.

Fresh grease can heat a healthy bearing by 10 °C for hours or days, which gives its daily mean a wide limit. But such
bursts only ever go up. So a second model learns the readings' lower edge, and each day's coolest moment is judged.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wind_assets.detectors.fleet_nbm._engine.counting import Window, count_days
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores
from wind_assets.detectors.fleet_nbm._engine.limits import Statistic
from wind_assets.detectors.fleet_nbm._engine.rule import CountingRule
from wind_assets.detectors.fleet_nbm._model.coverage import is_within
from wind_assets.detectors.fleet_nbm._model.days import LEAST_HOURS
from wind_assets.detectors.fleet_nbm._model.drivers import Drivers
from wind_assets.detectors.fleet_nbm._model.fit import Fit
from wind_assets.detectors.fleet_nbm._model.ridge import lower_edge
from wind_assets.detectors.fleet_nbm._model.score import ScoreArrays, ScoredMonth
from wind_assets.detectors.warning_kind import Facts
from wind_assets.farm.drivers import AMBIENT
from wind_assets.storage.models import Model

_GREASED = ("generator_bearing", "main_bearing")
_LEAST_NOISE_C = 1.5
"""A bearing with less scatter than this is skipped, as its daily mean shows a fault just as well."""
_LEAST_DAYS, _LEVEL_DAYS = 20, 120
_COOLEST_SHARE = 0.02


class Coolest(CountingRule):
    name = "coolest"

    def fit(self, fit: Fit) -> Model | None:
        """Learn each greased bearing's lower edge. Without ambient temperature, summer would look like a fault."""
        model, residuals, is_normal_day, *_ = fit.temperatures
        drivers, edges = fit.drivers, {}
        for column, name in enumerate(model.facts["signals"] if AMBIENT in fit.scales else ()):
            component, days = str(fit.catalogue[name].component), np.count_nonzero(~np.isnan(residuals[:, column]))
            if component not in _GREASED or model.arrays["noise"][column] < _LEAST_NOISE_C or days < _LEAST_DAYS:
                continue
            read = fit.measured[:, fit.signals.index(name)]
            is_normal = is_normal_day[drivers.day, column] & fit.is_healthy(component)[drivers.rows] & ~np.isnan(read)
            weights = lower_edge(drivers.features[is_normal], read[is_normal])
            daily = _coolest(np.where(is_normal, read - drivers.features @ weights, np.nan), drivers)
            if len(known := daily[~np.isnan(daily)]) >= _LEAST_DAYS:
                lows = sliding_window_view(known, self.window.days).min(1)
                weights[-1] += max(
                    np.median(lows[-_LEVEL_DAYS:]), 0
                )  # the bearing may last have been that cool long ago
                edges[name] = weights, np.quantile(np.abs(lows - np.median(lows)), 0.68)
        if not edges:
            return None
        all_weights, noises = map(np.array, zip(*edges.values(), strict=True))
        return Model({"signals": list(edges)}, {"weights": all_weights.T, "noise": noises})

    def measure(self, learnt: Model, month: ScoredMonth, temperatures: ScoreArrays) -> list[ScoreArrays]:
        signals, drivers = learnt.facts["signals"], month.drivers
        top_loads = month.model.arrays["top_load"][[temperatures.signals.index(name) for name in signals]]
        above = month.scada.readings(signals, drivers.rows) - drivers.features @ learnt.arrays["weights"]
        above = np.where(is_within(drivers, top_loads), above, np.nan)
        daily = np.column_stack([_coolest(values, drivers) for values in above.T])
        return [ScoreArrays(signals, {"coolest_excess": daily, "coolest_noise": learnt.arrays["noise"]})]

    def statistic(self, scores: DailyScores) -> Statistic:
        return scores.excess()._replace(values=scores["coolest_excess"], noise=scores["coolest_noise"])

    def confirm(self, scores: DailyScores, ratio: np.ndarray, statistic: Statistic, limit: np.ndarray) -> np.ndarray:
        """Most of the days must also be beyond the limit after the other turbines' residual is subtracted."""
        peer_offset = scores.residual() - scores.excess().values
        beyond_peers = count_days(scores, (statistic.values - peer_offset) / limit, self.window.majority())
        return np.minimum(ratio, beyond_peers.ratio)

    def detail(self, scores: DailyScores, readings: dict[str, np.ndarray], day: int, column: int) -> dict[str, Any]:
        return {"is_never_cool": True}

    def duration(self, facts: Facts) -> str:
        days = f"any of the {facts.detail['days_beyond']} judged days since {facts.detail['since']}"
        return f"It used to cool down between hot spells, but it has not cooled down again on {days}."


def _coolest(values: np.ndarray, drivers: Drivers) -> np.ndarray:
    """By day, the lowest known value, or of a full day the third lowest. NaN on a day with too few."""
    is_known = ~np.isnan(values)
    hours = drivers.cells.hours(is_known[:, None]).sum((1, 2))
    day, known = drivers.day[is_known], values[is_known]
    counts = np.bincount(day, minlength=len(hours))
    places = counts.cumsum() - counts + (_COOLEST_SHARE * counts).astype(int)
    return np.where(hours >= LEAST_HOURS, np.append(known[np.lexsort((known, day))], np.nan)[places], np.nan)


RULE = Coolest(Window(needed=9, days=9), floor_c=4.0, sigmas=1.0)
