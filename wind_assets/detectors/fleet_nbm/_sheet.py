"""One turbine's daily scores as arrays of days by signals: what every rule reads."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from wind_assets.detectors.fleet_nbm._days import above_sisters
from wind_assets.detectors.fleet_nbm._memory import Memory
from wind_assets.detectors.fleet_nbm._repairs import Repairs
from wind_assets.detectors.fleet_nbm._table import Table
from wind_assets.detectors.fleet_nbm.settings import FleetNbmSettings
from wind_assets.farm._robust import quantile
from wind_assets.farm.signals import Catalogue
from wind_assets.reference.history import History

DAY = np.timedelta64(1, "D")
_UNIT_BUDGET, _BUDGET_EXPONENT = 2.0, 0.4
"""The budget at which the rules' limits apply as written. Measured rates fall with the limit to the power 2.5."""
_WEATHER_QUANTILE = 0.75
"""Parts under a thermostat hardly follow the weather, so the median part would understate it."""


class Design(NamedTuple):
    """The constants that all rules share. `benchmarks/ablation.py` shows what each is worth."""

    lone_floor_c: float = 4.0
    """Without peers, the weather that the model misses stays in the residual."""
    probation_share: float = 0.7
    """Of the limits, after a repair: a part that has just failed is the likeliest to fail next."""
    doubt_sigmas: float = 2.0
    """How far a limit widens on a day unlike those that the model has learnt from."""


class Excess(NamedTuple):
    """Measured less expected, less what the weather excuses."""

    values: np.ndarray
    noise: np.ndarray
    is_compared: np.ndarray
    doubt: np.ndarray | float = 0.0


class Turbine(NamedTuple):
    """What a chart knows besides the scores."""

    logs: History
    repairs: Repairs
    settings: FleetNbmSettings
    catalogue: Catalogue
    design: Design


class Sheet:
    def __init__(self, scores: Table, turbine: Turbine, always: tuple[str, ...] = ()) -> None:
        """The signals in `always` have a column even if they have no row."""
        self.logs, repairs, self.settings, self.catalogue, self.design = turbine
        self._scores, (self.times, self._day), (names, column) = scores, scores.coded("ts"), scores.coded("signal")
        self.signals: list[str] = sorted({*names, *always})
        self._column = np.searchsorted(np.array(self.signals, object), names)[column]
        self.shape = len(self.times), len(self.signals)
        self._cell = self._day * self.shape[1] + self._column
        self.memory = Memory(scores, self._day, self._column, self.shape)
        self.components = self._components()
        self.repairs, self._is_on_probation = self._repair_history(repairs)
        self._arrays: dict[str, np.ndarray] = {}
        self._excesses: dict[str, Excess] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        """A column of numbers."""
        if name not in self._arrays:
            self._arrays[name] = self._spread(self._scores[name], np.nan)
        return self._arrays[name]

    def texts(self, name: str) -> np.ndarray:
        return self._spread(self._scores.texts(name), None)

    def residual(self, view: str = "") -> np.ndarray:
        """`view` is "" for the whole day, or "high_" for its hours at high load."""
        return self[f"{view}measured"] - self[f"{view}expected"]

    def above_sisters(self, residuals: np.ndarray) -> np.ndarray:
        return above_sisters(residuals, self.signals, self.catalogue, self._has_begun)

    def excess(self, view: str = "") -> Excess:
        """Warm peers excuse a residual. Cold peers do not accuse: they may just have been repaired."""
        if view not in self._excesses:
            residual = self.residual(view)
            peers = self[f"{view}peer_residual"] if self.settings.use_peers else np.full(self.shape, np.nan)
            excuse, doubt = np.fmax(peers, 0), np.fmax(self[f"{view}doubt"], 0)
            if (is_adrift := (self["knows_ambient"] == 0) & np.isnan(peers)).any():
                excuse = np.where(is_adrift, np.fmax(self._other_parts(residual), 0), excuse)
            self._excesses[view] = Excess(residual - excuse, self[f"{view}noise"], ~np.isnan(peers), doubt)
        return self._excesses[view]

    def limit(self, excess: Excess, floor: float, sigmas: float) -> np.ndarray:
        """It joins a floor, for what no model of a healthy part gets right, with the scatter and the model's doubt."""
        floors = np.where(excess.is_compared, floor, max(floor, self.design.lone_floor_c))
        squares = floors**2 + (sigmas * excess.noise) ** 2 + (self.design.doubt_sigmas * excess.doubt) ** 2
        return np.sqrt(squares) * self.strictness * np.where(self._is_on_probation, self.design.probation_share, 1)

    @property
    def strictness(self) -> float:
        """What the farm's budget of false warnings multiplies the limits by."""
        return (_UNIT_BUDGET / self.settings.false_warnings_per_turbine_year) ** _BUDGET_EXPONENT

    @cached_property
    def load(self) -> np.ndarray:
        """How hard each day tried the part: the load of its hours at high load, if it had any."""
        return np.where(np.isnan(self["high_load"]), self["load"], self["high_load"])

    def date(self, day: int) -> str:
        return str(np.datetime_as_string(self.times[day] - DAY, "D"))

    @cached_property
    def _has_begun(self) -> np.ndarray:
        """A signal that comes later must not change what was made of the days before."""
        has_row = self._spread(np.ones(len(self._cell), bool), False)
        self.memory.keep_first(has_row)
        return np.logical_or.accumulate(has_row)

    def _components(self) -> np.ndarray:
        given = np.empty(self.shape[1], object)
        given[self._column] = self._scores.texts("component")
        named = zip(given, self.signals, strict=True)
        return np.array([own or self.catalogue[name].component or "other" for own, name in named], object)

    def _other_parts(self, residual: np.ndarray) -> np.ndarray:
        """With neither ambient temperature nor peers, only the turbine's other components show the weather."""
        weather = np.full(residual.shape, np.nan)
        for component in set(self.components):
            if (is_other := self.components != component).any():
                weather[:, ~is_other] = quantile(residual[:, is_other].T, _WEATHER_QUANTILE)[:, None]
        return weather

    def _repair_history(self, repairs: Repairs) -> tuple[np.ndarray, np.ndarray]:
        """A count that changes across each repair of the signal's component, and who is on probation."""
        counts, is_on_probation = np.zeros(self.shape, int), np.zeros(self.shape, bool)
        for component, moment in zip(*repairs, strict=True):
            is_own, age = self.components == component, ((self.times - moment) / DAY)[:, None]
            # The day of the work order holds readings from before it, so it belongs to neither side.
            counts[:, is_own] += (age > 0).astype(int) + (age >= 1)
            is_on_probation[:, is_own] |= (age > 0) & (age <= self.settings.probation_days)
        return counts, is_on_probation

    def _spread(self, values: np.ndarray, blank: float | None) -> np.ndarray:
        wide = np.full(self.shape[0] * self.shape[1], blank, values.dtype)
        wide[self._cell] = values
        return wide.reshape(self.shape)
