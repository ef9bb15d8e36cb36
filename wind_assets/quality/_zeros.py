"""Finds zeros that a logger wrote because it had no reading."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from wind_assets.farm.drivers import PITCH, POWER, SPEEDS, WINDS
from wind_assets.farm.signals import Signal
from wind_assets.quality._episodes import MEMORY, STEPS_PER_HOUR, found_in_run, long_runs, never, streak

_LEAP_C, _LEAP_C_PER_HOUR, _LARGEST_LEAP_C = 4.0, 2.0, 15.0
"""A drop to 0 °C is false if it is at least `_LEAP_C` plus `_LEAP_C_PER_HOUR` for each hour, or `_LARGEST_LEAP_C`."""
_NEAR_THE_AIR = (None, "nacelle", "rotor")
_CLEAR_PRODUCTION_KW = 50
_ABOVE_CUT_IN_MS, _GOOD_WIND_MS, _WORKING_PITCH_DEG = 4.5, 6.0, 5.0
_GENERATING_SPEED_SHARE, _STANDING_SPEED_SHARE = 0.9, 0.2


def find_zeros(times: np.ndarray, readings: Mapping[str, np.ndarray], name: str, signal: Signal) -> np.ndarray | None:
    """`found_at` for the zeros that the physics of the turbine rules out, or None if there are none."""
    values = readings[name]
    if name == POWER:
        return _false_standstills(times, readings)
    if not (is_zero := values == 0).any():
        return None
    if signal.is_temperature:
        is_false = is_zero & _came_by_a_leap(times, values, signal.component not in _NEAR_THE_AIR)
        return np.where(is_false, times, never(times))
    if name in (*SPEEDS, *WINDS) and POWER in readings:
        is_false = is_zero & (readings[POWER] > _CLEAR_PRODUCTION_KW)
        if not is_false.any():
            return None
        found = never(times)
        for rows in long_runs(values, STEPS_PER_HOUR):
            found[rows] = found_in_run(times[rows], is_false[rows], STEPS_PER_HOUR)
        return np.where(is_false, times, found)
    return None


def _came_by_a_leap(times: np.ndarray, values: np.ndarray, is_warm_part: bool) -> np.ndarray:
    present = np.flatnonzero(~np.isnan(values))
    at, readings = times[present], values[present]
    last = np.maximum.accumulate(np.where(readings != 0, np.arange(len(readings)), -1))
    hours = (at[np.minimum(last + 1, len(readings) - 1)] - at[last]) / np.timedelta64(1, "h")
    has_leapt = np.abs(readings[last]) >= np.minimum(_LEAP_C + _LEAP_C_PER_HOUR * hours, _LARGEST_LEAP_C)
    verdicts = np.zeros(len(values), bool)
    verdicts[present] = np.where((last >= 0) & (at - at[last] <= MEMORY), has_leapt, is_warm_part)
    return verdicts


def _false_standstills(times: np.ndarray, readings: Mapping[str, np.ndarray]) -> np.ndarray | None:
    """`found_at` for power that stays at zero, or at one idling value, through an hour of evident generation.

    The whole run is then marked, except rows in which the rotor stands in good wind. Those are a real stop.
    """
    runs = [rows for rows in long_runs(readings[POWER], STEPS_PER_HOUR) if readings[POWER][rows[0]] <= 0]
    if not runs:
        return None
    absent, found = np.full(len(times), np.nan), never(times)
    speed, wind = (next((readings[name] for name in names if name in readings), absent) for names in (SPEEDS, WINDS))
    top = pd.Series(speed, times).rolling(pd.Timedelta(MEMORY / 2)).max().to_numpy()
    # Without load, a rotor in good wind would overspeed. So one that runs at working speed must be generating.
    is_working = (readings.get(PITCH, absent) < _WORKING_PITCH_DEG) & (speed > top / 2) & (wind >= _ABOVE_CUT_IN_MS)
    is_loaded = (speed > 1) & (is_working | ((speed > _GENERATING_SPEED_SHARE * top) & (wind >= _GOOD_WIND_MS)))
    is_generating = is_loaded | (np.isnan(speed) & _meter_counts(readings.get("active_energy_kwh", absent)))
    for rows in (rows for rows in runs if is_generating[rows].any()):
        found[rows] = found_in_run(times[rows], streak(is_generating[rows]) >= STEPS_PER_HOUR, 1)
    is_stop = (wind >= _GOOD_WIND_MS) & (speed < _STANDING_SPEED_SHARE * top)
    return np.where(is_stop, never(times), found)


def _meter_counts(energy: np.ndarray) -> np.ndarray:
    """Mark the rows in which the energy meter shows production. A repeated value does not count: it may be frozen."""
    return (STEPS_PER_HOUR * energy > _CLEAR_PRODUCTION_KW) & (np.abs(np.diff(energy, prepend=np.nan)) > 0)
