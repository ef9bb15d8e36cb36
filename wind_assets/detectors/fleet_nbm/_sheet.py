"""One turbine's daily scores as arrays of days by signals: what every rule reads."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm.settings import FleetNbmSettings
from wind_assets.farm._robust import quantile
from wind_assets.farm.logs import corrective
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


class Sheet:
    def __init__(
        self, scores: pd.DataFrame, logs: History, settings: FleetNbmSettings, catalogue: Catalogue, design: Design
    ) -> None:
        self.scores, self.logs, self.settings, self.catalogue, self.design = scores, logs, settings, catalogue, design
        self._day, times = pd.factorize(scores["ts"], sort=True)
        self._column, signals = pd.factorize(scores["signal"], sort=True)
        self.times, self.signals = times.to_numpy(), list(signals)
        self.shape = len(times), len(signals)
        given = scores.reindex(columns=["component"])["component"].groupby(scores["signal"]).first().dropna()
        self.components = np.array([given.get(name) or catalogue[name].component or "other" for name in signals])
        self.repairs, self._is_on_probation = self._repair_history(corrective(logs.work_orders))
        self._arrays: dict[str, np.ndarray] = {}

    def __getitem__(self, name: str) -> np.ndarray:
        """A column of numbers."""
        if name not in self._arrays:
            self._arrays[name] = self._spread(name, float, np.nan)
        return self._arrays[name]

    def objects(self, name: str) -> np.ndarray:
        return self._spread(name, object, None)

    def residual(self, view: str = "") -> np.ndarray:
        """`view` is "" for the whole day, or "high_" for its hours at high load."""
        return self[f"{view}measured"] - self[f"{view}expected"]

    def excess(self, view: str = "") -> Excess:
        """Warm peers excuse a residual. Cold peers do not accuse: they may just have been repaired."""
        residual = self.residual(view)
        peers = self[f"{view}peer_residual"] if self.settings.use_peers else np.full(self.shape, np.nan)
        excuse = np.nan_to_num(peers).clip(0)
        if (is_adrift := (self["knows_ambient"] == 0) & np.isnan(peers)).any():
            excuse = np.where(is_adrift, np.nan_to_num(self._other_parts(residual)).clip(0), excuse)
        return Excess(residual - excuse, self[f"{view}noise"], ~np.isnan(peers), np.nan_to_num(self[f"{view}doubt"]))

    def limit(self, excess: Excess, floor: float, sigmas: float) -> np.ndarray:
        """It joins a floor, for what no model of a healthy part gets right, with the scatter and the model's doubt."""
        floors = np.where(excess.is_compared, floor, max(floor, self.design.lone_floor_c))
        spread = np.hypot(sigmas * excess.noise, self.design.doubt_sigmas * excess.doubt)
        return (
            np.hypot(floors, spread) * self.strictness * np.where(self._is_on_probation, self.design.probation_share, 1)
        )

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

    def _other_parts(self, residual: np.ndarray) -> np.ndarray:
        """With neither ambient temperature nor peers, only the turbine's other components show the weather."""
        weather = np.full(residual.shape, np.nan)
        for component in set(self.components):
            if (is_other := self.components != component).any():
                weather[:, ~is_other] = quantile(residual[:, is_other].T, _WEATHER_QUANTILE)[:, None]
        return weather

    def _repair_history(self, repairs: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """A count that changes across each repair of the signal's component, and who is on probation."""
        counts, is_on_probation = np.zeros(self.shape, int), np.zeros(self.shape, bool)
        for component, moment in zip(repairs["component"], repairs["started_at"].to_numpy(), strict=True):
            is_own, age = self.components == component, ((self.times - moment) / DAY)[:, None]
            # The day of the work order holds readings from before it, so it belongs to neither side.
            counts += is_own * ((age > 0).astype(int) + (age >= 1))
            is_on_probation |= is_own & (age > 0) & (age <= self.settings.probation_days)
        return counts, is_on_probation

    def _spread(self, name: str, kind: type, blank: float | None) -> np.ndarray:
        wide: np.ndarray = np.full(self.shape, blank, kind)
        if name in self.scores:
            wide[self._day, self._column] = self.scores[name].to_numpy(kind, na_value=blank)
        return wide
