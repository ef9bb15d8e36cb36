"""Robust statistics of arrays that have a column per signal, and NaN where a value is unknown."""

import numpy as np


def quantile(values: np.ndarray, share: float) -> np.ndarray:
    """The quantile of each column, ignoring NaN. Unlike `np.nanquantile`, it is fast, and silent on empty columns."""
    ordered = np.sort(values, axis=0)
    place = share * np.maximum((~np.isnan(values)).sum(0) - 1, 0)
    below, above = (np.take_along_axis(ordered, edge(place).astype(int)[None], 0)[0] for edge in (np.floor, np.ceil))
    return below + place % 1 * (above - below)


def latest(values: np.ndarray, count: int) -> np.ndarray:
    """Keep each column's last `count` known values, and set the rest to NaN."""
    return np.where(np.cumsum(~np.isnan(values[::-1]), axis=0)[::-1] <= count, values, np.nan)


def scatter_around(values: np.ndarray, level: np.ndarray) -> np.ndarray:
    """A robust standard deviation of each column around its `level`. Unlike `noise`, it includes slow changes."""
    return quantile(np.abs(values - level), 0.68)


def noise(values: np.ndarray, lag: int = 5, least: int = 5) -> np.ndarray:
    """A robust standard deviation of each column, from the changes over `lag` known values.

    With daily values, it includes the variation that spells of weather cause, but one step in level hardly affects
    it.
    """
    packed = np.take_along_axis(values, np.argsort(np.isnan(values), axis=0, kind="stable"), 0)
    changes = np.abs(packed[lag:] - packed[:-lag])
    if not len(changes):
        return np.full(values.shape[1], np.nan)
    return np.where((~np.isnan(changes)).sum(0) >= least, quantile(changes, 0.68) / np.sqrt(2), np.nan)
