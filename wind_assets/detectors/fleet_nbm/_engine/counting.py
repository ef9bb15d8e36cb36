"""Counting the days beyond a limit. Every count starts again after a repair of the component.

A mean or a cumulative sum would add up the short, tall bursts that greasing and fan switching cause. A count does not.
"""

from typing import Any, NamedTuple

import numpy as np

from wind_assets.detectors.fleet_nbm._engine.daily_scores import DAY, DailyScores
from wind_assets.farm.robust import quantile

_HELD_DAYS = 14
"""A count stays valid for this many days without a judged day, because some faults show only under load."""


class Window(NamedTuple):
    """`needed` of the last `days` judged days must be beyond the limit."""

    needed: int
    days: int

    def majority(self) -> "Window":
        return Window(self.days // 2 + 1, self.days)


class Count(NamedTuple):
    """Arrays by day and signal. The fields other than `ratio` are NaN unless `ratio` is above 1."""

    ratio: np.ndarray
    """The `needed`-th largest daily ratio in the window. It is above 1 when enough days are beyond the limit."""
    days_beyond: np.ndarray
    """How many days of the window were beyond the limit."""
    first_beyond: np.ndarray
    """The index of the window's first day beyond the limit."""
    load: np.ndarray
    """The median load of the days beyond the limit."""

    def detail(self, scores: DailyScores, day: int, column: int) -> dict[str, Any]:
        since = scores.date(int(self.first_beyond[day, column]))
        return {"days_beyond": int(self.days_beyond[day, column]), "since": since}


def count_days(scores: DailyScores, ratios: np.ndarray, window: Window) -> Count:
    """Count the days beyond the limit in the window that ends on each day.

    `ratios` is each day's statistic divided by its limit, or NaN on a day that is not judged.
    """
    needed, days = window
    found = np.full((len(Count._fields), *ratios.shape), np.nan)
    is_judged = ~np.isnan(ratios)
    column, day = np.nonzero(is_judged.T)
    if not len(day):
        return Count(*found)
    counts = is_judged.cumsum(0)
    scores.state.keep(day[counts[day, column] > counts[-1, column] - days])
    # Join all signals' judged days in one array. Padding keeps a window from spanning two signals or a repair.
    period = scores.repair_period[day, column]
    is_first = np.append(True, (column[1:] != column[:-1]) | (period[1:] != period[:-1]))
    start = np.arange(len(day)) + (days - 1) * (is_first.cumsum() - 1)
    line, line_days = np.full(start[-1] + days, -np.inf), np.zeros(start[-1] + days, int)
    line[start + days - 1], line_days[start + days - 1] = ratios[day, column], day
    judged = np.full((len(found), len(day)), np.nan)
    judged[0] = _ranked(line, days, needed)[start]
    if len(due := np.flatnonzero(judged[0] > 1)):
        windows = start[due, None] + np.arange(days)
        is_beyond, window_days = line[windows] > 1, line_days[windows]
        loads = np.where(is_beyond, scores.load[window_days, column[due, None]], np.nan)
        first_beyond = window_days[np.arange(len(due)), is_beyond.argmax(1)]
        judged[1:, due] = is_beyond.sum(1), first_beyond, quantile(loads.T, 0.5)
    # Each day takes the count of the latest judged day.
    last = counts + (counts[-1].cumsum() - counts[-1] - 1)
    is_held = (counts > 0) & (scores.times[:, None] <= (scores.times + _HELD_DAYS * DAY)[day][last])
    is_held &= (scores.repair_period == period[last]) & np.isfinite(judged[0])[last]
    found[0] = np.where(is_held, judged[0][last], np.nan)
    is_due = found[0] > 1
    found[1:, is_due] = judged[1:, last[is_due]]
    return Count(*found)


def count_either_way(scores: DailyScores, ratios: np.ndarray, window: Window) -> Count:
    """For a statistic that is bad in both directions: the count of the direction with the larger ratio."""
    above, below = (np.array(count_days(scores, sign * ratios, window)) for sign in (1, -1))
    return Count(*np.where(above[0] >= below[0], above, below))


def sum_days(scores: DailyScores, values: np.ndarray, days: int) -> np.ndarray:
    """For each day, the sum over the last `days` calendar days, leaving out those before a repair."""
    times, period = scores.times, scores.repair_period
    scores.state.keep(times > times[-1] - days * DAY)
    total = values.copy()
    for lag in range(1, days):
        is_recent = times[lag:] - times[:-lag] < days * DAY
        total[lag:] += values[:-lag] * (is_recent[:, None] & (period[lag:] == period[:-lag]))
    return total


def last_days(scores: DailyScores, day: int, column: int, days: int) -> np.ndarray:
    """The positions of the days that `sum_days` adds up for one day and signal."""
    is_recent = scores.times[: day + 1] > scores.times[day] - days * DAY
    return np.flatnonzero(is_recent & (scores.repair_period[: day + 1, column] == scores.repair_period[day, column]))


def mean_before(scores: DailyScores, name: str, days: int) -> np.ndarray:
    """The mean of a column over the `days` calendar days before each day. NaN if they have no value."""
    is_known = ~np.isnan(scores[name])
    total, count = (sum_days(scores, x, days + 1) - x for x in (np.nan_to_num(scores[name]), is_known.astype(float)))
    return scores.state.stored(f"{name}_before", total / np.where(count > 0, count, np.nan))


def share_since_repair(scores: DailyScores, is_true: np.ndarray, is_judged: np.ndarray) -> np.ndarray:
    """The share of the judged days since the part's repair on which `is_true` held.

    It is 0 unless the repair was within the last `probation_days`.
    """
    shares, period = np.zeros(scores.shape), scores.repair_period
    scores.state.keep(np.any((period == period[-1]) & scores.is_on_probation[-1], axis=1))
    for column in np.flatnonzero(scores.is_on_probation.any(0)):
        for number in np.unique(period[scores.is_on_probation[:, column], column]):
            days = (period[:, column] == number) & scores.is_on_probation[:, column]
            shares[days, column] = is_true[days, column].cumsum() / is_judged[days, column].cumsum().clip(1)
    return shares


def _ranked(line: np.ndarray, days: int, rank: int) -> np.ndarray:
    """The `rank`-th largest value of each window. Tracking only the smallest few values is faster than sorting."""
    lowest = [np.full(len(line) - days + 1, np.inf)] * (days - rank + 1)
    for offset in range(days):
        values = line[offset : len(line) - days + 1 + offset]
        for place, held in enumerate(lowest):
            lowest[place], values = np.minimum(held, values), np.maximum(held, values)
    return lowest[-1]
