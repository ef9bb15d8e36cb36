"""Gaps that a historian has bridged with straight lines."""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wind_assets.farm.drivers import PITCH, POWER, SPEEDS, WINDS
from wind_assets.farm.signals import Catalogue
from wind_assets.quality._episodes import never, streak

_SHORT, _LONG = (10, 100), (73, 3)
"""Two kinds of suspect line: its number of rows, and its least rise or fall in units of the last decimal place.

Wind and power change so erratically that a steep line of 90 minutes is proof. A gentle one must last 12 hours.
"""
_COARSEST, _COARSEST_OTHER = {POWER: 1.0, WINDS[0]: 0.1}, 0.01
"""The coarsest rounding at which a line is evidence. With coarser rounding, real values can lie on a line too."""
_WHOLE_ROW_SHARE, _FEWEST_CHANGING_SIGNALS = 0.75, 3
_DECIMAL_PLACES = 10.0 ** -np.arange(5)
_FLOAT_ERROR = 2e-6
"""The relative rounding error to allow. Many historians compute in single precision."""


def find_filled(
    times: np.ndarray, readings: Mapping[str, np.ndarray], is_new: np.ndarray, catalogue: Catalogue
) -> dict[str, np.ndarray]:
    """`found_at` for each signal that has interpolated values. Only the rows that `is_new` marks are examined.

    If wind or power was interpolated and most other signals lie on a line too, all of those are marked, even if they
    are constant or coarsely rounded.
    """
    if not is_new.all():
        readings = {name: values[is_new] for name, values in readings.items()}
    starts, found = times[is_new], dict[str, np.ndarray]()

    def mark(name: str, ends: np.ndarray, rows: int) -> None:
        if len(ends):
            position = np.arange(len(starts))
            end = ends[np.minimum(np.searchsorted(ends, position), len(ends) - 1)]
            # The line's first row is the last reading before the gap.
            is_on_line = (position <= end) & (position > end - rows + 1)
            found[name] = np.fmin(found.get(name, never(starts)), np.where(is_on_line, starts[end], never(starts)))

    for rows, rise in (_SHORT, _LONG):
        ends = np.empty(0, int)
        for name in _COARSEST.keys() & readings.keys():
            mark(name, sloping_ends := _sloping_lines(readings[name], rows, rise, _COARSEST[name]), rows)
            ends = np.union1d(ends, sloping_ends)
        if (rows, rise) == _LONG and WINDS[0] in readings:
            ends = np.union1d(ends, _level_wind(readings, rows))
        if len(ends):
            is_line = {name: _is_line(_windows(values, ends, rows)) for name, values in readings.items()}
            present = sum(~np.isnan(values[ends]) for values in readings.values())
            is_whole_row = sum(is_line.values()) >= _WHOLE_ROW_SHARE * present
            for name, is_signal_line in is_line.items():
                mark(name, ends[is_signal_line & is_whole_row], rows)
    for name, values in readings.items():
        is_checked = name in (PITCH, *SPEEDS) or (name in catalogue and catalogue[name].is_temperature)
        if is_checked and _has_fine_values(values):
            mark(name, _sloping_lines(values, *_LONG, _COARSEST_OTHER), _LONG[0])
    return {name: np.maximum(found_at[np.cumsum(is_new) - 1], times) for name, found_at in found.items()}


def _has_fine_values(values: np.ndarray) -> bool:
    """Whether the signal has more than one decimal place, judged by a sample of its rows."""
    tenths = 10 * values[:: _LONG[0] // 6]
    with np.errstate(invalid="ignore"):
        return bool((np.abs(tenths - np.round(tenths)) > 1e-6).any())


def _level_wind(readings: Mapping[str, np.ndarray], rows: int) -> np.ndarray:
    """The last rows of wind lines that may be level, because a gap can start and end at the same wind speed.

    Several other signals must change along the line. That tells it from a logger that repeats its row.
    """
    wind = readings[WINDS[0]]
    ends = _unbent(wind, rows, _COARSEST[WINDS[0]])
    ends = ends[(wind[ends] > 0) & _is_line(_windows(wind, ends, rows))]
    changing = sum(np.abs(values[ends] - values[ends - rows + 1]) > 0 for values in readings.values())
    return ends[changing >= _FEWEST_CHANGING_SIGNALS]


def _unbent(values: np.ndarray, rows: int, coarsest: float) -> np.ndarray:
    """A quick filter: the last row of each stretch of `rows` rows whose consecutive steps are nearly equal."""
    with np.errstate(invalid="ignore"):
        is_even = np.abs(np.diff(values, 2)) <= 1.01 * coarsest
    return 2 + np.flatnonzero(streak(is_even) >= rows - 2)


def _sloping_lines(values: np.ndarray, rows: int, rise: float, coarsest: float) -> np.ndarray:
    """The last row of each straight, sloping line of `rows` rows."""
    ends = _unbent(values, rows, coarsest)
    ends = ends[values[ends] != values[ends - rows + 1]]
    if not len(ends):
        return ends
    windows = _windows(values, ends, rows)
    step = _rounding_step(windows)
    is_sloping = (step <= 1.01 * coarsest) & (np.abs(windows[:, -1] - windows[:, 0]) >= rise * step)
    return ends[is_sloping & _is_line(windows)]


def _windows(values: np.ndarray, ends: np.ndarray, rows: int) -> np.ndarray:
    return sliding_window_view(values, rows)[ends - rows + 1] if len(ends) else np.empty((0, rows))


def _is_line(windows: np.ndarray) -> np.ndarray:
    """Whether each window is a straight line but for rounding, which leaves at most two sizes of step."""
    with np.errstate(invalid="ignore"):
        tolerance = 1.01 * _rounding_step(windows)
        line = np.linspace(windows[:, 0], windows[:, -1], windows.shape[1], axis=1)
        return (np.abs(windows - line).max(1) <= tolerance) & (np.ptp(np.diff(windows), axis=1) <= tolerance)


def _rounding_step(windows: np.ndarray) -> np.ndarray:
    """One unit of the last decimal place that each window's values use."""
    step = np.zeros(len(windows))
    for place in _DECIMAL_PLACES[::-1]:
        step[(np.abs(windows / place - np.round(windows / place)) < 1e-6).all(1)] = place
    return step + _FLOAT_ERROR * np.abs(windows).max(1)
