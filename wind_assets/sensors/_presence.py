"""Finds sensors without usable readings: absent, stuck, or flagged by cleaning."""

import numpy as np

from wind_assets.farm.drivers import AMBIENT, DRIVERS, POWER, SPEEDS
from wind_assets.sensors.memory import Memory
from wind_assets.sensors.month import LEAST_ROWS, ROWS_PER_HOUR, Finding, Month

_FINDINGS = {"frozen": "stuck", "zero": "zero", "listed": "listed"}
_LEAST_DAYS_SEEN = 3
"""A sensor counts as fitted to the turbine once it has had readings on this many days."""
_FLAT_LOAD_CHANGE = 0.25
"""A change of load by this share of the day's highest must move a temperature or a speed."""
_LEAST_FLAT_ROWS = 6 * ROWS_PER_HOUR
_USUAL_FLAT_SHARE = 0.05
"""A sensor that is flat on more than this share of days is taken to be sound, and held by a thermostat or
controller.
"""


def check_presence(month: Month, memory: Memory) -> None:
    active_rows = month.is_active.sum(1)
    lowest, highest = _range(np.where(month.is_active, month.get(POWER), np.nan))
    has_varied = highest - lowest > _FLAT_LOAD_CHANGE * highest
    for name in month.sensors:
        has_value = ~np.isnan(month.read[name]) & month.is_active
        rows = has_value.sum(1)
        is_seen = rows >= LEAST_ROWS
        seen = memory.days_seen.get(name, 0) + np.cumsum(is_seen)
        memory.days_seen[name] = int(seen[-1])
        is_known = seen >= _LEAST_DAYS_SEEN
        if name == AMBIENT:
            month.has_ambient = seen > 0

        flagged = {key[1]: (mask & month.is_active).sum(1) for key, mask in month.flags.items() if key[0] == name}
        invalid = sum(flagged.values(), np.zeros(month.days, int))
        for day in np.flatnonzero(is_known & (invalid > 0)).tolist():
            _, reason = max((counts[day], reason) for reason, counts in flagged.items())
            month.findings[day, name] = Finding(_FINDINGS.get(reason, "invalid"), invalid[day] / ROWS_PER_HOUR)
        # If most of a day's load or weather readings are invalid, discard the rest too, such as zeros at a standstill.
        month.values[name][is_known & (invalid > rows) & (invalid >= LEAST_ROWS) & (name in DRIVERS)] = np.nan
        missing = active_rows - rows - invalid
        is_absent = (missing >= np.maximum(LEAST_ROWS, active_rows / 2)) & ~month.is_trusted(name, "absent")
        for day in np.flatnonzero(is_known & is_absent).tolist():
            month.findings[day, name] = Finding("absent", missing[day] / ROWS_PER_HOUR)

        if month.catalogue[name].is_temperature or name in SPEEDS:
            is_flat = has_varied & (rows >= _LEAST_FLAT_ROWS) & np.equal(*_range(month.read[name]))
            is_flat &= ~month.is_trusted(name, "flat", "stuck", "zero", "invalid")
            _set_flat_days_aside(month, memory, name, is_flat, seen, rows)


def _set_flat_days_aside(
    month: Month, memory: Memory, name: str, is_flat: np.ndarray, seen: np.ndarray, rows: np.ndarray
) -> None:
    """Discard days on which a sensor did not move.

    Cleaning waits two days for a coarse sensor, and by then a stuck one would have looked like overheating.
    """
    for day in np.flatnonzero(is_flat).tolist():
        flat_days = memory.days_flat.get(name, 0)
        if seen[day] > _LEAST_DAYS_SEEN and flat_days <= _USUAL_FLAT_SHARE * seen[day]:
            month.set_aside(day, name, Finding("flat", rows[day] / ROWS_PER_HOUR))
        if not (day and is_flat[day - 1]) or seen[day] <= _LEAST_DAYS_SEEN:
            memory.days_flat[name] = flat_days + 1


def _range(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
