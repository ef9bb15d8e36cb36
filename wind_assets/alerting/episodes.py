"""When warnings open and close.

An episode is the time from a warning's opening to its closing. It stays open until every indicator that passed its
limit has recovered, or the component is repaired. So if a sensor stops reporting, the component's other sensors cannot
close the warning. A bad sensor gets a separate episode, which neither hides nor closes the component's. The outcome of
a case can close an episode, or keep it open although the readings return to normal.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from wind_assets.alerting.kinds import kind_named
from wind_assets.alerting.outcomes import NEVER as NEVER
from wind_assets.alerting.outcomes import TrackOutcomes
from wind_assets.alerting.settings import WarningSettings
from wind_assets.farm.components import COMPONENTS
from wind_assets.farm.logs import repairs
from wind_assets.reference.outcomes import CaseOutcome

DAY = 86_400_000_000
"""Times in this module are microseconds since 1970."""
READ_COLUMNS = ("ts", "name", "value", "threshold", "component", "kind", "signal", "load_share", "caveat")
"""The columns of the indicators that are needed to find episodes."""
_CADENCE_ROWS = 8
_RECOVERY_ROWS = 2
_LOADED_ROWS = 3
"""If a fault showed under load, the warning closes only after this many normal rows under a similar load."""
_SIMILAR_LOAD_SHARE = 0.85
"""A load is similar if it is at least this share of the load at which the fault showed."""


class Episode(NamedTuple):
    """One warning, from opening to closing. Its times are microseconds, and `closed_at` is `NEVER` while it is open."""

    component: str
    raised_at: int
    closed_at: int
    close_reason: str | None
    excesses: np.ndarray
    """Positions in `Readings` of the rows beyond their limit, in order of time."""
    track: str
    """What the warning is about, such as the part or one of its sensors. Each track has separate episodes."""


@dataclass(frozen=True)
class Readings:
    """One turbine's indicator rows that have a limit, as arrays sorted by indicator and time.

    An indicator that always stays within its limit is left out, because it cannot open an episode.
    """

    judged_at: np.ndarray
    """The `ts` of every row with a limit, including the rows that are left out."""
    rows: np.ndarray
    """Each row's position in the frame of indicators that was given to `of`."""
    indicator: np.ndarray
    component: np.ndarray
    """Position in `COMPONENTS`, or -1."""
    track: np.ndarray
    known_at: np.ndarray
    """When the row could first have raised a warning: its `ts`, or the next time in the `timeline` given to `of`."""
    ratio: np.ndarray
    span: np.ndarray
    """How much time each row covers. It is 0 for a row whose `caveat` says that it could not have shown a fault."""
    load: np.ndarray
    may_open: np.ndarray
    """Whether the row may open a warning. It must name a component, and not come just after a repair or a closing."""
    next_repair: np.ndarray
    settings: WarningSettings
    outcomes: dict[tuple[int, str], TrackOutcomes]
    """The outcomes of cases, by component and track."""

    @classmethod
    def of(
        cls,
        indicators: pd.DataFrame,
        work_orders: pd.DataFrame,
        settings: WarningSettings,
        timeline: np.ndarray | None = None,
        lowest_scale: float = 1.0,
        method: str = "",
        outcomes: Sequence[CaseOutcome] = (),
    ) -> Self:
        """Prepare one turbine's indicators.

        `timeline` holds the sorted times at which warnings may be raised. To try lower limits in `episodes`, give the
        lowest `threshold_scale` here as `lowest_scale`, so that the indicators which would pass them are kept.
        """
        ts = microseconds(indicators["ts"])
        known_at = ts
        if timeline is not None:
            ends = np.append(microseconds(timeline), NEVER)
            known_at = ends[np.searchsorted(ends, ts)]
        data_until = (ts if timeline is None else microseconds(timeline)).max(initial=0)
        value, threshold = (indicators[name].to_numpy(float, na_value=np.nan) for name in ("value", "threshold"))
        indicator = pd.factorize(indicators["name"], sort=True)[0]
        rows = np.flatnonzero(~np.isnan(value) & (threshold > 0) & np.isfinite(threshold) & (known_at != NEVER))
        judged_at, passing = pd.unique(ts[rows]), rows[value[rows] / threshold[rows] > lowest_scale]
        rows = rows[np.isin(indicator[rows], indicator[passing])]
        rows = rows[np.lexsort((ts[rows], indicator[rows]))]
        kept = indicators.reindex(columns=["name", "component", "kind", "signal", "load_share", "caveat"]).iloc[rows]
        codes, names = pd.factorize(kept["component"])
        component = np.array([*map(_component_position, names), -1])[codes]
        ts, known_at, indicator = ts[rows], known_at[rows], indicator[rows]
        span = _spans(ts, indicator)

        may_open, next_repair = component >= 0, np.full(len(rows), NEVER)
        if len(work_orders := repairs(work_orders)):
            starts = microseconds(work_orders["started_at"])
            finishes = microseconds(work_orders["ended_at"].fillna(work_orders["started_at"]))
            for name, start, finish in zip(work_orders["component"], starts, finishes, strict=True):
                # Work dated after the data is only planned: booking a crew must not hide the fault.
                if name not in COMPONENTS or start > data_until:
                    continue
                component_rows = np.flatnonzero(component == COMPONENTS.index(name))
                before, after = (
                    component_rows[known_at[component_rows] <= start],
                    component_rows[known_at[component_rows] > start],
                )
                next_repair[before] = np.minimum(next_repair[before], start)
                # The end of an unfinished repair is not known yet, so `settle_days` then counts from its start.
                last_known = np.where(finish < known_at[after], max(start, finish), start)
                may_open[after] &= ts[after] - span[after] >= last_known + round(settings.settle_days * DAY)
        ratio = value[rows] / threshold[rows]
        load, track, by_track = kept["load_share"].to_numpy(float, na_value=np.nan), _tracks(kept), {}
        for place, name in set(zip(component, track, strict=True)):
            given = by_track[place, name] = TrackOutcomes.of(outcomes, work_orders, method, COMPONENTS[place], name)
            if given.closings:
                track_rows = np.flatnonzero((component == place) & (track == name))
                settled_at = given.last_closing(known_at[track_rows]) + round(settings.settle_days * DAY)
                may_open[track_rows] &= ts[track_rows] - span[track_rows] >= settled_at
        span = np.where(kept["caveat"].isna().to_numpy(), span, 0)
        return cls(
            judged_at,
            rows,
            indicator,
            component,
            track,
            known_at,
            ratio,
            span,
            load,
            may_open,
            next_repair,
            settings,
            by_track,
        )

    def episodes(self, threshold_scale: float = 1.0) -> list[Episode]:
        """The episodes in order of time, with every limit multiplied by `threshold_scale`."""
        excesses = np.flatnonzero(self.may_open & (self.ratio > threshold_scale))
        if not len(excesses):
            return []
        excesses = excesses[np.argsort(self.known_at[excesses], kind="stable")]
        recoveries = self._next_recovery(excesses, threshold_scale)
        episodes = []
        for component, track in set(zip(self.component[excesses], self.track[excesses], strict=True)):
            is_on_track = (self.component[excesses] == component) & (self.track[excesses] == track)
            rows, recovery, given = excesses[is_on_track], recoveries[is_on_track], self.outcomes[component, track]
            recovery = np.where(given.held_until(self.known_at[rows], recovery) > 0, NEVER, recovery)
            ends = np.minimum(self.next_repair[rows], given.next_closing(self.known_at[rows]))
            until = np.maximum.accumulate(np.minimum(recovery, ends))
            firsts = [0, *(np.flatnonzero(self.known_at[rows[1:]] > until[:-1]) + 1)]
            for first, end in zip(firsts, [*firsts[1:], len(rows)], strict=True):
                closed_at = int(until[end - 1])
                reason = "repair" if closed_at == self.next_repair[rows[end - 1]] else "recovery"
                raised_at = int(self.known_at[rows[first]])
                episodes.append(
                    Episode(
                        COMPONENTS[component],
                        raised_at,
                        closed_at,
                        None if closed_at == NEVER else given.closings.get(closed_at, reason),
                        rows[first:end],
                        track,
                    )
                )
        return sorted(episodes, key=lambda episode: (episode.raised_at, episode.component, episode.track))

    def _next_recovery(self, excesses: np.ndarray, scale: float) -> np.ndarray:
        settings, found = self.settings, np.full(len(excesses), NEVER)
        # Rounded down to steps of 5%, so that the loop has few values.
        loads = np.floor(np.nan_to_num(self.load[excesses]) * _SIMILAR_LOAD_SHARE * 20) / 20
        for load in np.unique(loads):
            at_load = excesses[loads == load]
            rows = self._from_the_first_of(at_load)
            is_recovered = self._has_stayed_within(rows, scale * settings.recovery_ratio, settings.recovery_days, load)
            is_recovered |= self._has_stayed_within(rows, scale, settings.recovery_days_near_limit, load)
            recoveries = rows[is_recovered]
            following = np.searchsorted(recoveries, at_load)
            is_same = np.append(self.indicator[recoveries], -2)[following] == self.indicator[at_load]
            found[loads == load] = np.where(is_same, np.append(self.known_at[recoveries], NEVER)[following], NEVER)
        return found

    def _from_the_first_of(self, excesses: np.ndarray) -> np.ndarray:
        """Each indicator's rows from its first excess onwards. Earlier rows cannot show a recovery."""
        excesses = np.sort(excesses)
        indicators, firsts = np.unique(self.indicator[excesses], return_index=True)
        ends = np.searchsorted(self.indicator, indicators, side="right")
        return np.concatenate([np.arange(first, end) for first, end in zip(excesses[firsts], ends, strict=True)])

    def _has_stayed_within(self, rows: np.ndarray, level: float, days: float, load: float) -> np.ndarray:
        span = self.span[rows]
        last_above = np.maximum.accumulate(np.where(self.ratio[rows] > level, np.arange(len(rows)), 0))
        time_judged, rows_loaded = np.cumsum(span), np.cumsum((span > 0) & ~(self.load[rows] < load))
        has_enough = rows_loaded - rows_loaded[last_above] >= (_LOADED_ROWS if load else _RECOVERY_ROWS)
        return (time_judged - time_judged[last_above] >= round(days * DAY)) & has_enough & (span > 0)


