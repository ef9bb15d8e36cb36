"""A rough model of each temperature's daily mean: enough to tell what a probe should have read today."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from wind_assets.farm.robust import latest, noise, quantile

LEVEL_DAYS = 7
_LEAST_DAYS = 10
_NOISE_DAYS = 90
_PRIOR_SLOPES, _PRIOR_WEIGHTS = np.array([0, 0, 0, 0.7]), np.array([0.003, 0.003, 0.01, 5])
"""Prior slopes and their weights, for load, squared load, running and ambient temperature.

The last has a strong prior, because a few days show little of how a part follows the weather.
"""
_LARGEST_SURPRISE_C = 3.0
_LOAD_MARGIN = 1.15
_LOWEST_SHARE = 0.03


class Day(NamedTuple):
    """Daily means, with an entry per probe."""

    number: int
    measured: np.ndarray
    explained: np.ndarray
    level: np.ndarray

    @property
    def expected(self) -> np.ndarray:
        return self.explained + self.level

    @property
    def jump(self) -> np.ndarray:
        return self.measured - self.expected


class Thermal:
    """A linear model of each probe's daily mean.

    It is fitted on day-to-day changes, so that a lasting fault or a repair does not bias it. `drivers` has a row per
    day: power, its square, the share of time running, and ambient temperature.
    """

    def __init__(self, drivers: np.ndarray, temperatures: np.ndarray) -> None:
        self.top_power = max(float(drivers[:, 0].max()), 1.0)
        self._scales = np.array([self.top_power, self.top_power**2, 1, 1])
        self.slopes = _robust_slopes(np.diff(drivers / self._scales, axis=0), np.diff(temperatures, axis=0))
        explained = self.explained(drivers)
        self.hottest = explained.max(0)
        """Each probe's highest modelled value on the training days."""
        self._residuals = temperatures - explained
        self._scatters: dict[int, np.ndarray] = {}
        self.is_learnt = (~np.isnan(temperatures)).sum(0) >= _LEAST_DAYS
        self.usual = quantile(self._residuals, 0.5)
        recent = latest(self._residuals, LEVEL_DAYS)
        order = np.argsort(~np.isnan(recent), axis=0, kind="stable")
        self._recent = np.take_along_axis(recent, order, 0)[-LEVEL_DAYS:]

    def explained(self, drivers: np.ndarray) -> np.ndarray:
        return (drivers / self._scales) @ self.slopes

    def knows(self, drivers: np.ndarray) -> bool:
        return bool(drivers[0] <= _LOAD_MARGIN * self.top_power)

    def level(self) -> np.ndarray:
        """Each probe's median residual over recent days.

        It follows a growing fault, so only a sudden change stands out.
        """
        return np.where(self.is_learnt, quantile(self._recent, 0.5), np.nan)

    def two_days_ago(self) -> np.ndarray:
        return self._recent[-2]

    def follow(self, residuals: np.ndarray) -> None:
        is_sound = ~np.isnan(residuals)
        self._recent[:, is_sound] = np.vstack([self._recent[1:], residuals])[:, is_sound]

    def lowest(self, probe: int, partner: int | None = None) -> float:
        """A low quantile of the probe's residuals, or of their difference from a partner's."""
        residuals = self._residuals[:, probe] - (0 if partner is None else self._residuals[:, partner])
        return float(quantile(residuals[:, None], _LOWEST_SHARE)[0])

    @cached_property
    def scatter(self) -> np.ndarray:
        return noise(self._residuals[-_NOISE_DAYS:])

    def scatter_against(self, probe: int) -> np.ndarray:
        """The scatter of the difference between this probe and each other one."""
        if probe not in self._scatters:
            recent = self._residuals[-_NOISE_DAYS:]
            self._scatters[probe] = noise(recent - recent[:, [probe]])
            self._scatters[probe][probe] = np.nan
        return self._scatters[probe]

    def move(self, probe: int, among: np.ndarray, jumps: np.ndarray) -> tuple[float, float, int | None]:
        """The probe's jump, its scatter, and the partner that it was measured against.

        A partner from `among` is used if their difference scatters less than the probe alone. Otherwise the partner
        is None.
        """
        scatter = np.where(among & ~np.isnan(jumps), self.scatter_against(probe), np.nan)
        if (scatter < self.scatter[probe]).any():
            partner = int(np.nanargmin(scatter))
            return jumps[probe] - jumps[partner], scatter[partner], partner
        return jumps[probe], self.scatter[probe], None


def _robust_slopes(inputs: np.ndarray, changes: np.ndarray) -> np.ndarray:
    is_known = ~np.isnan(changes)
    changes, weights = np.where(is_known, changes, 0), is_known.astype(float)
    products = (inputs[:, :, None] * inputs[:, None, :]).reshape(len(inputs), -1)
    for _ in range(2):
        gram = (weights.T @ products).reshape(-1, inputs.shape[1], inputs.shape[1]) + np.diag(_PRIOR_WEIGHTS)
        moments = (weights * changes).T @ inputs + _PRIOR_WEIGHTS * _PRIOR_SLOPES
        slopes = np.linalg.solve(gram, moments[..., None])[..., 0].T
        weights = is_known / np.maximum(np.abs(changes - inputs @ slopes) / _LARGEST_SURPRISE_C, 1) ** 2
    return slopes
