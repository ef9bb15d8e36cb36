"""A turbine's wind and heading against its neighbours': the witnesses that its own curves lack.

Each pair of turbines has a normal of its own, so nothing shifts when one of the neighbours falls silent.
"""

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._rules.contract import ScoredMonth
from wind_assets.detectors.fleet_nbm._rules.performance_curves import (
    DIRECTION,
    HEADING,
    ROWS_PER_HOUR,
    sound_readings,
    wrapped,
)
from wind_assets.detectors.fleet_nbm._sheet import DAY, Sheet
from wind_assets.farm._robust import quantile
from wind_assets.farm.time import STEP

SPELL = "spell"
"""The `signal` of the rows that `pair_up` consumes."""
_SPELLS_PER_DAY, _SPELL_ROWS = 12, 2 * ROWS_PER_HOUR
_LEAST_SPELL_ROWS, _LEAST_SPELLS = 8, 2
_NEIGHBOURS = 6
_LEAST_WIND_MS = 4.0
_SECTORS = np.radians(np.arange(0, 360, 22.5))
_SECTOR_SHARPNESS, _ALL_SECTORS_WEIGHT = 20.0, 0.003
_LEAST_VARIANCE, _PRIOR_VARIANCE = 2.0, 25.0
_GUARD, _MEMORY = 14 * DAY, 365 * DAY
_LEAST_NORMAL_DAYS, _HEADING_DAYS = 7, 90


def score_spells(month: ScoredMonth, anemometer: str) -> pd.DataFrame:
    """The mean wind and heading of every two hours of production."""
    history, count = month.history, len(month.day_ends) * _SPELLS_PER_DAY
    spell = (history.scada.index.to_numpy() - month.origin.to_datetime64()) // (_SPELL_ROWS * STEP).to_timedelta64()
    is_counted = (history.scada["operating_state"] == "producing").to_numpy() & (spell >= 0) & (spell < count)

    def mean(values: np.ndarray) -> np.ndarray:
        is_known = is_counted & ~np.isnan(values)
        rows = np.bincount(spell[is_known], minlength=count)
        return np.bincount(spell[is_known], values[is_known], count) / np.where(rows >= _LEAST_SPELL_ROWS, rows, np.nan)

    angle = np.radians(sound_readings(history, HEADING if HEADING in history.scada else DIRECTION))
    wind, heading = mean(sound_readings(history, anemometer)), np.arctan2(mean(np.sin(angle)), mean(np.cos(angle)))
    kept = np.flatnonzero(wind > 0)
    day, place = np.divmod(kept, _SPELLS_PER_DAY)
    columns = {"spell": place, "wind": wind[kept], "heading": np.degrees(heading[kept])}
    return pd.DataFrame({"ts": month.day_ends[day], "signal": SPELL, **columns})


def pair_up(spells: pd.DataFrame) -> pd.DataFrame:
    """A row per turbine, day and neighbour. Lacking a map, neighbours are the turbines nearest by name."""
    turbine, names = pd.factorize(spells["turbine_id"], sort=True)
    day, times = pd.factorize(spells["ts"], sort=True)
    if len(names) < 2:
        return pd.DataFrame()
    wind, heading = np.full((2, _SPELLS_PER_DAY, len(names), len(times)), np.nan)
    cells = spells["spell"].to_numpy(int), turbine, day
    wind[cells], heading[cells] = spells["wind"], spells["heading"]
    places = np.arange(len(names))
    nearest = np.argsort(abs(places[:, None] - places), axis=1, kind="stable")[:, 1 : _NEIGHBOURS + 1]
    own, other = places.repeat(nearest.shape[1]), nearest.ravel()
    is_shared = wind[:, own] + wind[:, other] > 2 * _LEAST_WIND_MS
    # Medians, as a wake passes over either turbine for part of a day.
    gap = quantile(np.where(is_shared, 100 * np.log(wind[:, own] / wind[:, other]), np.nan), 0.5)
    columns = {
        "wind": gap,
        "heading": _mean_angle(np.where(is_shared, heading[:, own], np.nan)),
        "turn": _mean_angle(np.where(is_shared, heading[:, own] - heading[:, other], np.nan)),
    }
    pair, day = np.nonzero(is_shared.sum(0) >= _LEAST_SPELLS)
    keys = {"turbine_id": names[own[pair]], "ts": times[day], "signal": "beside " + names[other[pair]]}
    return pd.DataFrame(keys | {name: values[pair, day] for name, values in columns.items()}).assign(component="other")


def wind_excess(sheet: Sheet, is_normal_day: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each day's percent more wind than the neighbours imply, and its weight.

    Both go by earlier days of wind from that side, so a neighbour counts for little while a wake lies on either.
    """
    is_pair = ~np.isnan(sheet["wind"]).all(0)
    if not is_pair.any():
        return np.full(sheet.shape[0], np.nan), np.zeros(sheet.shape[0])
    gap, angle = sheet["wind"][:, is_pair], np.radians(sheet["heading"][:, is_pair])
    nearness = np.nan_to_num(np.exp(_SECTOR_SHARPNESS * (np.cos(angle[..., None] - _SECTORS) - 1)))
    nearness += _ALL_SECTORS_WEIGHT
    is_learnt = (is_normal_day[:, None] & ~np.isnan(gap))[..., None]
    first, last = (np.searchsorted(sheet.times, sheet.times - age, side="right") for age in (_MEMORY, _GUARD))

    def earlier(values: np.ndarray) -> np.ndarray:
        total = np.cumsum(np.concatenate([np.zeros_like(values[:1]), values]), axis=0)
        return total[last] - total[first]

    days, total, squares = (
        (earlier(np.where(is_learnt, gap[..., None] ** power * nearness, 0)) * nearness).sum(2) for power in range(3)
    )
    days[earlier(is_learnt * 1.0)[..., 0] < _LEAST_NORMAL_DAYS] = np.nan
    excess = gap - total / days
    variance = squares / days - (total / days) ** 2 + _LEAST_VARIANCE + _PRIOR_VARIANCE / days
    weights = np.where(np.isnan(excess), 0, 1 / variance)
    weight = weights.sum(1)
    return np.nansum(excess * weights, axis=1) / np.where(weight > 0, weight, np.nan), weight


def heading_shift(sheet: Sheet, is_normal_day: np.ndarray) -> np.ndarray:
    """Each day's degrees by which the nacelle points otherwise than it used to, against the neighbours."""
    shifts = [np.full(sheet.shape[0], np.nan)]
    for turn in sheet["turn"].T[~np.isnan(sheet["turn"]).all(0)]:
        # No two nacelles agree on north. Counted from the first day's difference, a median is not cut at 180°.
        apart = wrapped(turn - turn[~np.isnan(turn)][0])
        learnt = np.flatnonzero(is_normal_day & ~np.isnan(turn))
        usual = pd.Series(apart[learnt]).rolling(_HEADING_DAYS, min_periods=_LEAST_NORMAL_DAYS).median()
        known = np.searchsorted(sheet.times[learnt], sheet.times - _GUARD, side="right")
        shifts.append(wrapped(apart - np.append(np.nan, usual)[known]))
    return quantile(np.array(shifts), 0.5)


def _mean_angle(degrees: np.ndarray) -> np.ndarray:
    total = np.nansum(np.exp(1j * np.radians(np.nan_to_num(degrees))) * ~np.isnan(degrees), axis=0)
    return np.where(np.isnan(degrees).all(0), np.nan, np.angle(total, deg=True))
