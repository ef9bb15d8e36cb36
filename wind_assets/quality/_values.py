"""Which values are invalid. A code is 0 for a valid or missing value, else its place in `VALUE_REASONS` from 1."""

import numpy as np

from wind_assets.farm._drivers import PITCH, POWER, SPEEDS
from wind_assets.farm.signals import Catalogue, Signal
from wind_assets.farm.time import STEP
from wind_assets.quality._zeros import find_zeros
from wind_assets.quality.settings import QualitySettings

MEMORY = np.timedelta64(14, "D")
"""How far back a run is followed. Well under a month, so that the preceding month is all that cleaning needs."""
_OUT_OF_RANGE, _SPIKE, _CEILING, _FROZEN, _ZERO, LISTED = range(1, 7)
_STEP = STEP.to_timedelta64()
_DAY = np.timedelta64(1, "D")
_STEPS_PER_HOUR = 6
_FEWEST_SIGNALS_OF_A_FROZEN_ROW = 5
_LIGHT_WIND_MS = 6.0


def find_invalid(
    times: np.ndarray, values: np.ndarray, names: list[str], catalogue: Catalogue, settings: QualitySettings
) -> np.ndarray:
    """The code of each of `values`, which has a line per signal and a column per sorted time on the grid."""
    codes = np.zeros(values.shape, np.int8)
    readings = dict(zip(names, values, strict=True))
    for line, name in enumerate(names):
        signal = catalogue.get(name, Signal(unit=""))
        is_zero = find_zeros(times, readings, name, signal, MEMORY)
        present = ~np.isnan(values[line]) & ~is_zero
        rows = slice(None) if present.all() else present
        if present.any():
            should_move = _when_it_should_move(name, signal, readings, settings)
            moves = None if should_move is None else should_move[rows]
            codes[line, rows] = _codes_of(times[rows], values[line, rows], moves, signal, settings)
        codes[line, is_zero] = _ZERO
    if "wind_speed_ms" in names:
        repeated = _repeated_rows(times, values, values[names.index("wind_speed_ms")], settings)
        if repeated.any():
            codes[repeated & (codes == 0) & ~np.isnan(values)] = _FROZEN
    return codes


def _when_it_should_move(
    name: str, signal: Signal, readings: dict[str, np.ndarray], settings: QualitySettings
) -> np.ndarray | None:
    """The rows in which a constant reading counts against the sensor; None if it may always be constant."""
    own, absent = readings[name], np.full(len(readings[name]), np.nan)
    power, wind = readings.get(POWER, absent), readings.get("wind_speed_ms", absent)
    if signal.is_temperature or signal.unit == "m/s":
        return ~(power <= 0)  # at a standstill, temperatures settle and the air may be calm
    if name == POWER:  # a controller can hold a limit, but not in light wind
        return (own > 0) & (wind < _LIGHT_WIND_MS)
    if name == PITCH:  # once out of their working position, the blades follow every gust
        return (power > 0) & ((own > settings.curtailed_pitch_deg) | (wind >= settings.full_load_wind_ms))
    if name in SPEEDS:  # off the grid, nothing holds a turning rotor steady
        return (power <= 0) & (own > (signal.max or 0) / 10)
    return None


def _codes_of(
    times: np.ndarray, values: np.ndarray, is_running: np.ndarray | None, signal: Signal, settings: QualitySettings
) -> np.ndarray:
    codes = np.zeros(len(values), np.int8)
    largest = np.finfo(float).max
    too_high = values > (largest if signal.max is None else signal.max)
    out_of_range = too_high | (values < (-largest if signal.min is None else signal.min))
    if is_running is not None:
        edges = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1], [True]]))
        _mark_frozen(codes, times, values, edges, is_running, signal, settings)
    codes[out_of_range] = _OUT_OF_RANGE
    if signal.is_temperature:
        in_range = np.where(out_of_range, np.nan, values)
        _mark_leaps(codes, times, in_range, edges, settings.spike_c)
        codes[1:][too_high[1:] & (values[1:] == values[:-1]) & (np.diff(times) <= MEMORY)] = _CEILING
        _mark_recoveries(codes, times, in_range, settings.spike_c)
    return codes


def _mark_frozen(
    codes: np.ndarray,
    times: np.ndarray,
    values: np.ndarray,
    edges: np.ndarray,
    is_running: np.ndarray,
    signal: Signal,
    settings: QualitySettings,
) -> None:
    """Flag each run of one value from the reading on at which it has lasted too long. Gaps do not end a run."""
    fine, coarse = settings.frozen_hours, settings.frozen_hours_coarse
    if not signal.is_temperature:
        fine = coarse = settings.frozen_hours_wind
    for run in np.flatnonzero(np.diff(edges) >= min(fine, coarse) * _STEPS_PER_HOUR):
        span = slice(edges[run], edges[run + 1])
        hours = coarse if float(values[span.start] * 2).is_integer() else fine
        seen = np.concatenate([[0], np.cumsum(is_running[span])])
        remembered = seen[1:] - seen[np.searchsorted(times[span], times[span] - MEMORY)]
        codes[span][remembered >= hours * _STEPS_PER_HOUR] = _FROZEN


def _mark_leaps(codes: np.ndarray, times: np.ndarray, values: np.ndarray, edges: np.ndarray, leap: float) -> None:
    """A leap to the top of the last day's readings is a spike; staying at exactly that value is the ceiling."""
    # Two steps, as the mean of the interval in which a wire breaks lies anywhere between.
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
    """The mean of the interval in which a sensor leaves its ceiling may still be part ceiling."""
    for row in 1 + np.flatnonzero((codes[:-1] == _CEILING) & (codes[1:] == 0)):
        earlier = values[np.searchsorted(times, times[row] - MEMORY) : row]
        usual = earlier[~np.isnan(earlier) & (earlier != values[row - 1])]
        if times[row] - times[row - 1] == _STEP and len(usual) and values[row] - np.median(usual) >= leap:
            codes[row] = _SPIKE


def _repeated_rows(times: np.ndarray, values: np.ndarray, wind: np.ndarray, settings: QualitySettings) -> np.ndarray:
    """Rows that a logger has repeated whole. Real wind never keeps its speed, unless it is calm."""
    suspects = 1 + np.flatnonzero((wind[1:] == wind[:-1]) & (wind[1:] > 0) & (np.diff(times) == _STEP))
    now, earlier = values[:, suspects], values[:, suspects - 1]
    is_equal = now == earlier
    is_repeat = np.zeros(len(times), bool)
    is_repeat[suspects] = (is_equal | np.isnan(now)).all(0) & (is_equal.sum(0) >= _FEWEST_SIGNALS_OF_A_FROZEN_ROW)
    position = np.arange(len(times))
    length = position - np.maximum.accumulate(np.where(is_repeat, 0, position)) + 1
    return length >= settings.frozen_hours_wind * _STEPS_PER_HOUR
