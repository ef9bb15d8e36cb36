"""One turbine's daily scores as arrays of days by signals: what every rule reads."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from wind_assets.detectors.fleet_nbm._engine.limits import LimitConstants, Limits, Statistic
from wind_assets.detectors.fleet_nbm._engine.state import CarriedState
from wind_assets.detectors.fleet_nbm._model.days import above_sisters
from wind_assets.detectors.fleet_nbm._model.repairs import Repairs
from wind_assets.detectors.fleet_nbm._table import Table
from wind_assets.detectors.fleet_nbm.settings import FleetNbmSettings
from wind_assets.farm.drivers import POWER
from wind_assets.farm.robust import quantile
from wind_assets.farm.signals import Catalogue
from wind_assets.reference.history import History
from wind_assets.reference.outcomes import FIXED, CaseOutcome

DAY = np.timedelta64(1, "D")
_WEATHER_QUANTILE = 0.75
"""The quantile of the other parts' residuals that is taken as the weather's effect.

The median would understate the effect, since parts under a thermostat hardly follow the weather.
"""
_YOUNG_DAYS, _MATURE_DAYS = 30, 90
"""As a model's normal days grow from the first number to the second, its peers' errors stop widening its limits."""
_LARGEST_PEER_SPREAD_C = 3.0
"""Caps what the peers' spread adds to the standard error, so that a fault on several turbines still warns."""


class Turbine(NamedTuple):
    """What a chart knows besides the scores."""

    logs: History
    settings: FleetNbmSettings
    catalogue: Catalogue
    limit_constants: LimitConstants


