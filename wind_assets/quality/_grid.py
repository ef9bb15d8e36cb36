"""Resamples rows that are off the 10-minute grid, or that have longer intervals, to 10-minute rows."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wind_assets.farm.signals import Signal

_STEP = 600_000_000
"""Times in this module are microseconds."""
_MINUTE = 60_000_000
_LONGEST_INTERVAL = 60 * _MINUTE
_CADENCE_ROWS, _FEWEST_CADENCE_ROWS, _CADENCE_SHARE = 18, 5, 0.75
_DAY = 1440 * _MINUTE
_ENERGY_UNITS = ("kWh", "kvarh")


class Gridded(NamedTuple):
    times: np.ndarray
    values: np.ndarray
    was_moved: np.ndarray
    is_new: np.ndarray
    """False for a step that comes from the same input row as the step before it."""


def put_on_grid(times: np.ndarray, values: np.ndarray, signals: dict[str, Signal]) -> Gridded:
    """Give each 10-minute step the time-weighted mean of the rows that overlap it.

    Rows on the grid pass unchanged. A step never uses a row whose time is after the step's end.
    """
    stamps = times.astype(np.int64)
    nearest = (stamps + _STEP // 2) // _STEP * _STEP
    starts = np.where(np.abs(stamps - nearest) <= _MINUTE, nearest, stamps)
    spans = _intervals(starts)
    if (starts % _STEP == 0).all() and (spans == _STEP).all() and (np.diff(starts) > 0).all():
        return Gridded(starts.astype(times.dtype), values, starts != stamps, np.ones(len(starts), bool))
    ends = np.maximum(np.minimum(starts + spans, np.append(starts[1:], np.iinfo(np.int64).max)), starts + 1)
    counts = (ends - 1) // _STEP - starts // _STEP + 1
    row = np.repeat(np.arange(len(starts)), counts)
    slot = (starts // _STEP)[row] + np.arange(len(row)) - np.repeat(np.cumsum(counts) - counts, counts)
    overlap = np.minimum(ends[row], (slot + 1) * _STEP) - np.maximum(starts[row], slot * _STEP)
    slots, firsts = np.unique(slot, return_index=True)
    largest = row[np.lexsort((-overlap, slot))[firsts]]
    means = np.empty((len(values), len(slots)))
    for line, (name, signal) in enumerate(signals.items()):
        signal_values = values[line] * (_STEP / spans) if signal.unit in _ENERGY_UNITS else values[line]
        if not signal.unit or "direction" in name:  # codes and directions cannot be averaged
            means[line] = signal_values[largest]
        else:
            means[line] = _mean(signal_values[row], overlap, firsts, signal)
    was_moved = np.logical_or.reduceat(stamps[row] != slot * _STEP, firsts)
    # Drop a step in which no row starts, if rows cover less than half of it.
    is_kept = (np.add.reduceat(overlap, firsts) >= _STEP // 2) | np.isin(slots, starts // _STEP)
    is_new = np.diff(largest[is_kept], prepend=-1) > 0
    return Gridded((slots[is_kept] * _STEP).astype(times.dtype), means[:, is_kept], was_moved[is_kept], is_new)


def _intervals(starts: np.ndarray) -> np.ndarray:
    """The length of each row's interval: 10 minutes, unless the row is in a series at a longer, regular interval.

    A series is recognised from the rows up to each row. The rows before that point get the same interval if they are
    on the same day, or are the turbine's first rows.
    """
    steps = pd.Series(np.diff(starts, prepend=starts[:1]) / _MINUTE).round().mask(np.arange(len(starts)) == 0)
    window = steps.rolling(_CADENCE_ROWS, min(max(len(starts) - 1, _FEWEST_CADENCE_ROWS), _CADENCE_ROWS))
    minutes = window.min()
    if not (minutes > 10).any():
        return np.full(len(starts), _STEP)
    is_regular = (window.quantile(_CADENCE_SHARE) == minutes) & minutes.between(11, _LONGEST_INTERVAL / _MINUTE)
    minutes = minutes.where(is_regular)
    minutes[:_CADENCE_ROWS] = minutes[: _CADENCE_ROWS + 1].bfill()[:_CADENCE_ROWS]
    minutes = minutes.groupby(starts // _DAY).bfill(limit=_CADENCE_ROWS)
    return (minutes.fillna(10).to_numpy() * _MINUTE).astype(np.int64)


def _mean(values: np.ndarray, weights: np.ndarray, firsts: np.ndarray, signal: Signal) -> np.ndarray:
    """The weighted mean of each step.

    An out-of-range value or a temperature of 0 is kept for the whole step, because averaging could make it
    believable.
    """
    highest, lowest = np.fmax.reduceat(values, firsts), np.fmin.reduceat(values, firsts)
    weights = np.where(np.isnan(values), 0, weights)
    with np.errstate(invalid="ignore"):
        means = np.add.reduceat(np.where(weights > 0, values, 0) * weights, firsts) / np.add.reduceat(weights, firsts)
    is_too_low = lowest < (-np.inf if signal.min is None else signal.min)
    keeps_lowest = (highest == lowest) | is_too_low | ((lowest == 0) & signal.is_temperature)
    means = np.where(keeps_lowest, lowest, means.round(9))
    return np.where(highest > (np.inf if signal.max is None else signal.max), highest, means)
