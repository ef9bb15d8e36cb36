"""Gathers the rows of one table by turbine and signals, and yields them as monthly pieces. Memory is bounded."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from wind_assets.ingest._mapping.strays import StrayRows, on_steps
from wind_assets.ingest._opening.table import Table
from wind_assets.ingest._parsing.clock import Clock, Moments
from wind_assets.ingest._storing.pieces import GRID_SECONDS, Piece

BUFFER_BYTES = 128 * 2**20
_FINER_BELOW = 0.9 * GRID_SECONDS
_LONGEST_INTERVAL = 3600
_REGULAR_SHARE = 0.8


class Series(NamedTuple):
    turbine: str
    signals: tuple[str, ...]


class Rows(NamedTuple):
    """Rows of one series, with a row of `values` for each signal."""

    early: np.ndarray
    late: np.ndarray
    lines: np.ndarray
    values: np.ndarray

    def at(self, rows: np.ndarray) -> "Rows":
        return Rows(*(part.take(rows, axis=-1) for part in self))


class Gatherer:
    def __init__(self, clock: Clock, marks_ends: bool, interval_minutes: float | None, table: Table) -> None:
        self._clock, self._marks_ends, self._notes = clock, marks_ends, table.notes
        self.strays = StrayRows(table)
        self._given = round(interval_minutes * 60) if interval_minutes else None
        self._intervals: dict[tuple[str, ...], int] = {}
        self.times = self.conflicts = 0
        """`times` counts the rows that were kept, and `conflicts` those that a later row contradicts."""
        self.first_conflict: tuple[int, int] | None = None

    def pieces(self, parts: Iterable[tuple[Series, Rows]]) -> Iterator[Piece]:
        buffer: dict[Series, list[Rows]] = defaultdict(list)
        undecided: dict[Series, list[Rows]] = defaultdict(list)
        size = 0
        for series, rows in parts:
            self.strays.see_future(rows.early, rows.values, rows.lines)
            # The hour that repeats when clocks go back may span two batches, so its rows are resolved at the end of the
            # table.
            if (is_undecided := rows.early != rows.late).any():
                undecided[series].append(rows.at(np.flatnonzero(is_undecided)))
                rows = rows.at(np.flatnonzero(~is_undecided))
            buffer[series].append(rows)
            size += sum(part.nbytes for part in rows)
            if size > BUFFER_BYTES:
                suspects = self._take_strays(buffer)
                yield from self._drain(buffer)
                buffer.update({series: [rows] for series, rows in suspects.items()})  # later rows may lie near them
                size = 0
        for series, waiting in undecided.items():
            rows = _joined(waiting)
            buffer[series].append(rows._replace(early=self._clock.settle(Moments(rows.early, rows.late), rows.lines)))
        if strays := self._take_strays(buffer).values():
            times, lines = [rows.early for rows in strays], [rows.lines for rows in strays]
            self.strays.set_aside(np.concatenate(times), np.concatenate(lines))
        yield from self._drain(buffer)

    def _take_strays(self, buffer: dict[Series, list[Rows]]) -> dict[Series, Rows]:
        self.strays.see([rows.early for pieces in buffer.values() for rows in pieces])
        suspects, taken = self.strays.suspects(), {}
        for series in list(buffer) if len(suspects) else ():
            rows = _joined(buffer[series])
            if (is_stray := np.isin(on_steps(rows.early), suspects)).any():
                taken[series], buffer[series] = rows.at(np.flatnonzero(is_stray)), [rows.at(np.flatnonzero(~is_stray))]
        return taken

    def _drain(self, buffer: dict[Series, list[Rows]]) -> Iterator[Piece]:
        times: dict[tuple[str, ...], list[np.ndarray]] = defaultdict(list)
        for series, pieces in buffer.items():
            if series.signals not in self._intervals:
                times[series.signals].append(np.concatenate([rows.early for rows in pieces]))
        self._intervals |= {
            signals: self._given or self._interval(series_times) for signals, series_times in times.items()
        }
        minutes = " or ".join(f"{seconds / 60:g}" for seconds in sorted(set(self._intervals.values())))
        self._notes["interval"] = f"{minutes or 10} min, stamped at its {'end' if self._marks_ends else 'start'}"
        while buffer:
            series = next(iter(buffer))
            rows, interval = self._without_repeats(_joined(buffer.pop(series))), self._intervals[series.signals]
            stamps = rows.early - np.timedelta64(interval * self._marks_ends, "s")
            months, starts = np.unique(stamps.astype("datetime64[M]"), return_index=True)
            for month, start, end in zip(months, starts, [*starts[1:], len(stamps)], strict=False):
                step, values = min(interval, GRID_SECONDS), rows.values[:, start:end]
                yield Piece(series.turbine, str(month), step, series.signals, stamps[start:end], values)

    def _interval(self, times_by_turbine: list[np.ndarray]) -> int:
        """The table's logging interval, in seconds. A few extra rows do not shorten it, and gaps do not lengthen it."""
        gaps = np.concatenate([np.diff(np.unique(times)) / np.timedelta64(1, "s") for times in times_by_turbine])
        if not len(gaps):
            return GRID_SECONDS
        usual = max(round(np.quantile(gaps, 0.5, method="higher")), 1)
        if usual <= 1.1 * GRID_SECONDS:
            return usual if usual < _FINER_BELOW else GRID_SECONDS
        self._notes["gaps"] = f"half of the rows are {usual / 60:g} min or more apart"
        is_regular = len(gaps) > 2 and np.mean(np.abs(gaps - usual) < 30) >= _REGULAR_SHARE
        return 60 * round(usual / 60) if is_regular and usual <= _LONGEST_INTERVAL else GRID_SECONDS

    def _without_repeats(self, rows: Rows) -> Rows:
        """Sort the rows by time, and keep each signal's last value for each time. Blanks are ignored."""
        if (rows.early[1:] > rows.early[:-1]).all():
            self.times += len(rows.lines)
            return rows
        rows = rows.at(np.lexsort((rows.lines, rows.early)))
        is_last = np.append(rows.early[1:] != rows.early[:-1], True)
        slots, kept = np.cumsum(is_last) - is_last, rows.at(np.flatnonzero(is_last))
        rival = np.zeros(len(slots), np.int64)
        for values, merged in zip(rows.values, kept.values, strict=True):
            filled = np.flatnonzero(~np.isnan(values))
            earlier, later = filled[:-1], filled[1:]
            is_repeat = slots[earlier] == slots[later]
            differs = is_repeat & (values[earlier] != values[later])
            rival[earlier[differs]] = rows.lines[later[differs]]
            last = np.append(earlier[~is_repeat], filled[-1:])
            merged[slots[last]] = values[last]
        conflicts = np.flatnonzero(rival)
        self.times, self.conflicts = self.times + len(kept.lines), self.conflicts + len(conflicts)
        if len(conflicts) and self.first_conflict is None:
            self.first_conflict = int(rows.lines[conflicts[0]]), int(rival[conflicts[0]])
        return kept


def _joined(parts: list[Rows]) -> Rows:
    return parts[0] if len(parts) == 1 else Rows(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))
