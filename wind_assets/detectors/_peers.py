"""Medians and quantiles of the other turbines' values, leaving out the turbine itself."""

from collections.abc import Sequence

import numpy as np


def median_of_others(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    """For each value, the median of the other values in its group. A NaN is ignored, and its own result is NaN."""
    return quantiles_of_others(values, group, [0.5])[0]


def quantiles_of_others(values: np.ndarray, group: np.ndarray, shares: Sequence[float]) -> np.ndarray:
    """Like `median_of_others`, for several quantiles at once. The result has a row for each of `shares`."""
    known = np.flatnonzero(~np.isnan(values))
    order = known[np.lexsort((values[known], group[known]))]
    sizes = np.bincount(group[order])
    first, others = (np.cumsum(sizes) - sizes)[group[order]], sizes[group[order]] - 1
    rank = np.arange(len(order)) - first
    ordered = np.append(values[order], np.nan)
    places = np.outer(shares, others - 1)
    below, above = (
        ordered[first + at + (at >= rank)] for at in (np.floor(places).astype(int), np.ceil(places).astype(int))
    )
    quantiles = np.full((len(shares), len(values)), np.nan)
    quantiles[:, order] = np.where(others > 0, (1 - places % 1) * below + places % 1 * above, np.nan)
    return quantiles
