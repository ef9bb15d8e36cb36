"""Learn how warm one turbine's parts normally run.

Each temperature gets three things:

- a ridge regression on the *drivers*, which are load, speed and weather;
- a *level*, which is the median residual of the latest normal days and is added to the regression;
- its *noise*, which is how much its daily residual scatters. `sister_noise` is the scatter of its difference from the
  part's matching sensors, such as the other phases.

The latest `guard_days` are not learnt from, and nor is a part's *probation*: the `probation_days` after its repair.
"""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wind_assets.detectors.contract import CannotFit
from wind_assets.detectors.fleet_nbm._model.coverage import INVERSE_GRAM, inverse_gram, rating_of, top_loads
from wind_assets.detectors.fleet_nbm._model.days import HIGH_LOAD, PART_LOAD, DailySums, above_sisters
from wind_assets.detectors.fleet_nbm._model.drivers import choose_scales, find_drivers
from wind_assets.detectors.fleet_nbm._model.repairs import Repairs
from wind_assets.detectors.fleet_nbm._model.ridge import Ridge, row_counts
from wind_assets.detectors.fleet_nbm._model.scada import Scada
from wind_assets.detectors.fleet_nbm.settings import FleetNbmSettings
from wind_assets.farm.drivers import POWER
from wind_assets.farm.robust import latest, noise, quantile
from wind_assets.farm.signals import Catalogue
from wind_assets.farm.time import STEPS_PER_DAY
from wind_assets.reference.sets import ReferenceSet, tally
from wind_assets.storage.models import Model

_STRIDE = 3
"""Consecutive rows are nearly alike, so the fit uses one row in each half hour."""
_ROWS_PER_DAY = STEPS_PER_DAY / _STRIDE
_LEVEL_DAYS = {PART_LOAD: 120, HIGH_LOAD: 40}
"""How many of the latest normal days set the level. Days with high load are rarer, so fewer of them are used."""
_LEAST_LEVEL_DAYS = 5
_AMPLE_DAYS = 45
_SPELL_FLOOR_C, _SPELL_SIGMAS, _LEAST_EARLIER_WEEKS = 4.0, 3.0, 3
_UNKNOWN_NOISE_C = 2.0
_BLOCK_DAYS = 14


@dataclass(frozen=True)
class _Exclusions:
    """Which rows the logs exclude from the fit, with a column per signal."""

    is_healthy: np.ndarray
    is_on_probation: np.ndarray
    last_repair_day: np.ndarray
    tallies: list[dict[str, Any]]


class Learnt(NamedTuple):
    """The result of a fit, for the signals that have enough data to be watched."""

    model: Model
    residuals: np.ndarray
    """By day and signal, where the day was normal and had enough production."""
    is_normal_day: np.ndarray
    is_candidate: np.ndarray
    """By row and signal, whether the row was eligible for training before the hot weeks were left out."""
    last_repair_day: np.ndarray
    """Infinite for a part that has had no repair."""


