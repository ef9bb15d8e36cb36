"""Finds invalid values. A code is 0 for a valid or missing value, and otherwise 1 + an index in `VALUE_REASONS`."""

from collections.abc import Iterable

import numpy as np

from wind_assets.farm.drivers import WINDS
from wind_assets.farm.signals import Catalogue, Signal
from wind_assets.farm.time import STEP
from wind_assets.quality._episodes import MEMORY, STEPS_PER_HOUR, run_edges
from wind_assets.quality._filled import find_filled
from wind_assets.quality._frozen import find_frozen, find_repeated_rows
from wind_assets.quality._zeros import find_zeros
from wind_assets.quality.reasons import Trusted
from wind_assets.quality.settings import QualitySettings

_OUT_OF_RANGE, _SPIKE, _CEILING, _FROZEN, _ZERO, LISTED, FILLED, KEPT = range(1, 9)
"""`KEPT` is the reason `withdrawn`: the value is kept, although a later day showed it to be bad."""
_CODES_BEHIND = {
    "invalid": (_OUT_OF_RANGE, _SPIKE, _CEILING, FILLED, KEPT),
    "zero": (_ZERO, KEPT),
    **dict.fromkeys(["stuck", "flat"], (_FROZEN, KEPT)),
}
"""The codes behind each finding of `sensor_health` that comes from cleaning."""
_STEP = STEP.to_timedelta64()
_DAY = np.timedelta64(1, "D")


def find_invalid(
    times: np.ndarray,
    values: np.ndarray,
    is_new: np.ndarray,
    names: list[str],
    catalogue: Catalogue,
    settings: QualitySettings,
) -> np.ndarray:
    """The code of each of `values`, which is an array of signals by sorted 10-minute times.

    `is_new` marks the times at which one of the export's rows begins.
    """
    codes = np.zeros(values.shape, np.int8)
    readings = dict(zip(names, values, strict=True))
    signals = {name: catalogue.get(name, Signal(unit="")) for name in names}
    codes_by_signal = dict(zip(names, codes, strict=True))
    # A value that was filled in, or is falsely zero, must not serve as evidence in the checks that follow.
    for name, found_at in find_filled(times, readings, is_new, catalogue).items():
        _mark_episodes(codes_by_signal[name], times, readings[name], found_at, FILLED)
        readings[name] = np.where(codes_by_signal[name] == FILLED, np.nan, readings[name])
    for name, zeros in [(name, find_zeros(times, readings, name, signals[name])) for name in names]:
        if zeros is not None:
            _mark_episodes(codes_by_signal[name], times, readings[name], zeros, _ZERO)
            readings[name] = np.where(codes_by_signal[name] == _ZERO, np.nan, readings[name])
    for name, signal_codes in codes_by_signal.items():
        present = ~np.isnan(readings[name])
        rows = slice(None) if present.all() else present
        if present.any():
            impossible = _impossible(times[rows], readings[name][rows], signals[name], settings)
            signal_codes[rows] = np.where(impossible > 0, impossible, signal_codes[rows])
        frozen = find_frozen(times, readings, name, signals[name], is_new, settings)
        _mark_episodes(signal_codes, times, readings[name], frozen, _FROZEN)
    if WINDS[0] in names:
        repeated = find_repeated_rows(times, values, readings[WINDS[0]], settings.frozen_hours_wind * STEPS_PER_HOUR)
        for name, signal_codes in codes_by_signal.items() if not np.isnat(repeated).all() else ():
            _mark_episodes(signal_codes, times, readings[name], repeated, _FROZEN)
    return codes


def clear_trusted(
    codes: np.ndarray, times: np.ndarray, values: np.ndarray, names: list[str], trusted: Iterable[Trusted]
) -> None:
    """Makes valid again the values that an engineer has vouched for."""
    for signal, findings, start, end in trusted:
        if signal in names:
            line = names.index(signal)
            overruled = [code for finding in findings for code in _CODES_BEHIND.get(finding, ())]
            is_within = (times >= start.to_datetime64()) & (times < end.to_datetime64())
            codes[line, is_within & np.isin(codes[line], overruled) & np.isfinite(values[line])] = 0


def _mark_episodes(
    codes: np.ndarray, times: np.ndarray, values: np.ndarray, found_at: np.ndarray | None, code: int
) -> None:
    """Give `code` to the bad values that have no other code.

    Warnings are decided at the end of each day, and must not change afterwards. So a value that proves bad only on a
    later day gets `KEPT`. One that proves bad only in the next month is not marked, because months are cleaned one
    by one.
    """
    if found_at is None:
        return
    rows = np.flatnonzero(~np.isnat(found_at) & ~np.isnan(values) & ((codes == 0) | (codes == KEPT)))
    for period, mark in (("datetime64[M]", KEPT), ("datetime64[D]", code)):
        codes[rows[times[rows].astype(period) == found_at[rows].astype(period)]] = mark


def _impossible(times: np.ndarray, values: np.ndarray, signal: Signal, settings: QualitySettings) -> np.ndarray:
    codes = np.zeros(len(values), np.int8)
    largest = np.finfo(float).max
    too_high = values > (largest if signal.max is None else signal.max)
    out_of_range = too_high | (values < (-largest if signal.min is None else signal.min))
    codes[out_of_range] = _OUT_OF_RANGE
    if signal.is_temperature:
        in_range = np.where(out_of_range, np.nan, values)
        _mark_leaps(codes, times, in_range, run_edges(values), settings.spike_c)
        codes[1:][too_high[1:] & (values[1:] == values[:-1]) & (np.diff(times) <= MEMORY)] = _CEILING
        _mark_recoveries(codes, times, in_range, settings.spike_c)
    return codes


def _mark_leaps(codes: np.ndarray, times: np.ndarray, values: np.ndarray, edges: np.ndarray, leap: float) -> None:
    """Mark a jump to the last day's highest reading as a spike, and repeats of that exact value as the ceiling."""
    # Compare over two steps as well, because the mean of the interval in which a wire breaks shows only part of the
    # jump.
    has_leapt = np.zeros(len(values), bool)
    for lag in (1, 2):
        rose = np.flatnonzero(values[lag:] - values[:-lag] >= leap)
        has_leapt[rose[times[rose + lag] - times[rose] <= 2 * _STEP] + lag] = True
    for row in np.flatnonzero(has_leapt):
        last_day = values[np.searchsorted(times, times[row] - _DAY) : row]
        # The return from a dip is no spike: it leads to a level that was usual before.
        if values[row] == values[row - 1] or values[row] < np.nanmax(last_day):
            continue
        if values[row] - np.nanmedian(last_day) < leap / 2:
            continue
        end = min(edges[np.searchsorted(edges, row, side="right")], np.searchsorted(times, times[row] + MEMORY))
        codes[row] = _SPIKE
        codes[row + 1 : end] = _CEILING


def _mark_recoveries(codes: np.ndarray, times: np.ndarray, values: np.ndarray, leap: float) -> None:
    """Mark the first value after a ceiling as a spike if it is far too high. Its mean may include the ceiling."""
    for row in 1 + np.flatnonzero((codes[:-1] == _CEILING) & (codes[1:] == 0)):
        earlier = values[np.searchsorted(times, times[row] - MEMORY) : row]
        usual = earlier[~np.isnan(earlier) & (earlier != values[row - 1])]
        if times[row] - times[row - 1] == _STEP and len(usual) and values[row] - np.median(usual) >= leap:
            codes[row] = _SPIKE
