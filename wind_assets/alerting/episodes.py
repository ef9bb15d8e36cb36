"""When warnings open and close.

Every row beyond its limit holds its component's episode open until that same indicator has recovered or the
component is repaired. So a sensor that falls silent is never cleared by its healthy neighbours.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from wind_assets.alerting.settings import WarningSettings
from wind_assets.farm.components import COMPONENTS

DAY = 86_400_000_000
"""Times in this module are microseconds since 1970."""
NEVER = np.iinfo(np.int64).max
_CADENCE_ROWS = 8
_RECOVERY_ROWS = 2


class Episode(NamedTuple):
    """One warning's life. Its times are microseconds, and `closed_at` is `NEVER` while it is open."""

    component: str
    raised_at: int
    closed_at: int
    close_reason: str | None
    excesses: np.ndarray
    """Positions in `Readings` of the rows beyond their limit, in order of time."""


@dataclass(frozen=True)
class Readings:
    """One turbine's indicator rows that have a limit, as arrays sorted by indicator and time."""

    rows: np.ndarray
    """Positions in the frame that they came from."""
    indicator: np.ndarray
    component: np.ndarray
    """Position in `COMPONENTS`, or -1."""
    known_at: np.ndarray
    ratio: np.ndarray
    span: np.ndarray
    """How much time each row is evidence for."""
    may_open: np.ndarray
    next_repair: np.ndarray
    settings: WarningSettings

    @classmethod
    def of(
        cls,
        indicators: pd.DataFrame,
        work_orders: pd.DataFrame,
        settings: WarningSettings,
        timeline: np.ndarray | None = None,
    ) -> Self:
        ts = microseconds(indicators["ts"])
        known_at = ts
        if timeline is not None:
            ends = np.append(microseconds(timeline), NEVER)
            known_at = ends[np.searchsorted(ends, ts)]
        data_until = (ts if timeline is None else microseconds(timeline)).max(initial=0)
        value, threshold = (indicators[name].to_numpy(float, na_value=np.nan) for name in ("value", "threshold"))
        indicator = pd.factorize(indicators["name"], sort=True)[0]
        rows = np.flatnonzero(~np.isnan(value) & (threshold > 0) & np.isfinite(threshold) & (known_at != NEVER))
        rows = rows[np.lexsort((ts[rows], indicator[rows]))]
        codes, names = pd.factorize(indicators["component"])
        component = np.array([*map(_component_position, names), -1])[codes[rows]]
        ts, known_at, indicator = ts[rows], known_at[rows], indicator[rows]
        span = _spans(ts, indicator)

        may_open, next_repair = component >= 0, np.full(len(rows), NEVER)
        if len(work_orders):
            starts = microseconds(work_orders["started_at"])
            finishes = microseconds(work_orders["ended_at"].fillna(work_orders["started_at"]))
            for name, start, finish in zip(work_orders["component"], starts, finishes, strict=True):
                # Work dated after the data is only planned: booking a crew must not hide the fault.
                if name not in COMPONENTS or start > data_until:
                    continue
                own = np.flatnonzero(component == COMPONENTS.index(name))
                before, after = own[known_at[own] <= start], own[known_at[own] > start]
                next_repair[before] = np.minimum(next_repair[before], start)
                # An end that still lay ahead was not known, so it cannot have held a warning back.
                last_known = np.where(finish < known_at[after], max(start, finish), start)
                may_open[after] &= ts[after] - span[after] >= last_known + round(settings.settle_days * DAY)
        ratio = value[rows] / threshold[rows]
        return cls(rows, indicator, component, known_at, ratio, span, may_open, next_repair, settings)

    def episodes(self, threshold_scale: float = 1.0) -> list[Episode]:
        """The episodes in order of time, with every limit multiplied by `threshold_scale`."""
        excesses = np.flatnonzero(self.may_open & (self.ratio > threshold_scale))
        if not len(excesses):
            return []
        excesses = excesses[np.argsort(self.known_at[excesses], kind="stable")]
        holds_until = np.minimum(self._next_recovery(excesses, threshold_scale), self.next_repair[excesses])
        episodes = []
        for component in np.unique(self.component[excesses]):
            is_own = self.component[excesses] == component
            own, until = excesses[is_own], np.maximum.accumulate(holds_until[is_own])
            firsts = [0, *(np.flatnonzero(self.known_at[own[1:]] > until[:-1]) + 1)]
            for first, end in zip(firsts, [*firsts[1:], len(own)], strict=True):
                closed_at = int(until[end - 1])
                reason = "repair" if closed_at == self.next_repair[own[end - 1]] else "recovery"
                raised_at = int(self.known_at[own[first]])
                episodes.append(
                    Episode(
                        COMPONENTS[component],
                        raised_at,
                        closed_at,
                        None if closed_at == NEVER else reason,
                        own[first:end],
                    )
                )
        return sorted(episodes, key=lambda episode: (episode.raised_at, episode.component))

    def _next_recovery(self, excesses: np.ndarray, scale: float) -> np.ndarray:
        settings = self.settings
        is_recovered = self._has_stayed_within(scale * settings.recovery_ratio, settings.recovery_days)
        is_recovered |= self._has_stayed_within(scale, settings.recovery_days_near_limit)
        recoveries = np.flatnonzero(is_recovered)
        following = np.searchsorted(recoveries, excesses)
        is_same = np.append(self.indicator[recoveries], -2)[following] == self.indicator[excesses]
        return np.where(is_same, np.append(self.known_at[recoveries], NEVER)[following], NEVER)

    def _has_stayed_within(self, level: float, days: float) -> np.ndarray:
        # A run that began in the previous indicator is harmless: only rows after an excess are ever asked about.
        positions = np.arange(len(self.ratio))
        last_above = np.maximum.accumulate(np.where(self.ratio > level, positions, 0))
        evidence = np.cumsum(self.span)
        return (evidence - evidence[last_above] >= round(days * DAY)) & (positions - last_above >= _RECOVERY_ROWS)


def microseconds(times: pd.Series | pd.Index | np.ndarray) -> np.ndarray:
    return np.asarray(times, dtype="datetime64[us]").astype(np.int64)


def _component_position(name: str) -> int:
    return COMPONENTS.index(name if name in COMPONENTS else "other")


def _spans(ts: np.ndarray, indicator: np.ndarray) -> np.ndarray:
    """The shortest of each indicator's latest steps: its cadence, so that a gap in the data counts for nothing."""
    steps = np.full(len(ts), NEVER)
    steps[1:] = np.where(indicator[1:] == indicator[:-1], np.diff(ts), NEVER)
    spans = steps.copy()
    for lag in range(1, _CADENCE_ROWS):
        earlier = np.where(indicator[lag:] == indicator[:-lag], steps[:-lag], NEVER)
        spans[lag:] = np.minimum(spans[lag:], earlier)
    return np.where(spans == NEVER, DAY, spans)
