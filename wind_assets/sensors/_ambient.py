"""The ambient temperature as estimated from the turbine's parts, where there are too few other turbines."""

import numpy as np

from wind_assets.farm.drivers import AMBIENT
from wind_assets.farm.robust import quantile
from wind_assets.sensors._thermal import Thermal
from wind_assets.sensors.memory import Memory
from wind_assets.sensors.month import PARTS, ROWS_PER_HOUR, Finding, Month

_LEAST_SLOPE = 0.4
"""The least slope against ambient temperature. A part under a thermostat says little about the weather."""
_LEAST_COMPONENTS = 3
_LIMIT_C = 3.5
_AGREEING_SHARE = 0.8
"""The share of components that must agree. A fault heats one or two, but a wrong thermometer seems to affect all."""


def ambient_from_parts(
    month: Month,
    day: int,
    model: Thermal,
    drivers: np.ndarray,
    measured: np.ndarray,
    components: np.ndarray,
    memory: Memory,
) -> bool:
    """Replace the day's ambient temperature if it is missing or wrong, and return False. Otherwise return True."""
    is_lost, values = np.isnan(drivers[-1]), month.values[AMBIENT][day]
    if (day, AMBIENT) in month.replaced_by and not is_lost:
        return True  # another turbine's reading replaces it
    surprises = model.explained(np.append(drivers[:-1], 0 if is_lost else drivers[-1])) - measured
    errors = _errors(model, surprises + model.level(), components)
    error = float(np.median(errors)) if len(errors) >= _LEAST_COMPONENTS else np.nan
    if is_lost:
        if not np.isnan(error):
            values[np.isnan(values) & month.is_reported[day]] = -error
            month.replaced_by[day, AMBIENT] = PARTS
        return False
    is_judged = not np.isnan(error) and model.knows(drivers)
    if is_judged and memory.ambient_error is None:
        # Real heating of all parts would give the same errors, but more slowly. So the change must also have come
        # within two days.
        changes = _errors(model, surprises + model.two_days_ago(), components)
        if all(
            len(deviations) and np.mean(np.sign(error) * deviations > _LIMIT_C) >= _AGREEING_SHARE
            for deviations in (errors, changes)
        ):
            memory.ambient_error = error
    elif is_judged and abs(error) < abs(memory.ambient_error or 0) / 2:
        memory.ambient_error = None
    if memory.ambient_error is None or not month.is_reported[day].any():
        return True
    hours = is_judged * month.is_producing[day].sum() / ROWS_PER_HOUR
    month.findings.setdefault((day, AMBIENT), Finding("offset", hours, memory.ambient_error, None, PARTS))
    values -= error if is_judged else memory.ambient_error
    month.replaced_by[day, AMBIENT] = PARTS
    return False


def _errors(model: Thermal, shortfalls: np.ndarray, components: np.ndarray) -> np.ndarray:
    """How much too high the ambient sensor reads, as estimated from each component that follows the weather."""
    slopes = np.where(model.slopes[-1] >= _LEAST_SLOPE, model.slopes[-1], np.nan)
    errors = shortfalls / slopes
    by_component = quantile(np.where(components[:, None] == np.unique(components), errors[:, None], np.nan), 0.5)
    return by_component[~np.isnan(by_component)]
