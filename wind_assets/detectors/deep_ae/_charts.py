"""EWMA control charts of the reconstruction errors."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

DISTANCE = "mahalanobis_distance"
BASELINE_SPAN = pd.Timedelta(days=70)
"""A month's baseline begins this long before the month."""
_BASELINE_GUARD = pd.Timedelta(days=10)
"""It ends this long before the month, because a fault may be starting in the latest days."""
_SCATTER_QUANTILE = 0.95


class Baseline(NamedTuple):
    """What each chart showed recently."""

    usual_error: np.ndarray
    error_scatter: np.ndarray
    """On 95% of the days, the error was within this distance of the usual error."""


def ewma(values: np.ndarray, smoothing: float) -> np.ndarray:
    """Each column's exponentially weighted moving average, starting at 0. It goes by rows, so gaps do not decay it."""
    from_zero = pd.DataFrame(np.insert(values, 0, 0, axis=0))
    return from_zero.ewm(alpha=smoothing, adjust=False).mean().to_numpy()[1:].reshape(values.shape)


def limit_unit(validation: np.ndarray, smoothing: float) -> np.ndarray:
    """Each column's control limit for L = 1: RMS * sqrt(lambda / (2 - lambda))."""
    return np.sqrt(np.square(validation).mean(0)) * math.sqrt(smoothing / (2 - smoothing))


def silent_width(values: np.ndarray, unit: np.ndarray, smoothing: float) -> np.ndarray:
    """For each column, the smallest L at which its chart stays within the limit."""
    return np.abs(ewma(values, smoothing)).max(0) / unit


def daily_peaks(times: pd.DatetimeIndex, chart: np.ndarray) -> pd.Series:
    """The position of each day's highest value, indexed by the end of that day."""
    return pd.Series(chart).groupby(times.floor("D") + pd.Timedelta(days=1)).idxmax()


def recent_baseline(daily: pd.DataFrame, month_start: pd.Timestamp) -> Baseline:
    """Compute a month's baseline from each chart's daily values. Without any day in it, the scatter is NaN.

    The network never trains on the latest third of its rows, so it can lag a change of the part by months. Without
    the baseline, such a change would stay in the error, and widen the limit so far that it hides the next fault.
    """
    days = daily[(daily.index > month_start - BASELINE_SPAN) & (daily.index <= month_start - _BASELINE_GUARD)]
    usual = days.median()
    return Baseline(usual.fillna(0).to_numpy(), (days - usual).abs().quantile(_SCATTER_QUANTILE).to_numpy())


def lasting(sizes: pd.Series, charts: pd.Series, days: int) -> pd.Series:
    """The smallest size that each chart had on its latest `days` days."""
    return sizes.groupby(charts).rolling(days, min_periods=1).min().droplevel(0).sort_index()
