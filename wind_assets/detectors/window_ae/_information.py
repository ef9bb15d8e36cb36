"""Mutual information between signals, in nats. The diagonal is each signal's information about itself."""

from itertools import combinations_with_replacement

import numpy as np

_NEIGHBOURS = 3
_ROWS = 600
_JITTER = 1e-6


def information_by_neighbours(rows: np.ndarray) -> np.ndarray:
    """The first estimator of Kraskov, Stögbauer and Grassberger (2004), on an evenly spread sample of the rows.

    scikit-learn has it for one pair at a time, and builds three trees for each. This sorts each signal once.
    """
    from scipy.spatial import KDTree
    from scipy.special import digamma

    sample = rows[np.linspace(0, len(rows) - 1, min(_ROWS, len(rows))).astype(int)].T
    standard = sample / np.maximum(sample.std(axis=1, keepdims=True), _JITTER)
    # A little noise separates equal readings. Each side of a pair gets different noise, so that the diagonal is finite.
    sides = standard + np.random.default_rng(0).normal(0, _JITTER, (2, *sample.shape))
    ordered = np.sort(sides)
    information = np.zeros((len(sample), len(sample)))
    for i, j in combinations_with_replacement(range(len(sample)), 2):
        points = np.column_stack([sides[0, i], sides[1, j]])
        reach = KDTree(points).query(points, [_NEIGHBOURS + 1], p=np.inf)[0][:, 0] * (1 - _JITTER)
        within = [
            line.searchsorted(coordinates + reach) - line.searchsorted(coordinates - reach)
            for line, coordinates in zip((ordered[0, i], ordered[1, j]), points.T, strict=True)
        ]
        estimate = digamma(len(points)) + digamma(_NEIGHBOURS) - digamma(within).mean(axis=1).sum()
        information[i, j] = information[j, i] = max(estimate, 0)
    return information


def information_by_bins(rows: np.ndarray, bins: int) -> np.ndarray:
    """Mutual information from a joint histogram, whose bins hold equally many readings of each signal."""

    def entropy(labels: np.ndarray) -> float:
        counts = np.bincount(labels)
        shares = counts[counts > 0] / len(labels)
        return float(-shares @ np.log(shares))

    edges = np.quantile(rows, np.arange(1, bins) / bins, axis=0)
    binned = [np.searchsorted(edge, column) for edge, column in zip(edges.T, rows.T, strict=True)]
    entropies = [entropy(labels) for labels in binned]
    information = np.zeros((len(binned), len(binned)))
    for i, j in combinations_with_replacement(range(len(binned)), 2):
        information[i, j] = information[j, i] = max(
            entropies[i] + entropies[j] - entropy(binned[i] * bins + binned[j]), 0
        )
    return information
