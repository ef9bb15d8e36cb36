"""A turbine's operating curves: power against wind, and pitch, speed and yaw offset against power."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._model.scada import Scada
from wind_assets.farm.directions import DIRECTION, HEADING, VANE, wrapped
from wind_assets.farm.drivers import AMBIENT, PITCH, POWER, SPEEDS, WINDS
from wind_assets.farm.robust import noise, quantile
from wind_assets.farm.time import STEPS_PER_DAY
from wind_assets.storage.models import Model

BLADES = ("pitch_angle_1_deg", "pitch_angle_2_deg", "pitch_angle_3_deg")
FLOORS = {POWER: 3.75, **dict.fromkeys(SPEEDS, 3.0), PITCH: 1.0, VANE: 4.0, **dict.fromkeys(BLADES, 0.7)}
"""The least change that matters: in percent for power and speed, in degrees for the angles."""
IN_PERCENT = (POWER, *SPEEDS)
ROWS_PER_HOUR = STEPS_PER_DAY // 24
_PART_LOAD = (0.08, 0.85)
"""The loads that are judged. Below them power is mostly noise. Above them, power is held steady and shows no loss."""
_WIND_BIN_MS, _LOAD_BIN, _LEAST_BIN_ROWS = 0.5, 0.05, 12
_LEAST_ROWS, _LEAST_DAYS = 3 * ROWS_PER_HOUR, 8
_BELOW_CAP_SHARE = 0.7
_STANDARD_AIR_K, _ZERO_C_K = 288.15, 273.15
_WILD_VANE_DEG, _COMPASS_JUMP_DEG = 45, 12


class FreeRows(NamedTuple):
    """The rows of production that is neither curtailed nor iced. A reading that must not count is NaN."""

    day: np.ndarray
    days: int
    wind: np.ndarray
    """The wind speed, normalised to standard air density (IEC 61400-12-1)."""
    load: np.ndarray
    cap: np.ndarray
    """The power to which the turbine was curtailed on that day, if it was."""
    readings: dict[str, np.ndarray]


def free_rows(scada: Scada, facts: dict, days: int, is_wanted: np.ndarray | bool = True) -> FreeRows:
    day, power = scada.day, scada.sound(POWER)
    is_free = scada.is_in("producing") & (day >= 0) & (day < days) & is_wanted
    if len(iced_days := np.unique(day[scada.is_in("icing")])):
        # Ice builds up before it is recognised, and some stays on after.
        is_free &= ~np.isin(day, [*iced_days, *(iced_days + 1)])
    free = np.flatnonzero(is_free)

    def read(name: str) -> np.ndarray:
        return scada.sound(name)[free]

    wind = read(facts["anemometer"])
    if facts["knows_air"]:
        wind = wind * np.cbrt(_STANDARD_AIR_K / (_ZERO_C_K + scada[AMBIENT][free]))
    readings = {name: read(name) for name in (POWER, facts["tachometer"], PITCH, VANE, *BLADES) if name in scada}
    if PITCH not in scada and all(name in scada for name in BLADES):
        readings[PITCH] = quantile(np.array([readings[name] for name in BLADES]), 0.5)
    if VANE not in scada and HEADING in scada and DIRECTION in scada:
        apart = wrapped(read(DIRECTION) - read(HEADING))
        # The controller keeps the vane near 0, so such a day shows a compass that has jumped.
        is_jump = np.abs(pd.Series(apart).groupby(day[free]).transform("median")) > _COMPASS_JUMP_DEG
        readings[VANE] = np.where(is_jump, np.nan, apart)
    if VANE in readings:
        readings[VANE] = wrapped(readings[VANE]).clip(-_WILD_VANE_DEG, _WILD_VANE_DEG)
    return FreeRows(day[free], days, wind, power[free] / facts["full_power"], _caps(scada)[day[free]], readings)


def _caps(scada: Scada) -> np.ndarray:
    """By day, the median power while curtailed. NaN on a day with less than an hour of curtailment."""
    rows = np.flatnonzero(scada.is_in("curtailed") & scada.is_within)
    day = scada.day[rows]
    power = np.full((max(np.bincount(day, minlength=1).max(), 1), scada.days), np.nan)
    power[np.arange(len(day)) - np.searchsorted(day, day), day] = scada.sound(POWER)[rows]
    return np.where(np.bincount(day, minlength=scada.days) >= ROWS_PER_HOUR, quantile(power, 0.5), np.nan)


def learn_curves(scada: Scada, full_power: float, until: pd.Timestamp, is_healthy: np.ndarray) -> Model:
    """Learn each curve that has enough days of data, and the daily scatter around it."""
    shares = {name: 1 - np.isnan(scada[name]).mean() for name in (AMBIENT, *WINDS, *SPEEDS)}
    anemometer, tachometer = (next((n for n in names if shares[n] > 0.5), names[0]) for names in (WINDS, SPEEDS))
    facts = {"anemometer": anemometer, "tachometer": tachometer, "knows_air": bool(shares[AMBIENT] > 0.5)}
    facts["full_power"] = full_power
    rows = free_rows(scada, facts, max((until - scada.origin).days, 1), is_healthy)
    curves, scatter = {}, {}
    for name in (name for name in rows.readings if name not in BLADES):
        curve = _curve(rows, name, np.ones(rows.days, bool))
        changes = _daily_changes(rows, name, curve, full_power)
        if np.isfinite(changes).sum() >= _LEAST_DAYS:
            has_left = _departures(changes, FLOORS[name])
            curves[name] = _curve(rows, name, ~has_left) if has_left.any() else curve
            scatter[name] = float(np.nan_to_num(noise(changes[:, None], least=3)[0], nan=FLOORS[name]))
    return Model(facts | {"noise": scatter}, curves)


def score_curves(model: Model, rows: FreeRows) -> dict[str, dict[str, np.ndarray]]:
    """By signal, each day's `actual` and `normal` mean at part load."""
    scores = {}
    for name in (name for name in model.arrays if name in rows.readings):
        curve = model.arrays[name]
        normal, is_judged = _normal(rows, name, curve, model.facts["full_power"])
        actual = rows.readings[name]
        scores[name] = dict(zip(("actual", "normal"), _daily(rows, is_judged, actual, normal), strict=True))
        scores[name]["noise"] = np.full(rows.days, model.facts["noise"][name])
        if name == POWER:
            gain = (np.interp(1.02 * rows.wind, *curve) - np.interp(0.98 * rows.wind, *curve)) / 0.04
            scores[name] |= {
                "steepness": _daily(rows, is_judged, gain)[0] / scores[name]["normal"],
                "judged_kwh": _total(rows, normal, is_judged) / ROWS_PER_HOUR,
                "short_kwh": _total(rows, normal - actual, ~np.isnan(normal - actual)) / ROWS_PER_HOUR,
            }
    blades = {name: rows.readings[name] for name in BLADES if name in rows.readings}
    if len(blades) == len(BLADES):
        middle = _middle(*blades.values())
        for name, angles in blades.items():
            scores[name] = dict(zip(("actual", "normal"), _daily(rows, ~np.isnan(middle), angles, middle), strict=True))
    return scores


