"""The limits of the global and local indicators, and how long an indicator has stayed above its limit."""

from dataclasses import dataclass, field
from math import ceil

import numpy as np
import pandas as pd

from wind_assets.detectors.window_ae._gaussian import mahalanobis, robust_normal
from wind_assets.detectors.window_ae._windows import is_compact
from wind_assets.detectors.window_ae.settings import WindowSettings
from wind_assets.farm.signals import Catalogue
from wind_assets.storage.models import Model

_SMALLEST_GAIN = 0.1
_SMALLEST_LIMIT = 1e-6
_RIDGE = 0.02  # share of each variance; the two speeds, and the two powers, are all but identical


@dataclass(frozen=True)
class Limits:
    """What the validation residuals say is normal."""

    centre: np.ndarray
    precision: np.ndarray
    distance: np.ndarray
    """d_m, of the global indicator."""
    offset: np.ndarray
    slopes: np.ndarray
    """Row i holds how signal i's residual follows those of the weather and the load."""
    local: np.ndarray
    """d_i, of each signal's absolute local residual."""
    gain: np.ndarray = field(default_factory=lambda: np.ones(1))
    """The share of a rise in a part's temperature that its residual shows. The network reconstructs the rest."""

    @classmethod
    def fit(
        cls, residuals: np.ndarray, is_condition: np.ndarray, settings: WindowSettings,
        response: np.ndarray | None = None, stride: float = 1,
    ) -> "Limits":  # fmt: skip
        """`is_condition` marks the columns that tell of weather and load, and `response` is that of `Windows`.

        The residuals are in order of time, `stride` samples apart.
        """
        judged = averaged(residuals, settings, stride)
        centre, precision = robust_normal(judged)
        distance = np.quantile(mahalanobis(judged, centre, precision), [settings.global_quantile])
        offset, slopes = np.zeros_like(centre), np.zeros_like(precision)
        if settings.remove_conditions:
            offset, slopes = residuals.mean(axis=0), _slopes(np.cov(residuals, rowvar=False), is_condition)
        gain = np.ones_like(centre)
        if response is not None:
            gain = np.where(is_condition, 1, np.diag(response - slopes @ response).clip(_SMALLEST_GAIN, 1))
        unexplained = np.where(is_condition, *(_unexplained(rows, offset, slopes) for rows in (residuals, judged)))
        local = np.quantile(np.abs(unexplained) / gain, settings.local_quantile, axis=0)
        distance, local = np.maximum(distance, _SMALLEST_LIMIT), np.maximum(local, _SMALLEST_LIMIT)
        return cls(centre, precision, distance, offset, slopes, local, gain)

    @classmethod
    def of(cls, model: Model) -> "Limits":
        limit_names = (name for name in model.arrays if name.startswith("limits."))
        return cls(**{name.removeprefix("limits."): model.arrays[name] for name in limit_names})

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        return {f"limits.{name}": array for name, array in vars(self).items()}

    def local_residuals(self, residuals: pd.DataFrame) -> pd.DataFrame:
        """What weather and load leave unexplained of each residual."""
        local = _unexplained(residuals.to_numpy(), self.offset, self.slopes) / self.gain
        return pd.DataFrame(local, residuals.index, residuals.columns)


def is_part_temperature(signals: list[str], catalogue: Catalogue) -> np.ndarray:
    """Which signals are a component's temperature. The rest tell of weather and load."""
    parts = {name for name, signal in catalogue.items() if signal.is_temperature and signal.component}
    return np.array([name in parts for name in signals])


def averaged(residuals: np.ndarray, settings: WindowSettings, stride: float = 1) -> np.ndarray:
    """With `average_levels`, the means over the last F samples. Single samples scatter by more than a drift adds."""
    if not settings.average_levels:
        return residuals
    return pd.DataFrame(residuals).rolling(ceil(settings.window / stride), min_periods=1).mean().to_numpy()


def held(levels: pd.DataFrame, settings: WindowSettings, is_averaged: np.ndarray | bool = False) -> pd.DataFrame:
    """The level that each column has kept up over `hold_windows` times F samples: above 1 exactly when all are.

    For the columns that `is_averaged` marks, a sample is itself the mean of the last F.
    """
    is_compacted = is_compact(pd.DatetimeIndex(levels.index), settings.window, settings.max_span)
    is_known = np.broadcast_to(is_compacted[:, None], levels.shape)
    if np.any(is_averaged):
        means = levels.rolling(settings.window).mean().where(is_known)
        levels = means.where(np.broadcast_to(is_averaged, levels.shape), levels)
    for_one_window = levels.rolling(settings.window).min().where(is_known)
    return for_one_window.rolling((settings.hold_windows - 1) * settings.window + 1).min()


def _slopes(covariance: np.ndarray, is_condition: np.ndarray) -> np.ndarray:
    """Ridge regression of the parts' temperatures on the conditions.

    The conditions stay as they are: one speed explains the other so well that its limit would be next to nothing.
    """
    damped = covariance + np.diag(_RIDGE * np.diag(covariance) + _SMALLEST_LIMIT**2)
    slopes = np.zeros_like(covariance)
    among, across = damped[np.ix_(is_condition, is_condition)], covariance[np.ix_(is_condition, ~is_condition)]
    slopes[np.ix_(~is_condition, is_condition)] = np.linalg.solve(among, across).T
    return slopes


def _unexplained(residuals: np.ndarray, offset: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    centred = residuals - offset
    return centred - centred @ slopes.T
