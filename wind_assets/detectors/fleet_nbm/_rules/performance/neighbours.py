"""A turbine's wind and heading against its neighbours': an outside check on its anemometer and its yaw.

The normal difference is learnt for each pair of turbines, so nothing shifts when one neighbour stops reporting.
"""

from itertools import pairwise

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._engine.daily_scores import DAY, DailyScores
from wind_assets.detectors.fleet_nbm._engine.rule import Compared
from wind_assets.detectors.fleet_nbm._model.score import ScoredMonth
from wind_assets.detectors.fleet_nbm._rules.performance.curves import ROWS_PER_HOUR
from wind_assets.detectors.fleet_nbm._table import Rows, Table, texts
from wind_assets.farm.directions import DIRECTION, HEADING, wrapped
from wind_assets.farm.robust import quantile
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
_GUARD_DAYS, _MEMORY_DAYS = 14, 365
_LEAST_NORMAL_DAYS, _HEADING_DAYS = 7, 90


def score_spells(month: ScoredMonth, anemometer: str) -> Rows:
    """The mean wind and heading of every two hours of production."""
    scada, count = month.scada, month.scada.days * _SPELLS_PER_DAY
    spell = (scada.times - scada.origin.to_datetime64()) // (_SPELL_ROWS * STEP).to_timedelta64()
    is_counted = scada.is_in("producing") & scada.is_within

    def mean(values: np.ndarray) -> np.ndarray:
        is_known = is_counted & ~np.isnan(values)
        rows = np.bincount(spell[is_known], minlength=count)
        return np.bincount(spell[is_known], values[is_known], count) / np.where(rows >= _LEAST_SPELL_ROWS, rows, np.nan)

    # The heading is used even if the compass seems to have jumped. Lost power tells later whether the nacelle turned.
    angle = np.radians(scada[HEADING if HEADING in scada else DIRECTION])
    wind, heading = mean(scada.sound(anemometer)), np.arctan2(mean(np.sin(angle)), mean(np.cos(angle)))
    kept = np.flatnonzero(wind > 0)
    day, place = np.divmod(kept, _SPELLS_PER_DAY)
    columns = {"spell": place, "wind": wind[kept], "heading": np.degrees(heading[kept])}
    return {
        "ts": month.day_ends[day],
        "signal": texts(SPELL, len(day)),
        "component": texts("other", len(day)),
    } | columns


def pair_up(spells: Table) -> list[Compared]:
    """A row per turbine, day and neighbour. Lacking a map, neighbours are the turbines nearest by name."""
    (names, turbine), (times, day) = spells.coded("turbine_id"), spells.coded("ts")
    if len(names) < 2:
        return []
    shape, cells = (_SPELLS_PER_DAY, len(names), len(times)), (spells["spell"].astype(int), turbine, day)
    wind, heading, row = np.full(shape, np.nan), np.zeros(shape, complex), np.zeros(shape[1:], int)
    wind[cells], row[cells[1:]] = spells["wind"], spells.rows
    heading[cells] = np.nan_to_num(np.exp(1j * np.radians(spells["heading"])))
    reach = np.array(sorted(range(-_NEIGHBOURS, _NEIGHBOURS + 1), key=abs)[1:])
    candidates = np.arange(len(names))[:, None] + reach
    exists = (candidates >= 0) & (candidates < len(names))
    first, place = np.nonzero(exists & (exists.cumsum(1) <= _NEIGHBOURS))
    other = candidates[first, place]
    is_shared = wind[:, first] + wind[:, other] > 2 * _LEAST_WIND_MS
    # Medians, as a wake passes over either turbine for part of a day.
    gap = quantile(np.where(is_shared, 100 * np.log(wind[:, first] / wind[:, other]), np.nan), 0.5)
    pointing = heading[:, first] * is_shared
    columns = {"wind": gap, "heading": _mean_angle(pointing), "turn": _mean_angle(pointing * heading[:, other].conj())}
    pair, day = np.nonzero(is_shared.sum(0) >= _LEAST_SPELLS)
    paired = {name: values[pair, day] for name, values in columns.items()}
    return [Compared(row[first[pair], day], paired | {"signal": ("beside " + names.astype(object))[other[pair]]})]


