"""Reads a SCADA file as pieces, each of one turbine and month. Memory is bounded whatever the file's size."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from wind_assets.ingest._mapping.companions import described, for_release
from wind_assets.ingest._mapping.groups import ungrouped
from wind_assets.ingest._mapping.long_form import Tags, grouped_rows
from wind_assets.ingest._mapping.missing_codes import MissingCodes
from wind_assets.ingest._mapping.selection import Selection
from wind_assets.ingest._mapping.series import Gatherer, Rows, Series
from wind_assets.ingest._mapping.signal_columns import Column, ColumnMapper, Mapping
from wind_assets.ingest._mapping.turbines import Turbines
from wind_assets.ingest._mapping.unit_checks import refuse_wrong_units
from wind_assets.ingest._mapping.unread import Findings, UnreadColumns
from wind_assets.ingest._opening.containers import tables_in
from wind_assets.ingest._opening.table import Batch, Table, as_text
from wind_assets.ingest._parsing.clock import Clock, find_time_columns, timed_tables
from wind_assets.ingest._parsing.numbers import NumberReader
from wind_assets.ingest._refusal import Refusal, naming, shown
from wind_assets.ingest._settings.reader_config import ReaderConfig
from wind_assets.ingest._settings.sections import ScadaSettings
from wind_assets.ingest._storing.pieces import Piece
from wind_assets.ingest._words import vocabulary

_MOST_CONFLICTS = 0.1
"""The share of a table's rows that later rows may contradict.

