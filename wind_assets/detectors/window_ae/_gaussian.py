"""Conditional means and distances under a multivariate normal distribution."""

import numpy as np

_RIDGE = 1e-4  # share of each variance; sister sensors can be all but identical
_REWEIGHTED_SHARE = 0.975
_MOST_STEPS = 30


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


def robust_normal(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A robust centre and precision matrix, by the reweighted Minimum Covariance Determinant.

    The search starts twice: from the rows nearest the median, and from all rows. scikit-learn starts from random
    subsets, which takes many times as long and makes the warnings depend on the seed.
    """
    from scipy.stats import chi2

    count, signals = rows.shape
    half = (count + signals + 1) // 2
    spread = np.maximum(rows.std(axis=0), 1e-12)
    from_median = np.linalg.norm((rows - np.median(rows, axis=0)) / spread, axis=1)
    cores = [_concentrate(rows, start, half) for start in (np.argsort(from_median)[:half], np.arange(count))]
    centre, precision = max(cores, key=lambda normal: np.linalg.slogdet(normal[1])[1])
    squares = mahalanobis(rows, centre, precision) ** 2
    cutoff = np.median(squares) * chi2.ppf(_REWEIGHTED_SHARE, signals) / chi2.median(signals)
    return _normal_of(rows[squares <= cutoff])


def _concentrate(rows: np.ndarray, subset: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Refit to the rows nearest the last fit, which never raises the determinant, until they stay the same."""
    for _ in range(_MOST_STEPS):
        normal = _normal_of(rows[subset])
        nearest = np.sort(np.argpartition(mahalanobis(rows, *normal), size - 1)[:size])
        if np.array_equal(nearest, subset):
            break
        subset = nearest
    return normal


def _normal_of(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return rows.mean(axis=0), precision_of(np.cov(rows, rowvar=False))
