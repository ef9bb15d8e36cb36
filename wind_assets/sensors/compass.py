"""Finds a nacelle compass that has jumped: its usual angle to the other turbines' nacelles has changed.

Its readings are kept. If the nacelle has really turned, power is lost, and the performance rule needs them.
"""

import numpy as np

from wind_assets.farm.directions import DIRECTION, HEADING, wrapped
from wind_assets.farm.robust import quantile
from wind_assets.sensors.memory import Memory, Suspect
from wind_assets.sensors.month import OTHER_TURBINES, ROWS_PER_HOUR, FarmMedians, Finding, Month, unit_vectors

JUMPED = "jumped"
_LIMIT_DEG, _DAYS_IN_A_ROW = 14, 3
"""A jump must exceed this angle on this many judged days in a row. A jump of 20° does so on nearly every day."""
_LEAST_HALF_HOURS = 8
_LEAST_DAYS_LEARNT, _MEMORY_DAYS = 5, 20
_ACCEPTED_AFTER_DAYS = 30


def check_compass(month: Month, turbine: str, farm_medians: FarmMedians, memory: Memory) -> None:
    if HEADING not in month.values:
        return
    references = {name: headings for name, headings in farm_medians.headings.items() if name != turbine}
    references[DIRECTION] = unit_vectors(month.get(DIRECTION))
    names = sorted({*references, *memory.heading_gaps})
    heading = unit_vectors(np.where(month.is_producing, month.get(HEADING), np.nan))
    gaps = np.array([_daily_gap(heading, references.get(name, 0)) for name in names]).T
    usual, days = np.array([memory.heading_gaps.get(name, (0.0, 0.0)) for name in names]).T
    is_neighbour, first_day = np.array(names) != DIRECTION, month.start.value // 86_400_000_000_000

    for day, gap in enumerate(gaps):
        shifts, suspect = wrapped(gap - usual), memory.suspects.get(HEADING)
        is_known = ~np.isnan(gap) & (days >= _LEAST_DAYS_LEARNT)
        has_neighbours = (is_neighbour & (days >= _LEAST_DAYS_LEARNT)).sum() >= 2
        # The wind direction is often computed from the compass. It is used only without other turbines.
        is_used = is_known & (is_neighbour | (not has_neighbours))
        is_judged = is_used.sum() >= 2 if has_neighbours else is_known[~is_neighbour].all()
        shift = _shared(shifts[is_used]) if is_judged else 0.0
        if is_judged:
            memory.heading_shifts = [*memory.heading_shifts, shift][-_DAYS_IN_A_ROW:]
            suspect = _verdict(memory.heading_shifts, suspect, first_day + day, has_neighbours)
        if suspect and first_day + day - suspect.since >= _ACCEPTED_AFTER_DAYS:
            moved = is_neighbour | (suspect.compared_with == DIRECTION)
            usual, suspect, memory.heading_shifts = usual + moved * suspect.deviation, None, []
        elif suspect:
            hours = is_judged * month.is_producing[day].sum() / ROWS_PER_HOUR
            month.findings.setdefault(
                (day, HEADING), Finding(JUMPED, hours, suspect.deviation, None, suspect.compared_with)
            )
        elif abs(shift) < _LIMIT_DEG:
            days = days + ~np.isnan(gap)
            usual = usual + np.nan_to_num(shifts) / days.clip(1, _MEMORY_DAYS)
        memory.suspects.pop(HEADING, None)
        memory.suspects |= {HEADING: suspect} if suspect else {}
    memory.heading_gaps = {
        name: (gap, count) for name, gap, count in zip(names, usual.tolist(), days.tolist(), strict=True) if count
    }


def _daily_gap(heading: np.ndarray, other: np.ndarray | float) -> np.ndarray:
    """Each day's mean angle between two headings, given as unit vectors."""
    gaps = heading * np.conj(other)
    return np.where((gaps != 0).sum(1) >= _LEAST_HALF_HOURS, np.angle(gaps.sum(1), deg=True), np.nan).astype(float)


def _shared(shifts: np.ndarray) -> float:
    """The shift that more than half of the comparisons show. A jump on another turbine shows in only one of them."""
    if (abs(shifts) > 90).mean() > 0.5:  # use 0 to 360°, so that shifts near ±180° stay together
        return float(wrapped(quantile(shifts[abs(shifts) > 90] % 360, 0.5)))
    ordered = np.sort(shifts)
    return float(np.clip(0, ordered[(len(shifts) - 1) // 2], ordered[len(shifts) // 2]))


def _verdict(shifts: list[float], suspect: Suspect | None, today: int, has_neighbours: bool) -> Suspect | None:
    latest = np.array(shifts)
    deviation = round(float(wrapped(latest[-1] + np.median(wrapped(latest - latest[-1])))), 1)
    if suspect:
        return None if abs(deviation) < _LIMIT_DEG / 2 else suspect.model_copy(update={"deviation": deviation})
    is_steady = (abs(wrapped(latest - deviation)) < abs(deviation) / 2).all()
    if len(latest) < _DAYS_IN_A_ROW or not is_steady or (abs(latest) < _LIMIT_DEG).any():
        return None
    return Suspect(
        finding=JUMPED, since=today, deviation=deviation, compared_with=OTHER_TURBINES if has_neighbours else DIRECTION
    )
