"""Zeros that a logger wrote for want of a reading."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from wind_assets.farm._drivers import PITCH, POWER, SPEEDS, WINDS
from wind_assets.farm.signals import Signal

_LEAP_C, _LEAP_C_PER_HOUR, _LARGEST_LEAP_C = 4.0, 2.0, 15.0
"""A temperature that is really 0 °C got there by degrees."""
_NEAR_THE_AIR = (None, "nacelle", "rotor")
_CLEAR_PRODUCTION_KW = 50
_GOOD_WIND_MS, _WORKING_PITCH_DEG, _LEAST_IDLE_ROWS = 6.0, 5.0, 6
_GENERATING_SPEED_SHARE = 0.9


def find_zeros(
    times: np.ndarray, readings: Mapping[str, np.ndarray], name: str, signal: Signal, memory: np.timedelta64
) -> np.ndarray:
    """Which of a signal's values are zeros that the physics of the turbine rules out."""
    values = readings[name]
    is_zero = values == 0
    if not is_zero.any():
        return is_zero
    if signal.is_temperature:
        return is_zero & _came_by_a_leap(times, values, memory, signal.component not in _NEAR_THE_AIR)
    if name in (*SPEEDS, *WINDS) and POWER in readings:
        return is_zero & (readings[POWER] > _CLEAR_PRODUCTION_KW)
    if name == POWER:
        return _has_lasted(is_zero & _must_be_generating(times, readings, memory))
    return np.zeros(len(values), bool)


def _came_by_a_leap(times: np.ndarray, values: np.ndarray, memory: np.timedelta64, is_warm_part: bool) -> np.ndarray:
    present = np.flatnonzero(~np.isnan(values))
    at, own = times[present], values[present]
    last = np.maximum.accumulate(np.where(own != 0, np.arange(len(own)), -1))
    hours = (at[np.minimum(last + 1, len(own) - 1)] - at[last]) / np.timedelta64(1, "h")
    has_leapt = np.abs(own[last]) >= np.minimum(_LEAP_C + _LEAP_C_PER_HOUR * hours, _LARGEST_LEAP_C)
    verdicts = np.zeros(len(values), bool)
    verdicts[present] = np.where((last >= 0) & (at - at[last] <= memory), has_leapt, is_warm_part)
    return verdicts


def _must_be_generating(times: np.ndarray, readings: Mapping[str, np.ndarray], memory: np.timedelta64) -> np.ndarray:
    """Unloaded, a rotor with its blades in good wind would run away; one that holds near top speed is loaded."""
    speed, wind = (next((readings[name] for name in names if name in readings), None) for names in (SPEEDS, WINDS))
    if speed is None or wind is None:
        return np.zeros(len(times), bool)
    top = pd.Series(speed, times).rolling(pd.Timedelta(memory)).max().to_numpy()
    is_working = readings.get(PITCH, np.full(len(times), np.nan)) < _WORKING_PITCH_DEG
    is_turning = (speed > _GENERATING_SPEED_SHARE * top) | (is_working & (speed > top / 2))
    return (wind >= _GOOD_WIND_MS) & (speed > 1) & is_turning


def _has_lasted(is_so: np.ndarray) -> np.ndarray:
    position = np.arange(len(is_so))
    return position - np.maximum.accumulate(np.where(is_so, -1, position)) >= _LEAST_IDLE_ROWS
