"""A greased bearing that no longer cools down to where it used to.

Fresh grease can heat a healthy bearing by 10 °C for hours or days, which gives its daily mean a wide limit. But such
bursts only ever go up. So a second model learns the readings' lower edge, and each day's coolest moment is judged.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wind_assets.detectors.fleet_nbm._days import LEAST_HOURS
from wind_assets.detectors.fleet_nbm._drivers import Drivers
from wind_assets.detectors.fleet_nbm._experience import is_within
from wind_assets.detectors.fleet_nbm._ridge import lower_edge
from wind_assets.detectors.fleet_nbm._rules.contract import Grid, Rule, ScoredMonth, Verdicts
from wind_assets.detectors.fleet_nbm._rules.persistence import lasting, persisting
from wind_assets.detectors.fleet_nbm._sheet import Sheet
from wind_assets.farm._drivers import AMBIENT
from wind_assets.storage.models import Model

if TYPE_CHECKING:
    from wind_assets.detectors.fleet_nbm._fit import Fit

_GREASED = ("generator_bearing", "main_bearing")
_LEAST_NOISE_C = 1.5
"""Of a steadier bearing, the daily mean tells as much."""
_LEAST_DAYS, _LEVEL_DAYS = 20, 120
_COOLEST_SHARE = 0.02


@dataclass(frozen=True)
class Coolest(Rule):
    name = "coolest"
    has_own_indicator = False

    days: int = 9
    floor_c: float = 4.0
    sigmas: float = 1.0

    def fit(self, fit: "Fit") -> Model | None:
        """Not without ambient temperature, as the seasons would lift the edge."""
        model, residuals, is_normal_day = fit.temperatures
        drivers, learnt = fit.drivers, {}
        for column, name in enumerate(model.facts["signals"] if AMBIENT in fit.scales else ()):
            component, days = str(fit.catalogue[name].component), np.count_nonzero(~np.isnan(residuals[:, column]))
            if component not in _GREASED or model.arrays["noise"][column] < _LEAST_NOISE_C or days < _LEAST_DAYS:
                continue
            read = fit.measured[:, fit.signals.index(name)]
            is_normal = is_normal_day[drivers.day, column] & fit.is_healthy(component)[drivers.rows] & ~np.isnan(read)
            weights = lower_edge(drivers.features[is_normal], read[is_normal])
            daily = _coolest(np.where(is_normal, read - drivers.features @ weights, np.nan), drivers)
            if len(known := daily[~np.isnan(daily)]) >= _LEAST_DAYS:
                lows = sliding_window_view(known, self.days).min(1)
                weights[-1] += max(np.median(lows[-_LEVEL_DAYS:]), 0)  # the edge may have been touched only long ago
                learnt[name] = weights, np.quantile(np.abs(lows - np.median(lows)), 0.68)
        if not learnt:
            return None
        all_weights, noises = map(np.array, zip(*learnt.values(), strict=True))
        return Model({"signals": list(learnt)}, {"weights": all_weights.T, "noise": noises})

    def measure(self, own: Model, month: ScoredMonth, temperatures: Grid) -> list[Grid]:
        signals, drivers = own.facts["signals"], month.drivers
        top_loads = month.model.arrays["top_load"][[temperatures.signals.index(name) for name in signals]]
        above = month.scada.readings(signals, drivers.rows) - drivers.features @ own.arrays["weights"]
        above = np.where(is_within(drivers, top_loads), above, np.nan)
        daily = np.column_stack([_coolest(values, drivers) for values in above.T])
        return [Grid(signals, {"coolest_excess": daily, "coolest_noise": own.arrays["noise"]})]

    def judge(self, sheet: Sheet) -> Verdicts:
        """Every day must be beyond the limit, and most of them by more than warm peers excuse."""
        mean, above = sheet.excess(), sheet["coolest_excess"]
        if np.isnan(above).all():
            return Verdicts.none(sheet)
        limit = sheet.limit(mean._replace(noise=sheet["coolest_noise"]), self.floor_c, self.sigmas)
        found = persisting(sheet, above / limit, self.days, self.days)
        unexcused = above - (sheet.residual() - mean.values)
        ratio = np.minimum(found.ratio, persisting(sheet, unexcused / limit, self.days, self.days // 2 + 1).ratio)

        def detail(day: int, column: int) -> dict[str, Any]:
            return lasting(sheet, found, day, column) | {"is_never_cool": True}

        return Verdicts(ratio, {"load_share": np.where(ratio > 1, found.load, sheet.load)}, detail)


def _coolest(values: np.ndarray, drivers: Drivers) -> np.ndarray:
    """By day, the lowest known value, or of a full day the third lowest. NaN on a day with too few."""
    is_known = ~np.isnan(values)
    hours = drivers.cells.hours(is_known[:, None]).sum((1, 2))
    day, known = drivers.day[is_known], values[is_known]
    counts = np.bincount(day, minlength=len(hours))
    places = counts.cumsum() - counts + (_COOLEST_SHARE * counts).astype(int)
    return np.where(hours >= LEAST_HOURS, np.append(known[np.lexsort((known, day))], np.nan)[places], np.nan)
