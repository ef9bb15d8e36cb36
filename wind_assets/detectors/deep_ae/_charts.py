"""EWMA control charts of the reconstruction errors."""

import math

import numpy as np
import pandas as pd

DISTANCE = "mahalanobis_distance"


def ewma(values: np.ndarray, smoothing: float) -> np.ndarray:
    """Each column's moving average, from a start at 0. It counts rows, so it rests through a gap."""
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