def _tracks(rows: pd.DataFrame) -> np.ndarray:
    keys = list(zip(*(rows[name].to_numpy(object, na_value=None) for name in ("kind", "signal", "name")), strict=True))
    tracks = {(kind, signal, name): kind_named(kind).track(signal, name) for kind, signal, name in set(keys)}
    return np.array([tracks[key] for key in keys], object)


def microseconds(times: pd.Series | pd.Index | np.ndarray) -> np.ndarray:
    return np.asarray(times, dtype="datetime64[us]").astype(np.int64)


def _component_position(name: str) -> int:
    return COMPONENTS.index(name if name in COMPONENTS else "other")


def _spans(ts: np.ndarray, indicator: np.ndarray) -> np.ndarray:
    """The time that each row covers: the shortest of the latest intervals between its indicator's rows.

    A gap in the data therefore does not count as healthy time.
    """
    steps = np.full(len(ts), NEVER)
    steps[1:] = np.where(indicator[1:] == indicator[:-1], np.diff(ts), NEVER)
    spans = steps.copy()
    for lag in range(1, _CADENCE_ROWS):
        earlier = np.where(indicator[lag:] == indicator[:-lag], steps[:-lag], NEVER)
        spans[lag:] = np.minimum(spans[lag:], earlier)
    return np.where(spans == NEVER, DAY, spans)
