"""What a signal read on its earlier days, as a level or as a line against the load."""

from typing import NamedTuple, Self

import numpy as np

_LEAST_READINGS_WITH_LOAD = 5
_SLOPE_SCATTER = 0.75
"""Of the logarithm of a vibration level, between no load and the highest so far. It tames a slope from few days."""
_USUAL_SCATTER = 0.2
"""Of that logarithm around the line. It counts like two readings."""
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
    """By what share one standard error of the slope would move each."""
    line: np.ndarray
    """Which of the lines gave it. One more than the last where the load is not known."""


class Baseline(NamedTuple):
    level: float
    """The median, for a reading whose load is not known."""
    reading_count: int
    lines: list[Line]
    """The one that fits best comes first."""

    @classmethod
    def of(cls, readings: np.ndarray, loads: np.ndarray) -> Self:
        """`loads` has a column for each way to state the load."""
        is_usable = (loads > 0) & (readings > 0)[:, None]
        columns = np.flatnonzero(is_usable.sum(0) >= _LEAST_READINGS_WITH_LOAD).tolist()
        fits = [_fit(column, loads[is_usable[:, column], column], readings[is_usable[:, column]]) for column in columns]
        return cls(_median(readings), len(readings), [line for _, line in sorted(fits)])

    def expect(self, loads: np.ndarray) -> Expected:
        """Each reading by the best line whose load is known for it."""
        values, shares = np.full(len(loads), self.level), np.zeros(len(loads))
        places = np.full(len(loads), len(self.lines))
        for place, line in reversed(list(enumerate(self.lines))):
            is_known = ~np.isnan(apart := loads[:, line.column] - line.centre)
            values[is_known] = np.exp(line.level + line.slope * apart[is_known])
            shares[is_known], places[is_known] = line.slope_error * apart[is_known], place
        return Expected(values, shares, places)


def _fit(column: int, load: np.ndarray, readings: np.ndarray) -> tuple[float, Line]:
    """The mean square that is left, and the line. Outliers are pulled in, and the line is fitted again."""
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
    # Among few readings, a good fit may be chance.
    return variance * (1 + 2 / np.sqrt(len(logs))), Line(column, load.mean(), level, slope, precision**-0.5)


def _median(values: np.ndarray) -> float:
    """Several times quicker than `np.median` on so few values."""
    ordered = np.sort(values)
    return (ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2