def wind_excess(scores: DailyScores, is_normal_day: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By day, how many percent more wind the turbine reads than its neighbours imply, and that figure's weight.

    Both are learnt from earlier days with a similar wind direction. So a neighbour counts for little in directions in
    which either turbine is in a wake.
    """
    pairs, new = np.flatnonzero(~np.isnan(scores["wind"]).all(0)), slice(scores.state.first_new_day, None)
    excess, weight = np.zeros((2, scores.shape[0]))
    dates = scores.times.astype("datetime64[D]").astype(int)
    scores.state.keep(np.flatnonzero(dates > dates[-1] - _MEMORY_DAYS)[:, None], pairs)
    # Add the neighbours one by one, so that rounding does not depend on which of them have a column.
    for gap, heading in zip(scores["wind"].T[pairs], scores["heading"].T[pairs], strict=True):
        cosines = np.cos(angle := np.radians(heading)[:, None]) * np.cos(_SECTORS) + np.sin(angle) * np.sin(_SECTORS)
        nearness = np.fmax(np.exp(_SECTOR_SHARPNESS * (cosines - 1)), 0) + _ALL_SECTORS_WEIGHT
        learnt = np.flatnonzero(is_normal_day & ~np.isnan(gap))
        moments = (gap[learnt, None] ** np.arange(3))[..., None] * nearness[learnt, None]
        count, sums = _in_the_year_before(dates[learnt], moments, dates[new])
        days, total, squares = (sums * nearness[new, None]).sum(2).T
        days[count < _LEAST_NORMAL_DAYS] = np.nan
        variance = squares / days - (total / days) ** 2 + _LEAST_VARIANCE + _PRIOR_VARIANCE / days
        is_known = ~np.isnan(apart := gap[new] - total / days)
        excess[new] += np.where(is_known, apart / variance, 0)
        weight[new] += np.where(is_known, 1 / variance, 0)
    excess /= np.where(weight > 0, weight, np.nan)
    return scores.state.stored("wind_excess", excess), scores.state.stored("wind_weight", weight)


def _in_the_year_before(dates: np.ndarray, values: np.ndarray, asked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The count and sum of the values from `_MEMORY_DAYS` to `_GUARD_DAYS` before each date in `asked`.

    Values outside the window must not affect even the rounding, which rules out one running sum. So the calendar is cut
    into spans as long as the window, and each sum adds the end of one span to the start of the next.
    """
    length = _MEMORY_DAYS - _GUARD_DAYS
    since, until = np.zeros((2, len(values) + 1, *values.shape[1:]))
    edges = np.flatnonzero(np.diff(dates // length, prepend=-np.inf, append=np.inf))
    for start, end in pairwise(edges):
        since[start:end], until[start:end] = values[start:end].cumsum(0), values[start:end][::-1].cumsum(0)[::-1]
    latest = asked - _GUARD_DAYS
    first, cut, last = np.searchsorted(dates, [latest - length + 1, latest // length * length, latest + 1])
    return last - first, until[np.where(first < cut, first, -1)] + since[np.where(last > cut, last - 1, -1)]


def heading_shift(scores: DailyScores, is_normal_day: np.ndarray, is_needed: bool) -> np.ndarray:
    """By day, how many degrees the nacelle's heading has shifted relative to the neighbours'.

    If `is_needed` is false, the shift is not computed, but the days that later months need are still carried.
    """
    shifts = [np.full(scores.shape[0], np.nan)]
    for pair in np.flatnonzero(~np.isnan(scores["turn"]).all(0)).tolist():
        turn = scores["turn"][:, pair]
        first, learnt = np.isnan(turn).argmin(), np.flatnonzero(is_normal_day & ~np.isnan(turn))
        known = np.searchsorted(scores.times[learnt], scores.times - _GUARD_DAYS * DAY, side="right")
        scores.state.keep(np.append(first, learnt[max(known[-1] - _HEADING_DAYS, 0) :]), pair)
        if is_needed:
            # Each nacelle's north differs. Subtracting the first day's difference keeps the values away from ±180°.
            apart = wrapped(turn - turn[first])
            usual = pd.Series(apart[learnt]).rolling(_HEADING_DAYS, min_periods=_LEAST_NORMAL_DAYS).median()
            shifts.append(wrapped(apart - np.append(np.nan, usual.to_numpy())[known]))
    return scores.state.stored("heading_shift", quantile(np.array(shifts), 0.5))


def _mean_angle(directions: np.ndarray) -> np.ndarray:
    """The mean direction in degrees of complex unit vectors. An unknown direction is given as zero."""
    return np.where(directions.any(0), np.angle(directions.sum(0), deg=True), np.nan)