Loggers repeat an hour now and then. More than this means that turbines or times were mixed up.
"""
_END_OF_INTERVAL = re.compile(r"(?<![a-z])end(ing|time)?(?![a-z])|(?-i:[a-z]End)", re.IGNORECASE)


def read_pieces(
    path: Path, name: str, reader_config: ReaderConfig[ScadaSettings], findings: Findings
) -> Iterator[Piece]:
    for table in timed_tables(tables_in(path, name, reader_config), name, reader_config):
        with naming(table.name):
            reader = ScadaTable(table, path, reader_config)
            yield from reader.pieces()
        findings.unread.extend(reader.unread)
        findings.remarks.extend(table.remarks)
        findings.turbines.update(reader.turbines.seen)
        findings.retries.extend(filter(None, [reader.retry_at]))


class ScadaTable:
    def __init__(self, table: Table, path: Path, reader_config: ReaderConfig[ScadaSettings]) -> None:
        self._reader_config = reader_config = for_release(path, reader_config.for_file(table.name))
        self.table = table = ungrouped(table, reader_config)
        settings = reader_config.settings
        time_names = " ".join(table.header[position] for position in find_time_columns(table, reader_config))
        self.marks_ends = marks_ends = (
            settings.stamp == "end" if settings.stamp else bool(_END_OF_INTERVAL.search(time_names))
        )
        self.clock, self.turbines = Clock(table, reader_config, marks_ends), Turbines(table, reader_config)
        self.tags, self._selection = Tags(table, reader_config), Selection(table, reader_config, self.turbines)
        self._keys = [*self.clock.positions, *self._selection.positions]
        header = described(table, path, reader_config)
        self.mapping = self._map(header)
        self._columns = [column for columns in self.mapping.values() for column in columns]
        self._values = list(dict.fromkeys(column.position for column in self._columns))
        small = {column.position for column in self._columns if self._is_small(column)}
        if self.tags.names:
            self._keys, self._values, small = [*self._keys, *self.tags.positions], [self.tags.value or 0], set()
        self.positions = [*self._keys, *self._values]
        self._numbers, self._codes = NumberReader(table, settings, small), MissingCodes(reader_config, table)
        self._unread = UnreadColumns(table, header, range(len(table.header)) if self.tags.names else self.positions)
        self._gatherer = Gatherer(self.clock, marks_ends, settings.interval_minutes, table)

    def pieces(self, most_batches: int | None = None) -> Iterator[Piece]:
        batches = islice(self.table.rows(self.positions, self.clock.positions[0], self._unread.undecided), most_batches)
        read = self._long_rows if self.tags.names else self._wide_rows
        wanted = (self._selection.wanted(batch) for batch in batches)
        yield from self._gatherer.pieces(part for batch in wanted if len(batch) for part in read(batch))
        self._selection.refuse_if_nothing_was_kept()
        self.clock.refuse_if_mostly_placeholders()
        self._judge_conflicts()

    @property
    def retry_at(self) -> float | None:
        return self._gatherer.strays.retry_at

    @property
    def unread(self) -> list[str]:
        """The columns or tags of numbers that no signal reads. Complete once all pieces have been read."""
        read = {column.position for column in self._columns}
        return [name for at, name in enumerate(self.tags.names) if at not in read] or self._unread.names

    def _map(self, header: list[str]) -> Mapping:
        mapper, tags = ColumnMapper(self.table, self._reader_config, self.turbines), self.tags
        names = {at: name for at, name in enumerate(header) if name and at not in self._keys}
        is_long = bool(tags.positions) and tags.value is not None
        if not (is_long and "tag" in self._reader_config.settings.columns) and (mapping := mapper.map(names)):
            return mapping
        if is_long:
            tags.collect()
            names = dict(enumerate(tags.names))
            self.table.notes["layout"] = f"a row for each value, with {len(names):,} tags"
        mapping = mapper.map(names) if is_long else {} if tags.value is None else mapper.map_lone_column(tags.value)
        if not mapping and (names or not is_long):
            raise mapper.nothing_known(names, is_long)
        return mapping

    def _wide_rows(self, batch: Batch) -> Iterator[tuple[Series, Rows]]:
        self._unread.look_at(batch)
        batch, moments = self.clock.timed(batch)
        if not len(batch):
            return
        numbers = self._codes.blank(self._columns, self._numbers.read(batch, self._values))
        for turbine, columns in self.mapping.items():
            values = np.stack([column.conversion.apply(numbers[column.position]) for column in columns])
            refuse_wrong_units(
                [(column, row, batch.lines) for column, row in zip(columns, values, strict=True)], self._reader_config
            )
            rows, signals = Rows(*moments, batch.lines, values), tuple(column.signal for column in columns)
            if turbine is None:
                for name, turbine_rows in self.turbines.split(batch):
                    yield Series(name, signals), rows if len(turbine_rows) == len(batch) else rows.at(turbine_rows)
            else:
                # In a table with columns for each turbine, a row of blanks means that this turbine did not report.
                yield Series(turbine, signals), rows.at(np.flatnonzero(~np.isnan(values).all(0)))

    def _long_rows(self, batch: Batch) -> Iterator[tuple[Series, Rows]]:
        tags, lines = self.tags.numbers(batch), batch.lines
        is_read = np.isin(tags, [column.position for column in self._columns])
        batch, moments = self.clock.timed(batch.where(is_read))
        if not len(batch):
            return
        tags = tags[is_read] if len(batch) == is_read.sum() else tags[np.searchsorted(lines, batch.lines)]
        (numbers,) = self._numbers.read(batch, self._values).values()
        names, turbines = list[str](), np.zeros(len(batch), np.int64)
        for name, turbine_rows in self.turbines.split(batch) if None in self.mapping else ():
            turbines[turbine_rows] = len(names)
            names.append(name)
        rows_of = dict(grouped_rows(tags))
        present = [column for column in self._columns if column.position in rows_of]
        by_tag = self._codes.blank(present, {tag: numbers[tag_rows] for tag, tag_rows in rows_of.items()})
        for turbine, columns in self.mapping.items():
            readings = [(one, one.conversion.apply(by_tag[one.position])) for one in columns if one.position in rows_of]
            refuse_wrong_units(
                [(one, row, batch.lines[rows_of[one.position]]) for one, row in readings], self._reader_config
            )
            for column, values in readings:
                tag_rows = rows_of[column.position]
                rows = Rows(moments.early[tag_rows], moments.late[tag_rows], batch.lines[tag_rows], values[None])
                if turbine is None:
                    for number, part in grouped_rows(turbines[tag_rows]):
                        yield Series(names[number], (column.signal,)), rows.at(part)
                else:
                    yield Series(turbine, (column.signal,)), rows

    def _judge_conflicts(self) -> None:
        gathered, settings = self._gatherer, self._reader_config.settings
        if gathered.first_conflict is None:
            return
        (earlier, later), count = gathered.first_conflict, gathered.conflicts
        self.table.notes["repeats"] = (
            f"{count:,} rows are replaced by a later row for the same time, first on line {earlier}"
        )
        if count > _MOST_CONFLICTS * (gathered.times + count) and not settings.keep_last_of_repeats:
            advice = "Check that [scada.columns] names any column that holds the turbine, the time of day or the tag."
            if count <= gathered.times:
                advice += f" If the later rows are corrections, set {settings.hint('keep_last_of_repeats = true')}."
            if column := self._column_that_differs(earlier, later):
                advice = (
                    f"They differ in column {shown(column)}. Under [scada.columns] in farm.toml, name it as turbine_id "
                    "if it holds turbines. If it holds signals, name it as tag, the column of numbers as value, and "
                    "each signal by its tag. Otherwise keep one kind of row with `only` under [scada]."
                )
            cause = f"same turbine and time as line {earlier}, but other values; {count:,} rows are like that."
            raise Refusal(f"{cause} {advice}", later)

    def _column_that_differs(self, *lines: int) -> str | None:
        """An unread column of names in which the rows on `lines` differ. If there is one, the rows are not repeats."""
        unread = [at for at, name in enumerate(self.table.header) if name and at not in self.positions]
        cells: dict[int, set[str]] = defaultdict(set)
        for batch in self.table.read(unread) if unread else ():
            for at, column in batch.where(np.isin(batch.lines, lines)).columns.items():
                cells[at].update(as_text(column).drop_null().to_pylist())
            if len(batch) and batch.lines[-1] >= max(lines):
                break
        for at in (at for at in unread if len(cells[at]) > 1):
            is_named = vocabulary("fields").concepts(self.table.header[at]) & {"turbine", "place", "tag"}
            if is_named or all(re.search(r"^[^\W\d]|[^\W\d_]{2}", cell) for cell in cells[at]):
                return self.table.header[at]
        return None

    def _is_small(self, column: Column) -> bool:
        highest = self._reader_config.catalogue[column.signal].max
        return highest is not None and bool(column.conversion.apply(np.array(1000.0)) > highest)
