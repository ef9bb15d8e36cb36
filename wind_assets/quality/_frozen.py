"""Signals, and whole rows, that keep one value although the turbine and the wind go on changing."""

from collections.abc import Mapping

import numpy as np

from wind_assets.farm.drivers import PITCH, POWER, SPEEDS, WINDS
from wind_assets.farm.signals import Signal
from wind_assets.farm.time import STEP
from wind_assets.quality._episodes import MEMORY, STEPS_PER_HOUR, found_in_run, long_runs, never
from wind_assets.quality.settings import QualitySettings

_FEWEST_SIGNALS_OF_A_FROZEN_ROW = 5
_LIGHT_WIND_MS, _WIND_MARGIN_MS = 6.0, 0.5
_ROUND_KW, _NEAR_SHARE = 10, 0.97


def find_frozen(
    times: np.ndarray,
    readings: Mapping[str, np.ndarray],
    name: str,
    signal: Signal,
    is_new: np.ndarray,
    settings: QualitySettings,
) -> np.ndarray | None:
    """`found_at` for one signal, or None if nothing is frozen.

    `is_new` marks the rows in which a reading begins: an hourly mean is one reading, not six equal ones.
    """
    if not (signal.is_temperature or signal.unit == "m/s" or name in (POWER, PITCH, *SPEEDS)):
        return None
    fine, coarse = settings.frozen_hours, settings.frozen_hours_coarse
    if not signal.is_temperature:
        fine = coarse = settings.frozen_hours_wind
    found = None
    for rows in long_runs(readings[name], min(fine, coarse) * STEPS_PER_HOUR):
        value = float(readings[name][rows[0]])
        least_rows = STEPS_PER_HOUR * (coarse if (value * 2).is_integer() else fine)
        if len(rows) < least_rows or (name == POWER and value <= 0):
            continue
        is_evidence = _should_move(times, readings, name, signal, rows, settings)
        if is_evidence.any():
            found = never(times) if found is None else found
            found[rows] = found_in_run(times[rows], is_evidence & (is_new[rows] | signal.is_temperature), least_rows)
    return found


def find_repeated_rows(times: np.ndarray, values: np.ndarray, wind: np.ndarray, least_rows: float) -> np.ndarray:
    """`found_at` for rows that a logger has repeated whole. Real wind never keeps its speed, unless it is calm."""
    suspects = 1 + np.flatnonzero((wind[1:] == wind[:-1]) & (wind[1:] > 0) & (np.diff(times) == STEP.to_timedelta64()))
    now, earlier = values[:, suspects], values[:, suspects - 1]
    is_equal = now == earlier
    is_repeat, found = np.zeros(len(times), bool), never(times)
    is_repeat[suspects] = (is_equal | np.isnan(now)).all(0) & (is_equal.sum(0) >= _FEWEST_SIGNALS_OF_A_FROZEN_ROW)
    edges = np.append(np.flatnonzero(~is_repeat), len(times))
    for run in np.flatnonzero(np.diff(edges) >= least_rows):
        rows = slice(edges[run], edges[run + 1])
        found[rows] = found_in_run(times[rows], np.ones(len(times[rows]), bool), least_rows)
    return found


def _should_move(
    times: np.ndarray,
    readings: Mapping[str, np.ndarray],
    name: str,
    signal: Signal,
    rows: np.ndarray,
    settings: QualitySettings,
) -> np.ndarray:
    """Mark the rows of a constant run in which the signal should have changed."""
    signal_readings, power, wind = (_at(readings, each, rows) for each in (name, POWER, WINDS[0]))
    if name == POWER:
        return ~_may_be_a_limit(times, readings, rows, settings)
    if name == PITCH:  # once out of their working position, the blades follow every gust
        return (power > 0) & ((signal_readings > settings.curtailed_pitch_deg) | (wind >= settings.full_load_wind_ms))
    if name in SPEEDS:  # a rotor that turns without load does not hold its speed
        return (power <= 0) & (signal_readings > (signal.max or 0) / 10)
    return ~(power <= 0)  # at a standstill, temperatures settle and the air may be calm


def _may_be_a_limit(
    times: np.ndarray, readings: Mapping[str, np.ndarray], rows: np.ndarray, settings: QualitySettings
) -> np.ndarray:
    """Mark the rows in which constant power could be the rating or a set-point, with enough wind to reach it."""
    value = readings[POWER][rows[0]]
    before = np.arange(np.searchsorted(times, times[rows[0]] - MEMORY / 2), rows[0])
    power, wind = (_at(readings, name, before) for name in (POWER, WINDS[0]))
    is_rating = not (_NEAR_SHARE * power > value).any()
    is_setpoint = np.abs(_at(readings, "power_setpoint_kw", rows) / value - 1) < 1 - _NEAR_SHARE
    is_spilling = (_at(readings, PITCH, rows) > settings.curtailed_pitch_deg) & (value % 1 == 0)
    is_curtailed = is_setpoint | is_spilling | (_at(readings, "curtailment_flag", rows) >= 0.5)
    enough = wind[(power >= _NEAR_SHARE * value) & (wind > 0)]
    least_wind = np.quantile(enough, 0.02) - _WIND_MARGIN_MS if len(enough) >= STEPS_PER_HOUR else _LIGHT_WIND_MS
    return (is_rating | (value % _ROUND_KW == 0) | is_curtailed) & ~(_at(readings, WINDS[0], rows) < least_wind)


def _at(readings: Mapping[str, np.ndarray], name: str, rows: np.ndarray) -> np.ndarray:
    return readings[name][rows] if name in readings else np.full(len(rows), np.nan)
