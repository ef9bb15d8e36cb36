"""The form that most rules take: `needed` of the last `days` judged days lie beyond a limit.

Counting days, where a mean or a cumulative sum would add them up, ignores the short, tall bursts that greasing and
fan switching cause.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wind_assets.detectors.fleet_nbm._days import above_sisters
from wind_assets.detectors.fleet_nbm._rules.contract import Rule, Verdicts
from wind_assets.detectors.fleet_nbm._sheet import DAY, Excess, Sheet
from wind_assets.farm._robust import quantile

_HELD_DAYS = 14


class Persistence(NamedTuple):
    """For each day and signal."""

    ratio: np.ndarray
    days_beyond: np.ndarray
    first_beyond: np.ndarray
    """The position of the earliest of those days."""
    load: np.ndarray
    """Their median load."""


def persisting(sheet: Sheet, ratios: np.ndarray, days: int, needed: int) -> Persistence:
    """The ratio that `needed` of the last `days` judged days since the last repair reach.

    It is held over days that cannot be judged, as a fault under load hides in a calm spell.
    """
    found = np.full((len(Persistence._fields), *ratios.shape), np.nan)
    for column in np.flatnonzero(~np.isnan(ratios).all(0)):
        judged, repairs = np.flatnonzero(~np.isnan(ratios[:, column])), sheet.repairs[:, column]
        windows = sliding_window_view(np.pad(judged, (days - 1, 0), constant_values=-1), days)
        counts = (windows >= 0) & (repairs[windows] == repairs[judged, None])
        counted = np.where(counts, ratios[windows, column], -np.inf)
        reached, is_beyond = np.sort(counted, axis=1)[:, -needed], counted > 1
        first_beyond, load = windows[np.arange(len(judged)), is_beyond.argmax(1)], np.full(len(judged), np.nan)
        if (is_due := reached > 1).any():
            load[is_due] = quantile(np.where(is_beyond, sheet.load[windows, column], np.nan)[is_due].T, 0.5)
        last = np.searchsorted(judged, np.arange(len(ratios)), side="right") - 1
        is_fresh = (last >= 0) & (sheet.times - sheet.times[judged[last]] <= _HELD_DAYS * DAY)
        is_held = is_fresh & (repairs == repairs[judged[last]]) & np.isfinite(reached[last])
        found[:, is_held, column] = np.array([reached, is_beyond.sum(1), first_beyond, load])[:, last[is_held]]
    return Persistence(*found)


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

        def shown(name: str) -> np.ndarray:
            return np.where(is_shown, sheet[self.view + name], sheet[name])

        residual = shown("measured") - shown("expected")
        sisters = residual - above_sisters(residual, sheet.signals, sheet.catalogue)

        def detail(day: int, column: int) -> dict[str, Any]:
            facts = lasting(sheet, found, day, column)
            return facts if np.isnan(own := sisters[day, column]) else facts | {"sister_residual": round(own, 2)}

        columns = {name: shown(name) for name in ("measured", "expected", "peer_residual")}
        return Verdicts(
            found.ratio, columns | {"load_share": np.where(found.ratio > 1, found.load, sheet.load)}, detail
        )


def lasting(sheet: Sheet, found: Persistence, day: int, column: int) -> dict[str, Any]:
    since = sheet.date(int(found.first_beyond[day, column]))
    return {"days_beyond": int(found.days_beyond[day, column]), "since": since}
