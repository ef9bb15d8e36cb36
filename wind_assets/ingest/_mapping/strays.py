"""Finds stray rows: rows with a wrong time, which lies far from all others or in the future.

One such row would otherwise become the farm's first or latest day.
"""

import time
from collections.abc import Sequence

import numpy as np

from wind_assets.ingest._opening.table import Table
from wind_assets.ingest._refusal import FutureRefusal

_CLOCK_ERROR = np.timedelta64(1, "D")
_FEW_TIMES = 6
_LARGEST_SHARE = 0.05
"""The largest share of a table's times that can be stray. More than that are taken to be real."""
SCADA_GAPS = ((np.timedelta64(14, "D"), _FEW_TIMES), (np.timedelta64(300, "D"), 144))
"""Pairs of a gap and a count. A group of up to that many times is stray if that gap separates it from the rest.

The first pair catches typing errors, and the second a clock that was reset.
"""
ALARM_GAPS = ((np.timedelta64(5 * 365, "D"), 144),)
"""Like `SCADA_GAPS`, but far longer, because a sparse log has long gaps anyway."""
_LONGEST_INTERVAL = np.timedelta64(1, "h")
_LEAST_HOURS = 20
FAR = "far in time from all other rows"


def stray_times(times: np.ndarray, gaps: tuple[tuple[np.timedelta64, int], ...]) -> np.ndarray:
    """Those of the sorted, distinct `times` that lie in small groups apart from the rest."""
    is_stray = np.zeros(len(times), bool)
    for gap, most in gaps:
        groups = np.cumsum(np.diff(times, prepend=times[:1]) > gap)
        is_stray |= np.bincount(groups)[groups] <= min(most, _LARGEST_SHARE * len(times))
    return times[is_stray] if 2 * is_stray.sum() < len(times) else times[:0]


def stray_pieces(pieces: Sequence[tuple[object, object, int]]) -> np.ndarray:
    """Which pieces of a farm's files are stray, given each piece's first time, last time and number of rows.

    This finds a slip in a file that is too small to show it. Once later files lie near a piece, it counts again.
    """
    if not pieces:
        return np.zeros(0, bool)
    firsts, lasts, rows = zip(*pieces, strict=True)
    starts, ends = np.array(firsts, "datetime64[us]"), np.array(lasts, "datetime64[us]")
    order = np.argsort(starts)
    starts, ends = starts[order], np.maximum.accumulate(ends[order])
    opens_group = np.append(True, starts[1:] - ends[:-1] > SCADA_GAPS[0][0])
    edges = np.flatnonzero(opens_group)
    hours = (np.maximum.reduceat(ends, edges) - starts[edges]) / _LONGEST_INTERVAL
    has_dense_day = ((hours >= _LEAST_HOURS) & (np.add.reduceat(np.array(rows)[order], edges) >= hours / 2)).any()
    is_stray = (hours < 1) & has_dense_day & (np.sum(hours < 1) <= _FEW_TIMES)
    return is_stray[np.cumsum(opens_group) - 1][np.argsort(order)]


def remark_on_stray(file: str, turbine: str, first: object, rows: int) -> str:
    return f"{file}: skipped {rows:,} row{'s' * (rows > 1)} of {turbine} dated {str(first)[:10]}, {FAR}."


def on_steps(times: np.ndarray) -> np.ndarray:
    return (times.astype(np.int64) // 600_000_000 * 600_000_000).astype("datetime64[us]")


class StrayRows:
    """Collects the times of a SCADA table as it is read, to find its stray rows."""

    def __init__(self, table: Table) -> None:
        self._table, self._latest = table, np.datetime64(int(time.time()), "s") + _CLOCK_ERROR
        self._times = self._future = np.empty(0, "datetime64[us]")
        self._first_future_line = 0
        self.retry_at: float | None = None
        """The Unix time at which a row that was set aside is no longer in the future."""

    def see(self, times: list[np.ndarray]) -> None:
        steps = np.sort(np.concatenate([self._times, *map(on_steps, times)]).view(np.int64), kind="stable")
        self._times = steps[np.diff(steps, prepend=steps[:1] - 1) > 0].view("datetime64[us]")

    def see_future(self, times: np.ndarray, values: np.ndarray, lines: np.ndarray) -> None:
        """Record the rows that lie in the future.

        Empty rows do not count, because some exports are padded with them.
        """
        ahead = np.flatnonzero(times > self._latest)
        if len(ahead := ahead[~np.isnan(values[:, ahead]).all(0)]):
            self._first_future_line = self._first_future_line or int(lines[ahead[0]])
            self._future = np.union1d(self._future, on_steps(times[ahead]))
            self._refuse_future_beyond(_FEW_TIMES)

    def suspects(self) -> np.ndarray:
        """The 10-minute steps that are stray, as far as the table has been read."""
        times = self._times
        is_dense = len(times) > 1 and np.median(np.diff(times)) <= _LONGEST_INTERVAL
        return np.union1d(stray_times(times, SCADA_GAPS) if is_dense else times[:0], self._future)

    def set_aside(self, times: np.ndarray, lines: np.ndarray) -> None:
        """Note the rows that are still suspects at the end of the table."""
        self._refuse_future_beyond(_LARGEST_SHARE * len(self._times))
        is_future = times > self._latest
        for is_chosen, reason in ((is_future, "in the future"), (~is_future, FAR)):
            if is_chosen.any():
                day = times[is_chosen][lines[is_chosen].argmin()].astype("datetime64[D]")
                self._table.skipped[f"dated {day}, {reason}"] = (
                    len(np.unique(lines[is_chosen])),
                    int(lines[is_chosen].min()),
                )
        self.retry_at = _due(self._future[0]) if len(self._future) else None

    def _refuse_future_beyond(self, most: float) -> None:
        if len(self._future) > most:
            raise FutureRefusal(
                f"the table has values for {self._future[0].astype('datetime64[D]')}, which is in the future. "
                "Correct the date, or check that day and month are read in the right order.",
                self._first_future_line,
                _due(self._future[-1]),
            )


def _due(step: np.datetime64) -> float:
    return float((step + np.timedelta64(10, "m") - _CLOCK_ERROR).astype("datetime64[s]").astype(np.int64))
