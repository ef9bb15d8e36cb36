"""A signal's baseline: its normal reading, either as one level or as a line against the load."""

from typing import NamedTuple, Self

import numpy as np

_LEAST_READINGS_WITH_LOAD = 5
_SLOPE_SCATTER = 0.75
"""How much the logarithm of a vibration usually changes from no load to the highest load so far.

The slope is pulled towards zero by this prior, which matters when there are only a few readings.
"""
_USUAL_SCATTER = 0.2
"""The usual scatter of that logarithm around the line. In the fit, it has the weight of two readings."""
_OUTLIER_SIGMAS = 2.0
_MAD_TO_SIGMA = 1.4826


class Line(NamedTuple):
    """The logarithm of the reading against one column of the loads."""

    column: int
    centre: float
    level: float
    slope: float
    slope_error: float


class Expected(NamedTuple):
    values: np.ndarray
    slope_share: np.ndarray
    """The share by which each value would change if the slope were off by one standard error."""
    line: np.ndarray
    """For each value, the position of the line that gave it. It is `len(lines)` where no load is known."""


class Baseline(NamedTuple):
    level: float
    """The median, for a reading whose load is not known."""
    reading_count: int
    lines: list[Line]
    """A line for each measure of the load, the best fit first."""

    @classmethod
    def of(cls, readings: np.ndarray, loads: np.ndarray) -> Self:
        """Fit a baseline. `loads` has a column for each measure of the load, such as power or speed."""
        is_usable = (loads > 0) & (readings > 0)[:, None]
        columns = np.flatnonzero(is_usable.sum(0) >= _LEAST_READINGS_WITH_LOAD).tolist()
        fits = [_fit(column, loads[is_usable[:, column], column], readings[is_usable[:, column]]) for column in columns]
        return cls(_median(readings), len(readings), [line for _, line in sorted(fits)])

    def expect(self, loads: np.ndarray) -> Expected:
        """The expected value for each row of `loads`, from the best line whose load is known in that row."""
        values, shares = np.full(len(loads), self.level), np.zeros(len(loads))
        places = np.full(len(loads), len(self.lines))
        for place, line in reversed(list(enumerate(self.lines))):
            is_known = ~np.isnan(apart := loads[:, line.column] - line.centre)
            values[is_known] = np.exp(line.level + line.slope * apart[is_known])
            shares[is_known], places[is_known] = line.slope_error * apart[is_known], place
        return Expected(values, shares, places)


def _fit(column: int, load: np.ndarray, readings: np.ndarray) -> tuple[float, Line]:
    """Fit one line. Returns its residual variance and the line. Outliers are clipped, and the fit is repeated."""
    logs = tamed = np.log(readings)
    apart = load - load.mean()
    prior_precision, variance = (load.max() / _SLOPE_SCATTER) ** 2, logs.var() + _USUAL_SCATTER**2
    for _ in range(3):
        precision = apart @ apart / variance + prior_precision
        slope = apart @ tamed / variance / precision
        level = _median(logs - slope * apart)
        left = logs - slope * apart - level
        reach = _OUTLIER_SIGMAS * _MAD_TO_SIGMA * _median(np.abs(left))
        tamed = logs - left + (clipped := left.clip(-reach, reach))
        variance = (clipped @ clipped + 2 * _USUAL_SCATTER**2) / len(logs)
    # A good fit to few readings may be chance, so the variance is raised for it.
    return variance * (1 + 2 / np.sqrt(len(logs))), Line(column, load.mean(), level, slope, precision**-0.5)


def _median(values: np.ndarray) -> float:
    """The median. On so few values, this is several times quicker than `np.median`."""
    ordered = np.sort(values)
    return (ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2
