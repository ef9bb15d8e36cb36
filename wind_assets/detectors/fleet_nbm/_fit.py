"""Learn one turbine's normal: a ridge regression per temperature, its present level, and how much it scatters."""

from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from wind_assets.detectors.contract import CannotFit
from wind_assets.detectors.fleet_nbm._days import HIGH_LOAD, PART_LOAD, DailySums, above_sisters, day_numbers
from wind_assets.detectors.fleet_nbm._drivers import choose_scales, find_drivers
from wind_assets.detectors.fleet_nbm._experience import experience, extremes, rating_of
from wind_assets.detectors.fleet_nbm._rules.neighbours import fit_neighbours
from wind_assets.detectors.fleet_nbm.settings import FleetNbmSettings
from wind_assets.farm._drivers import POWER
from wind_assets.farm._robust import latest, noise, quantile
from wind_assets.farm.logs import corrective
from wind_assets.farm.signals import Catalogue
from wind_assets.farm.time import STEPS_PER_DAY
from wind_assets.reference.sets import ReferenceSet, tally
from wind_assets.storage.models import Model

_STRIDE = 3
"""Neighbouring rows repeat each other, so one each half hour is learnt from."""
_ROWS_PER_DAY = STEPS_PER_DAY / _STRIDE
_RIDGE = 3e-4
_LEVEL_DAYS = {PART_LOAD: 120, HIGH_LOAD: 40}
"""About a season of days in each band."""
_LEAST_LEVEL_DAYS = 5
_AMPLE_DAYS = 45
_SPELL_FLOOR_C, _SPELL_SIGMAS, _LEAST_EARLIER_WEEKS = 4.0, 3.0, 3
_UNKNOWN_NOISE_C = 2.0
_BLOCK_DAYS = 14


@dataclass(frozen=True)
class _Suspicion:
    """Which of the judged rows the logs speak against, with a column per signal."""

    is_healthy: np.ndarray
    is_on_probation: np.ndarray
    last_repair_day: np.ndarray
    tallies: list[dict[str, Any]]


