"""A SCADA file as pieces, each of one turbine and month. Memory is bounded whatever the file's size."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wind_assets.ingest._mapping.plausibility import MissingCodes, refuse_future_values, refuse_wrong_units
from wind_assets.ingest._mapping.signal_columns import Column, map_columns
from wind_assets.ingest._mapping.turbines import Turbines
from wind_assets.ingest._mapping.unread import UnreadColumns
from wind_assets.ingest._opening.containers import tables_in
from wind_assets.ingest._opening.table import Batch, Table
from wind_assets.ingest._parsing.clock import Clock, Moments, find_time_columns, timed_tables
from wind_assets.ingest._parsing.numbers import NumberReader
from wind_assets.ingest._refusal import Refusal, naming
from wind_assets.ingest._settings.recipe import Recipe
from wind_assets.ingest._settings.sections import ScadaSettings
from wind_assets.ingest._storing.pieces import GRID_SECONDS, Piece

BUFFER_BYTES = 128 * 2**20
_MOST_CONFLICTS = 0.1
"""Of a table's rows. Loggers repeat an hour now and then; more means that turbines or times were mixed up."""
_END_OF_INTERVAL = re.compile(r"(?<![a-z])end(ing|time)?(?![a-z])|(?-i:[a-z]End)", re.IGNORECASE)


class _Rows(NamedTuple):
    """Rows of one turbine, with a row of `values` for each signal."""

    early: np.ndarray
    late: np.ndarray
    lines: np.ndarray
    values: np.ndarray

    def at(self, rows: np.ndarray) -> "_Rows":
        return _Rows(*(part.take(rows, axis=-1) for part in self))


def read_pieces(
    path: Path, name: str, recipe: Recipe[ScadaSettings], unread: list[str] | None = None
) -> Iterator[Piece]:
    """`unread` is extended by the columns of numbers that no signal reads."""
    for table in timed_tables(tables_in(path, name, recipe), name, recipe):
        with naming(table.name):
            reader = ScadaTable(table, path, recipe)
            yield from reader.pieces()
            if unread is not None:
                unread += reader.unread.names


