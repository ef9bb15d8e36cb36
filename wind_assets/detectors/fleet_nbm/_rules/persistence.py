"""The form that most rules take: `needed` of the last `days` judged days lie beyond a limit.

Counting days, where a mean or a cumulative sum would add them up, ignores the short, tall bursts that greasing and
fan switching cause.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from wind_assets.detectors.fleet_nbm._rules.contract import Rule, Verdicts
from wind_assets.detectors.fleet_nbm._sheet import DAY, Excess, Sheet
from wind_assets.farm._robust import quantile

_HELD_DAYS = 14


class Persistence(NamedTuple):
    """For each day and signal."""

    ratio: np.ndarray
    days_beyond: np.ndarray
    """This and the rest are known only where the ratio is above 1."""
    first_beyond: np.ndarray
    """The position of the earliest of those days."""
    load: np.ndarray
    """Their median load."""


def persisting(sheet: Sheet, ratios: np.ndarray, days: int, needed: int) -> Persistence:
    """The ratio that `needed` of the last `days` judged days since the last repair reach.

    It is held over days that cannot be judged, as a fault under load hides in a calm spell.
    """
    found = np.full((len(Persistence._fields), *ratios.shape), np.nan)
    is_judged = ~np.isnan(ratios)
    column, day = np.nonzero(is_judged.T)
    if not len(day):
        return Persistence(*found)
    counts = is_judged.cumsum(0)
    sheet.memory.keep(day[counts[day, column] > counts[-1, column] - days])
    # All signals in one line, with a window's worth of blanks before each signal and each repair.
    repairs = sheet.repairs[day, column]
    is_first = np.append(True, (column[1:] != column[:-1]) | (repairs[1:] != repairs[:-1]))
    start = np.arange(len(day)) + (days - 1) * (is_first.cumsum() - 1)
    line, line_days = np.full(start[-1] + days, -np.inf), np.zeros(start[-1] + days, int)
    line[start + days - 1], line_days[start + days - 1] = ratios[day, column], day
    judged = np.full((len(found), len(day)), np.nan)
    judged[0] = _ranked(line, days, needed)[start]
    if len(due := np.flatnonzero(judged[0] > 1)):
        windows = start[due, None] + np.arange(days)
        is_beyond, window_days = line[windows] > 1, line_days[windows]
        loads = np.where(is_beyond, sheet.load[window_days, column[due, None]], np.nan)
        first_beyond = window_days[np.arange(len(due)), is_beyond.argmax(1)]
        judged[1:, due] = is_beyond.sum(1), first_beyond, quantile(loads.T, 0.5)
    last = counts + (counts[-1].cumsum() - counts[-1] - 1)
    is_held = (counts > 0) & (sheet.times[:, None] <= (sheet.times + _HELD_DAYS * DAY)[day][last])
    is_held &= (sheet.repairs == repairs[last]) & np.isfinite(judged[0])[last]
    found[0] = np.where(is_held, judged[0][last], np.nan)
    is_due = found[0] > 1
    found[1:, is_due] = judged[1:, last[is_due]]
    return Persistence(*found)


def _ranked(line: np.ndarray, days: int, rank: int) -> np.ndarray:
    """The `rank`-th largest of each window. Only the few values below it are kept in order, which beats sorting."""
    lowest = [np.full(len(line) - days + 1, np.inf)] * (days - rank + 1)
    for offset in range(days):
        values = line[offset : len(line) - days + 1 + offset]
        for place, held in enumerate(lowest):
            lowest[place], values = np.minimum(held, values), np.maximum(held, values)
    return lowest[-1]


@dataclass(frozen=True)
class HeatRule(Rule):
    """A temperature that stays too high."""

    has_own_indicator = False
    view: ClassVar[str] = ""
    """The hours of the day whose figures the warning shows."""

    days: int
    needed: int
    floor_c: float
    sigmas: float

    def excess(self, sheet: Sheet) -> Excess:
        return sheet.excess(self.view)

    def limit(self, sheet: Sheet) -> np.ndarray:
        return sheet.limit(self.excess(sheet), self.floor_c, self.sigmas)

    def judge(self, sheet: Sheet) -> Verdicts:
        excess = self.excess(sheet)
        found = persisting(
            sheet, excess.values / sheet.limit(excess, self.floor_c, self.sigmas), self.days, self.needed
        )
        is_shown = (found.ratio > 1) & ~np.isnan(sheet[f"{self.view}measured"])

        columns = {name: sheet[name] for name in ("measured", "expected", "peer_residual")}
        if self.view:
            columns = {name: np.where(is_shown, sheet[self.view + name], own) for name, own in columns.items()}
        residual = columns["measured"] - columns["expected"]
        sisters = residual - sheet.above_sisters(residual)

        def detail(day: int, column: int) -> dict[str, Any]:
            facts = lasting(sheet, found, day, column)
            return facts if np.isnan(own := sisters[day, column]) else facts | {"sister_residual": round(own, 2)}

        return Verdicts(
            found.ratio, columns | {"load_share": np.where(found.ratio > 1, found.load, sheet.load)}, detail
        )


def lasting(sheet: Sheet, found: Persistence, day: int, column: int) -> dict[str, Any]:
    since = sheet.date(int(found.first_beyond[day, column]))
    return {"days_beyond": int(found.days_beyond[day, column]), "since": since}
