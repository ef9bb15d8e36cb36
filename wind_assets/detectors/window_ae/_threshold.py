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

_SMALLEST_GAIN = 0.25
"""Dividing a residual by less than this would turn the network's ordinary errors into tens of degrees."""
_SMALLEST_LIMIT = 1e-6
_RIDGE = 0.02  # share of each variance; the two speeds, and the two powers, are all but identical


@dataclass(frozen=True)
class Limits:
    """The limits and the normal distribution of the residuals, learnt from healthy windows.

    Those are the validation windows, and with `limits_from_all` the training windows too.
    """

    centre: np.ndarray
    precision: np.ndarray
    distance: np.ndarray
    """The limit of the global indicator, which the paper calls d_m."""
    offset: np.ndarray
    slopes: np.ndarray
    """Row i holds how signal i's residual follows those of the weather and the load."""
    local: np.ndarray
    """The limit of each signal's absolute local residual, which the paper calls d_i."""
    gain: np.ndarray = field(default_factory=lambda: np.ones(1))
    """The share of a rise in a part's temperature that its residual shows. The network reconstructs the rest."""
    widening: np.ndarray = field(default_factory=lambda: np.ones(1))
    """A factor on every signal's limit. It is above 1 for a young model, which has seen few kinds of weather."""

    @classmethod
    def fit(
        cls, residuals: np.ndarray, is_condition: np.ndarray, settings: WindowSettings,
        response: np.ndarray | None = None, stride: float = 1, days: float = np.inf,
    ) -> "Limits":  # fmt: skip
        """Learn the limits from healthy residuals, which are in order of time and `stride` samples apart.

        `is_condition` marks the columns of weather and load. `response` comes from `Windows.response`. `days` is
        how many days the model has learnt from.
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
        widening = np.sqrt([max(settings.young_days / days, 1)])
        return cls(centre, precision, distance, offset, slopes, local, gain, widening)

    @classmethod
    def of(cls, model: Model) -> "Limits":
        limit_names = (name for name in model.arrays if name.startswith("limits."))
        return cls(**{name.removeprefix("limits."): model.arrays[name] for name in limit_names})

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        return {f"limits.{name}": array for name, array in vars(self).items()}

    def local_residuals(self, residuals: pd.DataFrame) -> pd.DataFrame:
        """Each residual, minus the part of it that the residuals of weather and load explain, divided by `gain`."""
        local = _unexplained(residuals.to_numpy(), self.offset, self.slopes) / self.gain
        return pd.DataFrame(local, residuals.index, residuals.columns)


def is_part_temperature(signals: list[str], catalogue: Catalogue) -> np.ndarray:
    """Which signals are a component's temperature. The others describe weather and load."""
    parts = {name for name, signal in catalogue.items() if signal.is_temperature and signal.component}
    return np.array([name in parts for name in signals])


def averaged(residuals: np.ndarray, settings: WindowSettings, stride: float = 1) -> np.ndarray:
    """The residuals' means over the last window if `average_levels` is on, since single samples are too noisy."""
    if not settings.average_levels:
        return residuals
    return pd.DataFrame(residuals).rolling(ceil(settings.window / stride), min_periods=1).mean().to_numpy()


def held(levels: pd.DataFrame, settings: WindowSettings, is_averaged: np.ndarray | bool = False) -> pd.DataFrame:
    """Each column's lowest level over the last `hold_windows` windows.

    A level is a value divided by its limit. So a result above 1 means that the value stayed beyond its limit.

    In the columns that `is_averaged` marks, each sample is first replaced by its mean over one window.
    """
    is_compacted = is_compact(pd.DatetimeIndex(levels.index), settings.window, settings.max_span)
    is_known = np.broadcast_to(is_compacted[:, None], levels.shape)
    if np.any(is_averaged):
        means = levels.rolling(settings.window).mean().where(is_known)
        levels = means.where(np.broadcast_to(is_averaged, levels.shape), levels)
    for_one_window = levels.rolling(settings.window).min().where(is_known)
    return for_one_window.rolling((settings.hold_windows - 1) * settings.window + 1).min()


def _slopes(covariance: np.ndarray, is_condition: np.ndarray) -> np.ndarray:
    """Ridge regression of the residuals of the parts' temperatures on those of weather and load.

    Weather and load are not regressed on each other: one speed predicts the other so well that its limit would be
    almost zero.
    """
    damped = covariance + np.diag(_RIDGE * np.diag(covariance) + _SMALLEST_LIMIT**2)
    slopes = np.zeros_like(covariance)
    among, across = damped[np.ix_(is_condition, is_condition)], covariance[np.ix_(is_condition, ~is_condition)]
    slopes[np.ix_(~is_condition, is_condition)] = np.linalg.solve(among, across).T
    return slopes


def _unexplained(residuals: np.ndarray, offset: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    centred = residuals - offset
    return centred - centred @ slopes.T