class Fit:
    """One turbine's fit at one moment."""

    def __init__(self, reference: ReferenceSet, settings: FleetNbmSettings, catalogue: Catalogue) -> None:
        self.reference, self.settings, self.catalogue = reference, settings, catalogue
        scada = reference.history.scada
        known = [name for name in reference.history.signals if name in catalogue]
        self.signals = [name for name in known if catalogue[name].is_temperature and catalogue[name].component]
        if POWER not in scada or not self.signals:
            raise CannotFit(f"needs {POWER} and the temperature of at least one component")
        self.rating = rating_of(reference.history)
        self.scales = choose_scales(scada, self.rating)
        self.drivers = find_drivers(scada, self.scales, _STRIDE)
        self.origin = scada.index[0].floor("D")
        self.days = (reference.as_of - self.origin).days + 1
        self.day = day_numbers(scada.index[self.drivers.rows], self.origin)
        self.measured = scada[self.signals].to_numpy(float, na_value=np.nan)[self.drivers.rows]
        # A young turbine cannot spare the whole guard.
        self.guard_start = reference.as_of - pd.Timedelta(days=min(settings.guard_days, self.days // 4))

    def model(self) -> Model:
        model, residuals, is_normal_day = self._learn()
        scada, signals = self.reference.history.scada, model.facts["signals"]
        arrays = extremes(scada, signals, day_numbers(scada.index, self.origin), is_normal_day)
        arrays |= fit_neighbours(residuals, signals, self.catalogue)
        facts = {"scales": self.scales, "rated_power_kw": self.rating, "loss": float(np.median(model.arrays["noise"]))}
        return replace(model, facts=model.facts | facts, arrays=model.arrays | arrays)

    def of_other_signals(self, signals: list[str], measured: np.ndarray) -> Model | None:
        """The same fit of other readings, in the rows of `drivers`. None if there are too few."""
        other = copy(self)
        other.signals, other.measured = signals, measured
        try:
            return other._learn()[0]
        except CannotFit:
            return None

    def _learn(self) -> tuple[Model, np.ndarray, np.ndarray]:
        """The model of the signals that can be watched, their daily residuals, and which days were normal."""
        suspicion = self._suspicion()
        is_healthy = suspicion.is_healthy & ~np.isnan(self.measured)
        is_settled = is_healthy & (self.day < (self.guard_start - self.origin).days)[:, None]
        is_trusted = is_settled & ~suspicion.is_on_probation
        is_learnt = self._or_else(is_trusted, is_settled, _AMPLE_DAYS)
        is_watched = is_learnt.sum(0) >= self.settings.min_reference_days * _ROWS_PER_DAY
        if not is_watched.any():
            raise CannotFit(
                f"needs {self.settings.min_reference_days:g} days' worth of healthy production before the latest "
                f"days, and has {is_learnt.sum(0).max() / _ROWS_PER_DAY:.1f}"
            )
        # A plain fit would put a fault that began in spring down to the warm weather.
        slopes = self._regress(is_learnt, within_blocks=True)
        is_hot = self._hot_spells(self._residuals(slopes, is_settled).mean())[self.day]
        is_learnt = self._or_else(is_learnt & ~is_hot, is_learnt, self.settings.min_reference_days)
        weights = self._regress(is_learnt)

        normal = self._residuals(weights, self._or_else(is_trusted, is_settled, _LEAST_LEVEL_DAYS) & ~is_hot)
        repaired = self._residuals(weights, is_healthy & (self.day[:, None] > suspicion.last_repair_day))
        levels = self._levels(normal, repaired)
        known = experience(self.drivers, is_learnt, _ROWS_PER_DAY, self._penalty(int(is_learnt.sum(0).max())))
        arrays = {"weights": weights, "levels": levels, "top_load": known.pop("top_load")}
        arrays |= self._scatter(normal.less(levels)) | {"normal_days": (normal.hours.sum(1) > 0).sum(0)}
        watched = {name: array[..., is_watched] for name, array in arrays.items()}
        model = Model({"signals": np.array(self.signals)[is_watched].tolist()}, watched | known, {}, suspicion.tallies)
        return model, normal.less(levels).mean()[:, is_watched], normal.hours.sum(1)[:, is_watched] > 0

    def _suspicion(self) -> _Suspicion:
        times, rows = self.reference.history.scada.index.to_numpy(), self.drivers.rows
        orders = corrective(self.reference.history.work_orders)
        repaired, repaired_at = orders["component"].to_numpy(object, na_value=""), orders["started_at"].to_numpy()
        components = np.array([self.catalogue[name].component for name in self.signals])
        is_healthy, is_on_probation = np.zeros((2, *self.measured.shape), bool)
        last_repair_day, tallies = np.full(len(components), np.inf), []
        # Components without a work order share their reference set.
        own_set = np.where(np.isin(components, repaired), components, "")
        for group in np.unique(own_set):
            columns = own_set == group
            names = np.unique(components[columns]).tolist()
            reasons = self.reference.left_out(names[0])
            on_probation = np.zeros(len(times), bool)
            for repair in np.sort(repaired_at[repaired == names[0]]):
                on_probation |= (times >= repair) & (times < repair + np.timedelta64(self.settings.probation_days, "D"))
                last_repair_day[columns] = (repair - self.origin).days
            is_healthy[:, columns] = reasons.isna().to_numpy()[rows, None]
            is_on_probation[:, columns] = on_probation[rows, None]
            counts = self._tally(reasons, on_probation)
            tallies += [{**count, "component": name} for name in names for count in counts]
        return _Suspicion(is_healthy, is_on_probation, last_repair_day, tallies)

    def _tally(self, reasons: pd.Series, on_probation: np.ndarray) -> list[dict[str, Any]]:
        places, words = pd.factorize(reasons)
        places[(places < 0) & (reasons.index >= self.guard_start)] = len(words)
        if ((places < 0) & ~on_probation)[self.drivers.rows].sum() >= _AMPLE_DAYS * _ROWS_PER_DAY:
            places[(places < 0) & on_probation] = len(words) + 1
        return tally(
            pd.Series(pd.Categorical.from_codes(places, pd.Index([*words, "too_recent", "probation"])), reasons.index)
        )

    @staticmethod
    def _or_else(preferred: np.ndarray, fallback: np.ndarray, days: float) -> np.ndarray:
        return np.where(preferred.sum(0) >= days * _ROWS_PER_DAY, preferred, fallback)

    def _regress(self, is_learnt: np.ndarray, within_blocks: bool = False) -> np.ndarray:
        """Ridge weights, a column per signal. Signals that learn from the same rows share one solution.

        `within_blocks` learns only from what varies inside each fortnight, so no lasting change of level bends a slope.
        """
        features, measured = self.drivers.features, self.measured
        weights = np.zeros((features.shape[1], measured.shape[1]))
        alike: dict[bytes, list[int]] = {}
        for column, rows in enumerate(is_learnt.T):
            alike.setdefault(rows.tobytes(), []).append(column)
        for columns in alike.values():
            rows = is_learnt[:, columns[0]]
            if rows.any():
                inputs = features[rows]
                penalty = self._penalty(len(inputs))
                if within_blocks:
                    _, firsts, sizes = np.unique(self.day[rows] // _BLOCK_DAYS, return_index=True, return_counts=True)
                    inputs -= (np.add.reduceat(inputs, firsts) / sizes[:, None]).repeat(sizes, axis=0)
                else:
                    penalty[-1, -1] = 0  # the constant is free
                weights[:, columns] = np.linalg.solve(
                    inputs.T @ inputs + penalty, inputs.T @ measured[:, columns][rows]
                )
        return weights

    def _penalty(self, rows: int) -> np.ndarray:
        return np.eye(self.drivers.features.shape[1]) * (1 + _RIDGE * rows)

    def _residuals(self, weights: np.ndarray, is_counted: np.ndarray) -> DailySums:
        return self._daily(np.where(is_counted, self.measured - self.drivers.features @ weights, np.nan))

    def _daily(self, values: np.ndarray) -> DailySums:
        return DailySums.of(values, self.day, self.drivers.is_high_load, self.days, 24 / _ROWS_PER_DAY)

    def _hot_spells(self, residuals: np.ndarray) -> np.ndarray:
        """Days of weeks far hotter than the earlier ones. An unlogged fault must not become the normal."""
        weeks = np.pad(residuals, ((0, -len(residuals) % 7), (0, 0)), constant_values=np.nan)
        weeks = weeks.reshape(-1, 7, residuals.shape[1])
        weekly = np.where((~np.isnan(weeks)).sum(1) >= 3, quantile(weeks.swapaxes(0, 1), 0.5), np.nan)
        is_earlier = np.triu(np.ones((len(weekly), len(weekly)), bool), 1)[..., None]
        earlier = np.where(is_earlier, weekly[:, None], np.nan)
        before = np.where((~np.isnan(earlier)).sum(0) >= _LEAST_EARLIER_WEEKS, quantile(earlier, 0.5), np.nan)
        is_hot = weekly - before > np.hypot(_SPELL_FLOOR_C, _SPELL_SIGMAS * noise(residuals))
        return is_hot.repeat(7, axis=0)

    def _levels(self, normal: DailySums, repaired: DailySums) -> np.ndarray:
        return np.stack([_level(normal.mean(band), repaired.mean(band), days) for band, days in _LEVEL_DAYS.items()])

    def _scatter(self, normal: DailySums) -> dict[str, np.ndarray]:
        daily = np.nan_to_num(noise(normal.mean()), nan=_UNKNOWN_NOISE_C)
        high = noise(normal.mean(HIGH_LOAD))
        return {
            "noise": daily,
            "high_noise": np.where(np.isnan(high), np.maximum(daily, _UNKNOWN_NOISE_C), high),
            "sister_noise": noise(above_sisters(normal.mean(), self.signals, self.catalogue)),
        }


def _level(normal: np.ndarray, since_repair: np.ndarray, days: int) -> np.ndarray:
    """The median residual of the latest normal days. A repair may lower it at once, but never raise it."""
    count = (~np.isnan(since_repair)).sum(0)
    is_fresh = (count >= _LEAST_LEVEL_DAYS) & (count < 2 * days)
    level = np.where((~np.isnan(normal)).sum(0) >= _LEAST_LEVEL_DAYS, quantile(latest(normal, days), 0.5), 0)
    return np.where(is_fresh, np.fmin(level, quantile(since_repair, 0.5)), level)
