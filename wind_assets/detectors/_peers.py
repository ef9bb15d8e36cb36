"""What the other turbines did."""

import numpy as np


def median_of_others(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    """For each value, the median of the rest of its group, from one sort. NaN takes no part and gets none."""
    known = np.flatnonzero(~np.isnan(values))
    order = known[np.lexsort((values[known], group[known]))]
    sizes = np.bincount(group[order])
    first, others = (np.cumsum(sizes) - sizes)[group[order]], sizes[group[order]] - 1
    rank = np.arange(len(order)) - first
    ordered = np.append(values[order], np.nan)
    middles = [ordered[first + middle + (middle >= rank)] for middle in ((others - 1) // 2, others // 2)]
    medians = np.full(len(values), np.nan)
    medians[order] = np.where(others > 0, np.mean(middles, axis=0), np.nan)
    return medians