def change(is_in_percent: bool | np.ndarray, actual: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """Actual minus normal, in percent or in degrees as in `FLOORS`."""
    return (actual - normal) * 100 / np.where(is_in_percent, normal, 100)


def _curve(rows: FreeRows, name: str, is_normal_day: np.ndarray) -> np.ndarray:
    """The method of bins: a row of mean inputs, and one of mean readings."""
    (x, width), y = (rows.wind, _WIND_BIN_MS) if name == POWER else (rows.load, _LOAD_BIN), rows.readings[name]
    is_learnt = is_normal_day[rows.day] & ~np.isnan(x + y) & np.isnan(rows.cap)
    x, y = x[is_learnt], y[is_learnt]
    bins = (x.clip(0) / width).astype(int)
    counts = np.bincount(bins)
    is_filled = counts >= _LEAST_BIN_ROWS
    means = np.array([np.bincount(bins, values)[is_filled] / counts[is_filled] for values in (x, y)])
    return means if is_filled.any() else np.array([[0.0], [np.nan]])


def _normal(rows: FreeRows, name: str, curve: np.ndarray, full_power: float) -> tuple[np.ndarray, np.ndarray]:
    """The curve's value for each row, and which rows are judged: those at part load.

    For the power curve, part load is decided from the wind, so that a loss does not change which rows are judged.
    """
    normal = np.interp(rows.wind if name == POWER else rows.load, curve[0], curve[1], np.nan, np.nan)
    load = normal / full_power if name == POWER else rows.load
    # On a day with curtailment, rows near the curtailed power may be curtailed without being marked so.
    normal[load * full_power > _BELOW_CAP_SHARE * rows.cap] = np.nan
    return normal, (load > _PART_LOAD[0]) & (load < _PART_LOAD[1]) & ~np.isnan(normal + rows.readings[name])


def _daily_changes(rows: FreeRows, name: str, curve: np.ndarray, full_power: float) -> np.ndarray:
    normal, is_judged = _normal(rows, name, curve, full_power)
    return change(name in IN_PERCENT, *_daily(rows, is_judged, rows.readings[name], normal))


def _departures(changes: np.ndarray, floor: float) -> np.ndarray:
    """Marks the days whose 15-day median is over `floor` from the earlier days', so that a fault is not learnt."""
    is_known, has_left = ~np.isnan(changes), np.zeros(len(changes), bool)
    days = pd.Series(changes[is_known])
    around, earlier = days.rolling(15, center=True, min_periods=5).median(), days.expanding(21).median()
    has_left[np.flatnonzero(is_known)[7:]] = abs(around.to_numpy()[7:] - earlier.to_numpy()[:-7]) > floor
    return has_left


def _middle(first: np.ndarray, second: np.ndarray, third: np.ndarray) -> np.ndarray:
    return third.clip(np.minimum(first, second), np.maximum(first, second))


def _total(rows: FreeRows, values: np.ndarray, is_counted: np.ndarray) -> np.ndarray:
    return np.bincount(rows.day, np.where(is_counted, values, 0), rows.days)


def _daily(rows: FreeRows, is_counted: np.ndarray, *lines: np.ndarray) -> list[np.ndarray]:
    counted = np.flatnonzero(is_counted)
    day = rows.day[counted]
    counts = np.bincount(day, minlength=rows.days)
    return [
        np.bincount(day, line[counted], rows.days) / np.where(counts >= _LEAST_ROWS, counts, np.nan) for line in lines
    ]
