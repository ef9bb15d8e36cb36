"""Conditional means and distances under a multivariate normal distribution."""

import numpy as np

_RIDGE = 1e-4  # share of each variance; sister sensors can be all but identical


def precision_of(covariance: np.ndarray) -> np.ndarray:
    return np.linalg.inv(covariance + np.diag(_RIDGE * np.diag(covariance) + 1e-12))


def fill_missing(rows: np.ndarray, mean: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """Replace each NaN by its expectation given the rest of its row."""
    missing = np.isnan(rows)
    incomplete = np.flatnonzero(missing.any(axis=1))
    if not incomplete.size:
        return rows
    filled = rows.copy()
    patterns, which = np.unique(missing[incomplete], axis=0, return_inverse=True)
    for number, absent in enumerate(patterns):
        alike = incomplete[which == number]
        slopes = np.linalg.solve(precision[np.ix_(absent, absent)], precision[np.ix_(absent, ~absent)])
        filled[np.ix_(alike, absent)] = mean[absent] - (rows[np.ix_(alike, ~absent)] - mean[~absent]) @ slopes.T
    return filled


def mahalanobis(rows: np.ndarray, mean: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """Each row's distance, over the values that it has."""
    centred = fill_missing(rows, mean, precision) - mean
    return np.sqrt(np.maximum(((centred @ precision) * centred).sum(axis=1), 0))