class Fit:
    """One turbine's fit at one moment."""

    def __init__(self, reference: ReferenceSet, settings: FleetNbmSettings, catalogue: Catalogue) -> None:
        self.reference, self.settings, self.catalogue = reference, settings, catalogue
        self.origin = reference.history.scada.index[0].floor("D")
        self.scada = scada = Scada(reference.history, self.origin, (reference.as_of - self.origin).days + 1)
        known = [name for name in scada.signals if name in catalogue]
        self.signals = [name for name in known if catalogue[name].is_temperature and catalogue[name].component]
        if POWER not in scada:
            raise CannotFit(f"needs {POWER}")
        self.rating = rating_of(reference.history, scada)
        self.scales = choose_scales(scada, self.rating)
        self.drivers = find_drivers(scada, self.scales, _STRIDE)
        self.measured = scada.readings(self.signals, self.drivers.rows)
        # With a short history, leave out at most its last quarter, so that enough is left to learn from.
        self.guard_start = reference.as_of - pd.Timedelta(days=min(settings.guard_days, scada.days // 4))
        self._ridge = Ridge(self.drivers.features)
        self._repairs = Repairs.of(reference.history.work_orders)
        self._troubled = {*self._repairs.components, *reference.exclusions["component"].dropna()}
        self._reasons: dict[str, tuple[np.ndarray, list[str]]] = {}

    @cached_property
    def temperatures(self) -> Learnt:
        return self._learn()

    def model(self) -> Model:
        """The temperature model. It has no signals if the turbine reports no part's temperature."""
        facts: dict[str, Any] = {"scales": self.scales, "rated_power_kw": self.rating}
        if not self.signals:
            return Model(facts | {"signals": []}, {})
        model = self.temperatures.model
        facts["loss"] = float(np.median(model.arrays["noise"]))
        return replace(model, facts=model.facts | facts, arrays=dict(model.arrays))

    def watched_readings(self) -> np.ndarray:
        """The columns of `measured` for the signals that the temperature model watches."""
        return self.measured[:, [self.signals.index(name) for name in self.temperatures.model.facts["signals"]]]

    def of_other_signals(self, signals: list[str], measured: np.ndarray) -> Model | None:
        """Fit other signals in the same way. `measured` has the rows of `drivers`. None if there is too little data."""
        other = copy(self)
        other.signals, other.measured = signals, measured
        try:
            return other._learn().model
        except CannotFit:
            return None

    def without_trend(self, block_days: int) -> tuple[np.ndarray, np.ndarray]:
        """Weights that ignore changes of level between blocks of days, and their daily residuals since any repair."""
        learnt, day = self.temperatures, self.drivers.day
        measured = np.nan_to_num(self.watched_readings())
        weights = self._ridge.weights(measured, learnt.is_candidate, day // block_days)
        residuals = self._daily(self._residuals(measured, weights), learnt.is_candidate).mean()
        is_before_repair = np.arange(len(residuals))[:, None] <= np.nan_to_num(learnt.last_repair_day, posinf=-1)
        return weights, np.where(is_before_repair, np.nan, residuals)

    def is_healthy(self, component: str) -> np.ndarray:
        """The SCADA rows of production that the logs do not exclude."""
        return self._left_out(component)[0] < 0

    def _left_out(self, component: str) -> tuple[np.ndarray, list[str]]:
        """For each row the index of its reason for exclusion, or -1; and the reasons.

        Components without repairs or exclusions all have the same result, so it is computed once.
        """
        group = component if component in self._troubled else ""
        if group not in self._reasons:
            places, words = self.reference.left_out(component).array.factorize()
            self._reasons[group] = places, np.asarray(words).tolist()
        return self._reasons[group]

    def _learn(self) -> Learnt:
        exclusions, day, is_known = self._exclusions(), self.drivers.day, ~np.isnan(self.measured)
        is_healthy = exclusions.is_healthy & is_known
        is_settled = is_healthy & (day < (self.guard_start - self.origin).days)[:, None]
        is_trusted = is_settled & ~exclusions.is_on_probation
        is_candidate = is_learnt = self._or_else(is_trusted, is_settled, _AMPLE_DAYS)
        days_learnt = row_counts(is_learnt) / _ROWS_PER_DAY
        is_watched = days_learnt >= self.settings.min_reference_days
        if not is_watched.any():
            raise CannotFit(
                f"needs {self.settings.min_reference_days:g} days' worth of healthy production before "
                f"{self.guard_start:%Y-%m-%d}, and has {days_learnt.max():.1f}"
            )
        measured = np.where(is_known, self.measured, 0)
        # Fit within blocks of days. A plain fit would attribute a fault that began in spring to the warm weather.
        slopes = self._ridge.weights(measured, is_learnt, day // _BLOCK_DAYS)
        is_hot = self._hot_spells(self._daily(self._residuals(measured, slopes), is_settled).mean())
        is_cool = np.ascontiguousarray(~is_hot.T).take(day, axis=1).T
        is_learnt = self._or_else(is_learnt & is_cool, is_learnt, self.settings.min_reference_days)
        weights = self._ridge.weights(measured, is_learnt)

        residuals = self._residuals(measured, weights)
        normal = self._daily(residuals, self._or_else(is_trusted, is_settled, _LEAST_LEVEL_DAYS) & is_cool)
        levels = self._levels(normal, residuals, is_healthy, exclusions.last_repair_day)
        normal, is_normal_day = normal.less(levels), normal.hours.sum(1) > 0
        arrays = {"weights": weights, "levels": levels, "top_load": top_loads(self.drivers, is_learnt, _ROWS_PER_DAY)}
        arrays |= self._scatter(normal) | {"normal_days": is_normal_day.sum(0)}
        watched = {name: array[..., is_watched] for name, array in arrays.items()}
        watched[INVERSE_GRAM] = inverse_gram(self._ridge, is_learnt, _ROWS_PER_DAY)
        model = Model({"signals": np.array(self.signals)[is_watched].tolist()}, watched, {}, exclusions.tallies)
        by_signal = normal.mean(), is_normal_day, is_candidate, exclusions.last_repair_day
        return Learnt(model, *(array[..., is_watched] for array in by_signal))

    def _exclusions(self) -> _Exclusions:
        times, rows, (repaired, repaired_at) = self.scada.times, self.drivers.rows, self._repairs
        components = np.array([self.catalogue[name].component for name in self.signals])
        is_healthy, is_on_probation = np.zeros((2, len(components), len(rows)), bool)
        last_repair_day, tallies = np.full(len(components), np.inf), []
        group_of = np.array([name if name in self._troubled else "" for name in components])
        for group in np.unique(group_of):
            columns = group_of == group
            names = np.unique(components[columns]).tolist()
            on_probation = np.zeros(len(times), bool)
            for repair in np.sort(repaired_at[repaired == names[0]]):
                first, end = np.searchsorted(
                    times, [repair, repair + np.timedelta64(self.settings.probation_days, "D")]
                )
                on_probation[first:end] = True
                last_repair_day[columns] = (repair - self.origin).days
            is_healthy[columns], is_on_probation[columns] = self.is_healthy(names[0])[rows], on_probation[rows]
            counts = self._tally(names[0], on_probation)
            tallies += [{**count, "component": name} for name in names for count in counts]
        return _Exclusions(is_healthy.T, is_on_probation.T, last_repair_day, tallies)

    def _tally(self, component: str, on_probation: np.ndarray) -> list[dict[str, Any]]:
        places, words = self._left_out(component)
        places = np.where((places < 0) & (self.scada.times >= self.guard_start.to_datetime64()), len(words), places)
        if ((places < 0) & ~on_probation)[self.drivers.rows].sum() >= _AMPLE_DAYS * _ROWS_PER_DAY:
            places[(places < 0) & on_probation] = len(words) + 1
        reasons = pd.Categorical.from_codes(places, pd.Index([*words, "too_recent", "probation"], object))
        return tally(pd.Series(reasons, self.scada.frame.index))

    @staticmethod
    def _or_else(preferred: np.ndarray, fallback: np.ndarray, days: float) -> np.ndarray:
        """For each signal, the `preferred` rows if they amount to `days`, or else `fallback`, which includes them."""
        return preferred | (fallback & (row_counts(preferred) < days * _ROWS_PER_DAY))

    def _residuals(self, measured: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return measured - (weights.T @ self.drivers.features.T).T

    def _daily(self, values: np.ndarray, is_counted: np.ndarray) -> DailySums:
        return DailySums(self.drivers.cells.totals(values * is_counted), self.drivers.cells.hours(is_counted))

    def _hot_spells(self, residuals: np.ndarray) -> np.ndarray:
        """Marks the days of weeks that were far hotter than earlier weeks, so that an unlogged fault is not learnt."""
        weeks = np.pad(residuals, ((0, -len(residuals) % 7), (0, 0)), constant_values=np.nan)
        weeks = weeks.reshape(-1, 7, residuals.shape[1])
        weekly = np.where((~np.isnan(weeks)).sum(1) >= 3, quantile(weeks.swapaxes(0, 1), 0.5), np.nan)
        is_earlier = np.triu(np.ones((len(weekly), len(weekly)), bool), 1)[..., None]
        earlier = np.where(is_earlier, weekly[:, None], np.nan)
        before = np.where((~np.isnan(earlier)).sum(0) >= _LEAST_EARLIER_WEEKS, quantile(earlier, 0.5), np.nan)
        is_hot = weekly - before > np.hypot(_SPELL_FLOOR_C, _SPELL_SIGMAS * noise(residuals))
        return is_hot.repeat(7, axis=0)

    def _levels(
        self, normal: DailySums, residuals: np.ndarray, is_healthy: np.ndarray, last_repair_day: np.ndarray
    ) -> np.ndarray:
        levels = np.array([_level(normal.mean(band), days) for band, days in _LEVEL_DAYS.items()])
        if (was_repaired := np.isfinite(last_repair_day)).any():
            is_since = is_healthy[:, was_repaired] & (self.drivers.day > last_repair_day[was_repaired, None]).T
            repaired = self._daily(residuals[:, was_repaired], is_since)
            for band, days in _LEVEL_DAYS.items():
                levels[band, was_repaired] = _lowered(levels[band, was_repaired], repaired.mean(band), days)
        return levels

    def _scatter(self, normal: DailySums) -> dict[str, np.ndarray]:
        means = normal.mean()
        daily = np.nan_to_num(noise(means), nan=_UNKNOWN_NOISE_C)
        high = noise(normal.mean(HIGH_LOAD))
        return {
            "noise": daily,
            "high_noise": np.where(np.isnan(high), np.maximum(daily, _UNKNOWN_NOISE_C), high),
            "sister_noise": noise(above_sisters(means, self.signals, self.catalogue)),
        }


def _level(normal: np.ndarray, days: int) -> np.ndarray:
    """The median residual of the latest normal days."""
    return np.where((~np.isnan(normal)).sum(0) >= _LEAST_LEVEL_DAYS, quantile(latest(normal, days), 0.5), 0)


def _lowered(level: np.ndarray, since_repair: np.ndarray, days: int) -> np.ndarray:
    """A repair may lower the level at once, but never raise it."""
    count = (~np.isnan(since_repair)).sum(0)
    is_fresh = (count >= _LEAST_LEVEL_DAYS) & (count < 2 * days)
    return np.where(is_fresh, np.fmin(level, quantile(since_repair, 0.5)), level)
