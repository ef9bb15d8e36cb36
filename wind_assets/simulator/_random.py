"""Random series. Each has a stream of its own, so that no draw depends on any other or on the scenario's length."""

import zlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wind_assets.farm.time import STEPS_PER_DAY

STEPS_PER_HOUR = STEPS_PER_DAY // 24


def lagged(values: np.ndarray, hours: float) -> np.ndarray:
    """A first-order lag with this time constant."""
    return pd.Series(values).ewm(alpha=_step_share(hours), adjust=False).mean().to_numpy()


@dataclass(frozen=True)
class RandomSeries:
    """The random series of one owner: 0 for the site, or a turbine's number."""

    seed: int
    owner: int
    steps: int

    def stream(self, name: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, self.owner, zlib.crc32(name.encode())])

    def noise(self, name: str) -> np.ndarray:
        return self.stream(name).standard_normal(self.steps)

    def wander(self, name: str, hours: float) -> np.ndarray:
        """Autocorrelated noise with unit variance and a time constant of `hours`."""
        share = _step_share(hours)
        shocks = self.noise(name)
        shocks[1:] *= np.sqrt((2 - share) / share)
        return lagged(shocks, hours)

    def moments(self, name: str, per_day: float | np.ndarray) -> list[int]:
        """The steps at which a random event occurs, at an average rate of `per_day`."""
        return np.flatnonzero(self.stream(name).random(self.steps) < per_day / STEPS_PER_DAY).tolist()

    def spells(
        self, name: str, per_day: float | np.ndarray, shortest_hours: float, longest_hours: float
    ) -> list[slice]:
        """Spans of steps that begin at an average rate of `per_day`. They may reach past the end."""
        hours = self.stream(f"{name} length").uniform(shortest_hours, longest_hours, self.steps)
        return [slice(step, step + round(hours[step] * STEPS_PER_HOUR)) for step in self.moments(name, per_day)]


def _step_share(hours: float) -> float:
    return float(-np.expm1(-1 / (hours * STEPS_PER_HOUR)))