class DailyScores:
    def __init__(self, rows: Table, turbine: Turbine, required_signals: tuple[str, ...] = ()) -> None:
        """Each of `required_signals` gets a column, even if `rows` has no row for it."""
        self.logs, self.settings, self.catalogue, limit_constants = turbine
        self._rows, (self.times, self._day), (names, column) = rows, rows.coded("ts"), rows.coded("signal")
        self.signals: list[str] = sorted({*names, *required_signals})
        self._column = np.searchsorted(np.array(self.signals, object), names)[column]
        self.shape = len(self.times), len(self.signals)
        self._cell = self._day * self.shape[1] + self._column
        self.state = CarriedState(rows, self._day, self._column, self.shape)
        self.components = self._components()
        self._repairs = Repairs.of(self.logs.work_orders)
        self.repair_period, self.is_on_probation = self._repair_history()
        """`repair_period` changes at each repair of the signal's component, and when a case outcome restarts counts."""
        self.limits = Limits(limit_constants, self.settings.false_warnings_per_turbine_year, self.is_on_probation)
        self._arrays: dict[str, np.ndarray] = {}
        self._excesses: dict[str, Statistic] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        """A column of numbers."""
        if name not in self._arrays:
            self._arrays[name] = self._spread(self._rows[name], np.nan)
        return self._arrays[name]

    def texts(self, name: str) -> np.ndarray:
        return self._spread(self._rows.texts(name), None)

    def of_peers(self, name: str) -> np.ndarray:
        """A column that comes from the other turbines. It is blank if the farm does not use peers."""
        return self[name] if self.settings.use_peers else np.full(self.shape, np.nan)

    def residual(self, view: str = "") -> np.ndarray:
        """Measured minus expected. `view` is "" for the whole day, or "high_" for its hours at high load."""
        return self[f"{view}measured"] - self[f"{view}expected"]

    def above_sisters(self, residuals: np.ndarray) -> np.ndarray:
        return above_sisters(residuals, self.signals, self.catalogue, self._has_begun)

    def sisters_residual(self, residuals: np.ndarray, day: int, column: int) -> float:
        """The mean residual of a signal's sisters, from all signals' residuals of that day."""
        apart = above_sisters(residuals[None], self.signals, self.catalogue, self._has_begun[day])
        return residuals[column] - apart[0, column]

    def excess(self, view: str = "") -> Statistic:
        """The residual less the other turbines' median residual, where that is positive.

        A negative one is not subtracted, as the other turbines may just have been repaired.
        """
        if view not in self._excesses:
            residual, peers = self.residual(view), self.of_peers(f"{view}peer_residual")
            peer_offset = np.fmax(peers, 0)
            if (lacks_weather := (self["knows_ambient"] == 0) & np.isnan(peers)).any():
                peer_offset = np.where(lacks_weather, np.fmax(self._other_parts(residual), 0), peer_offset)
            noise, standard_error = self._uncertainty(view)
            self._excesses[view] = Statistic(residual - peer_offset, noise, ~np.isnan(peers), standard_error)
        return self._excesses[view]

    def _uncertainty(self, view: str) -> tuple[np.ndarray, np.ndarray]:
        """The scatter and the standard error. For a model with few normal days, both are raised using its peers.

        A few quiet weeks understate a sensor's scatter. And in new weather each turbine's model is wrong by another
        amount, so subtracting the median leaves an error about as large as the spread of the others' residuals.
        """
        youth = np.nan_to_num((_MATURE_DAYS - self["normal_days"]) / (_MATURE_DAYS - _YOUNG_DAYS)).clip(0, 1)
        noise = self[f"{view}noise"]
        pooled = np.sqrt((1 - youth) * noise**2 + youth * self.of_peers("peer_noise") ** 2)
        spread = (youth * np.nan_to_num(self.of_peers(f"{view}peer_spread"))).clip(max=_LARGEST_PEER_SPREAD_C)
        return np.fmax(noise, pooled), np.hypot(np.fmax(self[f"{view}standard_error"], 0), spread)

    def standard_error_for(self, noise: np.ndarray, view: str = "") -> np.ndarray:
        """The model's standard error, scaled to a statistic with that scatter."""
        return np.fmax(self[f"{view}standard_error"] * noise / np.maximum(self[f"{view}noise"], 0.1), 0)

    @cached_property
    def load(self) -> np.ndarray:
        """The load of each day's hours at high load if it had any, or else of the whole day."""
        return np.where(np.isnan(self["high_load"]), self["load"], self["high_load"])

    def date(self, day: int) -> str:
        """The day that was measured. Its `ts` is the following midnight."""
        return str(np.datetime_as_string(self.times[day] - DAY, "D"))

    def day_of(self, date: str) -> int:
        return int(np.searchsorted(self.times, np.datetime64(date) + DAY))

    def last_repair(self, day: int, column: int) -> str:
        """The date of the latest repair of the signal's component before that day's end. There must be one."""
        components, moments = self._repairs
        earlier = moments[(components == self.components[column]) & (moments < self.times[day])]
        return str(np.datetime_as_string(earlier.max(), "D"))

    @cached_property
    def _has_begun(self) -> np.ndarray:
        """By day and signal, whether it has had a row yet. A signal added later must not change earlier verdicts."""
        return self.state.has_happened(self._spread(np.ones(len(self._cell), bool), False))

    def _components(self) -> np.ndarray:
        given = np.empty(self.shape[1], object)
        given[self._column] = self._rows.texts("component")
        named = zip(given, self.signals, strict=True)
        return np.array([part or self.catalogue[name].component or "other" for part, name in named], object)

    def _other_parts(self, residual: np.ndarray) -> np.ndarray:
        """Estimate the weather's effect from the other components' residuals, for want of ambient data and peers."""
        weather = np.full(residual.shape, np.nan)
        for component in set(self.components):
            if (is_other := self.components != component).any():
                weather[:, ~is_other] = quantile(residual[:, is_other].T, _WEATHER_QUANTILE)[:, None]
        return weather

    def _repair_history(self) -> tuple[np.ndarray, np.ndarray]:
        periods, is_on_probation = np.zeros(self.shape, int), np.zeros(self.shape, bool)
        for component, moment in zip(*self._repairs, strict=True):
            is_repaired, age = self.components == component, ((self.times - moment) / DAY)[:, None]
            # The day of the work order holds readings from before it, so it is a period by itself.
            periods[:, is_repaired] += (age > 0).astype(int) + (age >= 1)
            is_on_probation[:, is_repaired] |= (age > 0) & (age <= self.settings.probation_days)
        for given in self.logs.outcomes:
            age = ((self.times - given.applies_from.to_datetime64()) / DAY)[:, None]
            periods[:, self._is_restarted_by(given)] += (age > 0).astype(int) + (age >= 1)
        return periods, is_on_probation

    def _is_restarted_by(self, given: CaseOutcome) -> np.ndarray:
        """The signals whose counts start again after this outcome. A fixed part is already handled as a repair."""
        signals = [*given.offsets, *given.signals * given.is_of_sensor]
        is_curve_fixed = given.is_of_power_curve and given.outcome == FIXED
        is_restarted = np.isin(self.signals, [*signals, *[POWER] * is_curve_fixed])
        return given.closes & (is_restarted | (is_curve_fixed & (self.components == given.component)))

    def _spread(self, values: np.ndarray, blank: float | None) -> np.ndarray:
        wide = np.full(self.shape[0] * self.shape[1], blank, values.dtype)
        wide[self._cell] = values
        return wide.reshape(self.shape)
