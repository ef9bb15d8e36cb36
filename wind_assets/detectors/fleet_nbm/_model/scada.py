"""A turbine's SCADA rows as arrays, each converted once."""

from functools import cached_property

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._model.days import day_numbers
from wind_assets.detectors.fleet_nbm._table import Table, numbers
from wind_assets.reference.history import History


class Scada:
    def __init__(self, history: History, origin: pd.Timestamp, days: int) -> None:
        """Only the `days` days from `origin` on are judged. Earlier rows serve to start the lagged inputs."""
        self.origin, self.days, self.frame = origin, days, history.scada
        self.times = history.scada.index.to_numpy()
        self.day = day_numbers(self.times, origin)
        self.is_within = (self.day >= 0) & (self.day < days)
        self.findings = Table(pd.DataFrame() if history.sensors is None else history.sensors)
        """The rows of `sensor_health`."""
        self.signals = sorted(set(history.scada.columns.tolist()) - {"operating_state"})
        self._values: dict[str, np.ndarray] = {}

    def __contains__(self, name: str) -> bool:
        return name in self.signals

    def __getitem__(self, name: str) -> np.ndarray:
        """NaN throughout for a signal that the turbine lacks."""
        if name not in self._values:
            self._values[name] = numbers(self.frame[name]) if name in self else np.full(len(self.day), np.nan)
        return self._values[name]

    def sound(self, name: str) -> np.ndarray:
        """The signal, with NaN on the days on which the sensor checks found it bad.

        On those days it may hold a substitute estimated from the turbine's curves, which cannot be used to judge them.
        """
        if not len(self.findings) or not len(found := self.findings.where(self.findings.has("signal", name))):
            return self[name]
        return np.where(np.isin(self.day, day_numbers(found.coded("day")[0], self.origin)), np.nan, self[name])

    def readings(self, names: list[str], rows: np.ndarray) -> np.ndarray:
        """The readings of the named signals in the given rows, with a column per signal."""
        return np.array([self[name][rows] for name in names]).reshape(len(names), len(rows)).T

    def is_in(self, state: str) -> np.ndarray:
        codes, states = self._states
        return codes == states.index(state) if state in states else np.zeros(len(codes), bool)

    def peaks(self, names: list[str]) -> np.ndarray:
        """The highest reading by day and signal."""
        edges = np.searchsorted(self.day, np.arange(self.days + 1))
        peaks, days = np.full((self.days, len(names)), np.nan), np.flatnonzero(np.diff(edges))
        for column, name in enumerate(names):
            peaks[days, column] = np.fmax.reduceat(self[name][: edges[-1]], edges[days])
        return peaks

    @cached_property
    def _states(self) -> tuple[np.ndarray, list[str]]:
        codes, states = self.frame["operating_state"].array.factorize()
        return codes, np.asarray(states).tolist()