class ScadaTable:
    def __init__(self, table: Table, path: Path, recipe: Recipe[ScadaSettings]) -> None:
        self._table, self._recipe, settings = table, recipe, recipe.settings
        time_names = " ".join(table.header[position] for position in find_time_columns(table, recipe))
        self._marks_ends = settings.stamp == "end" if settings.stamp else bool(_END_OF_INTERVAL.search(time_names))
        self.clock = Clock(table, recipe, marks_ends=self._marks_ends)
        self.turbines = Turbines(table, recipe)
        self.mapping = map_columns(table, path, recipe, self.turbines, self.clock.positions)
        self._columns = [column for columns in self.mapping.values() for column in columns]
        self._numbers = NumberReader(
            table, settings, {column.position for column in self._columns if self._is_small(column)}
        )
        self._codes = MissingCodes(self._columns, recipe, table)
        self._step = round(settings.interval_minutes * 60) if settings.interval_minutes else None
        self._keys = [*self.clock.positions, *([] if self.turbines.position is None else [self.turbines.position])]
        self.unread = UnreadColumns(table, {*self._keys, *(column.position for column in self._columns)})
        self._rows = self._conflicts = 0
        self._first_conflict: tuple[int, int] | None = None

    def pieces(self) -> Iterator[Piece]:
        buffer: dict[str, list[_Rows]] = defaultdict(list)
        undecided: dict[str, list[_Rows]] = defaultdict(list)
        size = 0
        for turbine, rows in self._turbine_rows():
            # A repeated hour may straddle two batches, so its rows wait for the end of the table.
            if (is_undecided := rows.early != rows.late).any():
                undecided[turbine].append(rows.at(np.flatnonzero(is_undecided)))
                rows = rows.at(np.flatnonzero(~is_undecided))
            buffer[turbine].append(rows)
            size += sum(part.nbytes for part in rows)
            if size > BUFFER_BYTES:
                yield from self._drain(buffer)
                size = 0
        for turbine, parts in undecided.items():
            rows = _joined(parts)
            buffer[turbine].append(rows._replace(early=self.clock.settle(Moments(rows.early, rows.late), rows.lines)))
        yield from self._drain(buffer)
        self._judge_conflicts()

    def _turbine_rows(self) -> Iterator[tuple[str, _Rows]]:
        signals = list(dict.fromkeys(column.position for column in self._columns))
        for batch in self._table.rows([*self._keys, *signals], self.clock.positions[0], self.unread.undecided):
            self.unread.look_at(batch)
            moments = self.clock.starts(batch)
            numbers = self._codes.blank(self._numbers.read(batch, signals))
            for turbine, columns in self.mapping.items():
                values = np.stack([column.conversion.apply(numbers[column.position]) for column in columns])
                refuse_wrong_units(columns, values, batch.lines, self._recipe, self._table)
                refuse_future_values(moments.early, values, batch.lines)
                yield from self._by_turbine(turbine, _Rows(*moments, batch.lines, values), batch)

    def _by_turbine(self, turbine: str | None, rows: _Rows, batch: Batch) -> Iterator[tuple[str, _Rows]]:
        if turbine is None:
            for name, own in self.turbines.split(batch):
                yield name, rows if len(own) == len(batch) else rows.at(own)
        else:
            # Beside other turbines' columns, a blank is a turbine that did not report.
            yield turbine, rows.at(np.flatnonzero(~np.isnan(rows.values).all(0)))

    def _drain(self, buffer: dict[str, list[_Rows]]) -> Iterator[Piece]:
        if self._step is None:
            usual = _usual_gap([np.concatenate([rows.early for rows in own]) for own in buffer.values()])
            self._step = usual if usual < 0.9 * GRID_SECONDS else GRID_SECONDS
            if usual > 1.1 * GRID_SECONDS:
                self._table.notes["gaps"] = f"half of the rows are {usual / 60:g} min or more apart"
        stamps = "end" if self._marks_ends else "start"
        self._table.notes["interval"] = f"{self._step / 60:g} min, stamped at its {stamps}"
        while buffer:
            turbine = next(iter(buffer))
            rows = self._without_repeats(_joined(buffer.pop(turbine)))
            times = rows.early - np.timedelta64(self._step * self._marks_ends, "s")
            signals = tuple(column.signal for column in self.mapping.get(turbine) or self.mapping[None])
            months, starts = np.unique(times.astype("datetime64[M]"), return_index=True)
            for month, start, end in zip(months, starts, [*starts[1:], len(times)], strict=False):
                yield Piece(turbine, str(month), self._step, signals, times[start:end], rows.values[:, start:end])

    def _without_repeats(self, rows: _Rows) -> _Rows:
        """Sorted by time, with the last row of each time."""
        self._rows += len(rows.lines)
        if (rows.early[1:] > rows.early[:-1]).all():
            return rows
        rows = rows.at(np.lexsort((rows.lines, rows.early)))
        repeats = np.flatnonzero(rows.early[1:] == rows.early[:-1])
        first, second = rows.values[:, repeats], rows.values[:, repeats + 1]
        conflicts = repeats[((first != second) & ~(np.isnan(first) & np.isnan(second))).any(0)]
        if len(conflicts):
            self._conflicts += len(conflicts)
            self._first_conflict = self._first_conflict or (rows.lines[conflicts[0]], rows.lines[conflicts[0] + 1])
        return rows.at(np.delete(np.arange(len(rows.lines)), repeats))

    def _judge_conflicts(self) -> None:
        if self._first_conflict is None:
            return
        earlier, later = map(int, self._first_conflict)
        settings = self._recipe.settings
        self._table.notes["repeats"] = f"{self._conflicts:,} rows give way to a later one, first on line {earlier}"
        if self._conflicts > _MOST_CONFLICTS * self._rows and not settings.keep_last_of_repeats:
            raise Refusal(
                f"same turbine and time as line {earlier}, but other values; {self._conflicts:,} rows are like that. "
                "Is the turbine's column or the time of day missing from [scada.columns]? If the later rows are "
                f"corrections, set {settings.hint('keep_last_of_repeats = true')}.",
                later,
            )

    def _is_small(self, column: Column) -> bool:
        highest = self._recipe.catalogue[column.signal].max
        return highest is not None and bool(column.conversion.apply(np.array(1000.0)) > highest)


def _joined(parts: list[_Rows]) -> _Rows:
    return parts[0] if len(parts) == 1 else _Rows(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))


def _usual_gap(times_by_turbine: list[np.ndarray]) -> int:
    """Seconds from row to row. A few rows off the 10-minute grid do not make a finer one."""
    steps = [np.diff(np.unique(times)) / np.timedelta64(1, "s") for times in times_by_turbine]
    if not sum(map(len, steps)):
        return GRID_SECONDS
    return max(round(np.quantile(np.concatenate(steps), 0.5, method="higher")), 1)
