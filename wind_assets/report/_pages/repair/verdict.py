"""Whether a repair worked, judged by each indicator's excess before and after it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from statistics import fmean, median
from typing import NamedTuple

WINDOW = timedelta(days=60)
"""How long before and after the work is compared. For as long after a repair, the models do not learn from the part."""
DAYS_BEFORE, DAYS_AFTER = 14, 30
LEAST_DAYS = 7
"""A verdict needs this many days after the work. It also takes an indicator this long to reflect the repair."""
LEAST_LOADED_DAYS, _LIKE_LOAD_SHARE = 3, 0.85
"""A verdict needs this many days at about the load at which the fault showed, because a calm day can hide it."""

FAILED, FAULT_AFTER, PARTLY = "did not work", "fault after", "partly"
TOO_EARLY, UNKNOWN, WORKED, COOLER, NO_SIGN = "too early", "cannot tell", "worked", "cooler", "no sign"
_WORST_FIRST = (FAILED, FAULT_AFTER, PARTLY, TOO_EARLY, UNKNOWN, WORKED)
_MOST_TELLING_FIRST = (COOLER, NO_SIGN, TOO_EARLY, UNKNOWN)
"""The order of the verdicts of indicators that showed no fault."""
COOLER_BY_C = 5
"""A drop by this many degrees counts as "cooler". A part that was always hot shows no fault before its repair."""


class Day(NamedTuple):
    day: datetime
    excess: float
    is_beyond_limit: bool
    is_elevated: bool
    """Too high, but not yet for long enough to pass the limit."""
    load_share: float | None


@dataclass(frozen=True)
class Comparison:
    """One indicator before and after a repair."""

    verdict: str
    showed_fault: bool
    before: float | None
    after: float | None
    days_before: int
    days_after: int
    """The days in the mean `after`. If there are too few to judge, this is how many there are so far."""
    lacks_load: bool
    beyond_limit_on: datetime | None
    """The first day after the work on which it was beyond its limit."""


def compare(
    before: Sequence[Day], after: Sequence[Day], is_over: bool, is_sparse: bool = False, is_temperature: bool = False
) -> Comparison:
    """Compare one indicator's days before and after a repair.

    `is_over` means that no more days will be added to `after`. A sparse signal, such as an oil test, needs only one
    reading on each side.
    """
    least_days, least_loaded = (1, 0) if is_sparse else (LEAST_DAYS, LEAST_LOADED_DAYS)
    before = before[-(1 if is_sparse else DAYS_BEFORE) :]
    faulty = [day for day in before if day.is_beyond_limit] or [day for day in before[-LEAST_DAYS:] if day.is_elevated]
    before = (faulty or before)[-LEAST_DAYS:]
    loads = [day.load_share for day in faulty[-LEAST_DAYS:] if day.load_share is not None]
    least_load = _LIKE_LOAD_SHARE * median(loads) if loads else 0
    loaded = [day for day in after if day.load_share is None or day.load_share >= least_load][:DAYS_AFTER]
    beyond = next((day.day for day in after[least_days - 1 :] if day.is_beyond_limit), None)
    has_days = len(after) >= least_days
    can_judge = has_days and (len(loaded) >= least_loaded or beyond is not None)
    counted = (loaded or after) if has_days else after
    was, now = _mean(before), _mean(counted) if can_judge else None
    if now is None:
        verdict = UNKNOWN if is_over else TOO_EARLY
    elif beyond and not faulty:
        # Only the days beyond the limit are averaged. The mean of all days could be small, and contradict the verdict.
        counted = [day for day in after[least_days - 1 :] if day.is_beyond_limit][:DAYS_AFTER]
        verdict, now = FAULT_AFTER, _mean(counted)
    elif was is None:
        verdict = UNKNOWN
    elif not faulty:
        verdict = COOLER if is_temperature and was - now >= COOLER_BY_C else NO_SIGN
    elif was and now / was <= 0.5:
        verdict = PARTLY if beyond else WORKED
    else:
        verdict = FAILED if beyond else UNKNOWN
    return Comparison(verdict, bool(faulty), was, now, len(before), len(counted), has_days and not can_judge, beyond)


def deciding(comparisons: Sequence[Comparison]) -> int:
    """The position of the comparison that decides the verdict. One that showed a fault comes before all others."""

    def rank(place: int) -> tuple[bool, int]:
        one = comparisons[place]
        if one.showed_fault or one.verdict == FAULT_AFTER:
            return False, _WORST_FIRST.index(one.verdict)
        return True, _MOST_TELLING_FIRST.index(one.verdict)

    return min(range(len(comparisons)), key=rank)


def _mean(days: Sequence[Day]) -> float | None:
    return fmean(day.excess for day in days) if days else None
