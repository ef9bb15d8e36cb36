"""Reads a table of measurements as one row for each turbine, time and signal. The table is held in memory."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wind_assets.ingest._headers import Header, canonical, listing, plain, split_unit, told_apart
from wind_assets.ingest._mapping.groups import ungrouped
from wind_assets.ingest._mapping.long_form import Tags, grouped_rows
from wind_assets.ingest._mapping.missing_codes import MissingCodes
from wind_assets.ingest._mapping.selection import Selection
from wind_assets.ingest._mapping.signal_columns import Column, ColumnMapper, Mapping
from wind_assets.ingest._mapping.tags import split_tag
from wind_assets.ingest._mapping.turbines import Turbines
from wind_assets.ingest._mapping.unread import Findings
from wind_assets.ingest._measurements.cells import are_results, split_results
from wind_assets.ingest._measurements.names import names_by_signal, recognise, with_unit_in_brackets
from wind_assets.ingest._opening.containers import tables_in
from wind_assets.ingest._opening.table import Batch, Table, as_text, flags, is_missing
from wind_assets.ingest._parsing.clock import Clock, find_time_columns, timed_tables
from wind_assets.ingest._parsing.numbers import NumberReader
from wind_assets.ingest._refusal import FutureRefusal, Refusal, naming, shown
from wind_assets.ingest._settings.reader_config import ReaderConfig
from wind_assets.ingest._settings.sections import MeasurementSettings

READINGS = pa.schema([
    ("turbine_id", pa.string()),
    ("ts", pa.timestamp("us")),
    ("signal", pa.string()),
    ("value", pa.float64()),
    ("qualifier", pa.string()),  # < or >, where the value is only a bound
])  # fmt: skip
_KEY = ["turbine_id", "ts", "signal"]
_MOST_CONFLICTS = 0.1
"""The share of a table's rows that later rows may contradict.

A sample is tested again now and then. More than this means that measuring points were mixed up.
"""
_MOST_IN_THE_FUTURE = 0.1
_CLOCK_ERROR_SECONDS = 86_400
_TIME_OF_DAY = r"\d[:hT]\d|^\d+[.,]\d+$|^\d{9}"
_MIDNIGHT = r"[ T]00:00(:00(\.0+)?)?$"


def read_readings(
    path: Path, name: str, reader_config: ReaderConfig[MeasurementSettings], findings: Findings
) -> pa.Table:
    """Read one file into the columns of `READINGS`."""
    tables = [READINGS.empty_table()]
    for table in timed_tables(tables_in(path, name, reader_config), name, reader_config):
        with naming(table.name):
            reader = MeasurementTable(table, reader_config)
            tables.append(pa.Table.from_pandas(reader.readings(), READINGS, preserve_index=False))
        findings.unread.extend(reader.unread)
        findings.remarks.extend([*reader.table.remarks, *reader.remarks])
        findings.turbines.update(reader.turbines.seen)
        findings.retries.extend(filter(None, [reader.retry_at]))
    return pa.concat_tables(tables).replace_schema_metadata()


def merge_readings(files: Sequence[pa.Table]) -> pd.DataFrame:
    """Merge files, given oldest first. Of readings with the same turbine, time and signal, the last is kept."""
    rows = pa.concat_tables([READINGS.empty_table(), *files]).to_pandas()
    return rows.drop_duplicates(_KEY, keep="last").sort_values(_KEY, ignore_index=True)


class _Series(NamedTuple):
    """The cells of one column or tag at one measuring point."""

    name: str
    position: int
    rows: np.ndarray


class MeasurementTable:
    def __init__(self, table: Table, reader_config: ReaderConfig[MeasurementSettings]) -> None:
        self._reader_config = reader_config = reader_config.for_file(table.name)
        self.table = table = ungrouped(table, reader_config)
        self.clock, self.turbines = Clock(table, self._config_for_times()), Turbines(table, reader_config)
        self._selection, self._tags = Selection(table, reader_config, self.turbines), Tags(table, reader_config)
        self.point = Header(table.header, table.header_line).find(reader_config.names["point"])
        self._batch = self._wanted_rows()
        self._series = list(self._all_series())
        self.retry_at: float | None = None
        self.remarks: list[str] = []

    @cached_property
    def names(self) -> list[str]:
        """The names of the columns or tags that hold results, each prefixed with its measuring point."""
        return [series.name for series in self._series if are_results(self._cells(series))]

    @property
    def unread(self) -> list[str]:
        read = {
            self._series[column.position].name
            for turbine_columns in self.mapping.values()
            for column in turbine_columns
        }
        return [name for name in self.names if name not in read]

    @cached_property
    def mapping(self) -> Mapping:
        """The signals of each turbine. Here a column's `position` is an index into `_series`."""
        names = {at: series.name for at, series in enumerate(self._series)}
        mapper = ColumnMapper(self.table, self._with_recognised_names(), self.turbines)
        mapping = mapper.map(names)
        if not mapping and [series.position for series in self._series] == [self._tags.value]:
            lone = mapper.map_lone_column(self._series[0].position)
            mapping = {
                key: [column._replace(position=0) for column in turbine_columns]
                for key, turbine_columns in lone.items()
            }
        if not mapping and len(self._batch):
            raise Refusal(
                f"no known signal among {listing(list(names.values()))}. Name the columns under "
                '[measurements.columns] in farm.toml, as in gearbox_oil_iron_ppm = "<its name>", or declare a new '
                "signal under [signals]. docs/measurements.md lists the signals.",
                self.table.header_line,
            )
        return mapping

    def readings(self) -> pd.DataFrame:
        """The table in the columns of `READINGS`. Of two readings of a signal at one time, the later row's is kept."""
        self._selection.refuse_if_nothing_was_kept()
        columns = [(turbine, column) for turbine, turbine_columns in self.mapping.items() for column in turbine_columns]
        if not columns:
            return READINGS.empty_table().to_pandas()
        keys, results = self._keys(), self._results([column for _, column in columns])
        parts = []
        for (turbine, column), column_rows in zip(columns, results, strict=True):
            column_rows = column_rows.dropna(subset="value").join(keys, how="inner").assign(signal=column.signal)
            parts.append(column_rows if turbine is None else column_rows.assign(turbine_id=turbine))
        rows = pd.concat(parts).rename_axis("line").reset_index().sort_values("line", kind="stable")
        return self._without_repeats(rows)[READINGS.names]

    def _config_for_times(self) -> ReaderConfig[MeasurementSettings]:
        """The configuration for reading times. Dates without a time of day are read as UTC, so that no date shifts."""
        positions = find_time_columns(self.table, self._reader_config)
        if len(positions) != 1:
            return self._reader_config
        for batch in self.table.read(positions):
            days = pc.replace_substring_regex(as_text(batch.columns[positions[0]]), _MIDNIGHT, "")
            if flags(pc.match_substring_regex(days, _TIME_OF_DAY)).any():
                return self._reader_config
        return ReaderConfig(
            self._reader_config.config, self._reader_config.settings.model_copy(update={"timezone": "UTC"})
        )

    def _wanted_rows(self) -> Batch:
        positions = [at for at, name in enumerate(self.table.header) if name]
        batches = [self._selection.wanted(batch) for batch in self.table.rows(positions, self.clock.positions[0])]
        columns = {at: _joined([batch.columns[at] for batch in batches]) for at in positions}
        return Batch(columns, np.concatenate([np.empty(0, np.int64), *(batch.lines for batch in batches)]))

    def _all_series(self) -> Iterator[_Series]:
        batch, tags, header = self._batch, self._tags, told_apart(self.table.header)
        keys = {*self.clock.positions, *self._selection.positions, self.point}
        points = [""] * len(batch) if self.point is None else as_text(batch.columns[self.point]).fill_null("").tolist()
        is_long = bool(tags.positions) and tags.value is not None
        labels = tags.of(batch).fill_null("").tolist() if is_long else [""] * len(batch)
        codes, groups = pd.factorize(pd.Series(list(zip(points, labels, strict=True)), dtype=object))
        found: dict[tuple[str, int], list[_Series]] = {}
        for code, rows in grouped_rows(codes):
            point, label = groups[code]
            for at in [tags.value or 0] if is_long else [at for at in batch.columns if at not in keys]:
                name = self._full_name(canonical(point).rstrip("."), label if is_long else header[at])
                found.setdefault((name.casefold(), at), []).append(_Series(name, at, rows))
        for same in found.values():
            series = same[0]._replace(rows=np.sort(np.concatenate([each.rows for each in same])))
            if self.point is None or not flags(is_missing(self._cells(series))).all():
                yield series

    def _full_name(self, point: str, name: str) -> str:
        """Prefix a name with its measuring point, unless the name alone identifies a signal."""
        if name in self._reader_config.catalogue:
            return name
        name = with_unit_in_brackets(name)
        return name if plain(split_unit(name)[0]) in self._reader_config.signal_names else f"{point} {name}".strip()

    def _cells(self, series: _Series) -> pa.Array:
        return as_text(self._batch.columns[series.position].take(series.rows))

    def _with_recognised_names(self) -> ReaderConfig[MeasurementSettings]:
        """The configuration, with this table's recognised headers added.

        If two would be one signal, neither is added.
        """
        settings, names = self._reader_config.settings, self.signal_names()
        claimed = {plain(name) for headers in self._reader_config.names.values() for name in headers}
        found = {name: recognise(name, self.table.name) for name in names if plain(name) not in claimed}
        columns, header, clashing, assumed = dict(settings.columns), Header(names), [], []
        for signal, signal_headers in names_by_signal(found).items():
            if not self._reader_config.names[signal] or header.find(self._reader_config.names[signal]) is not None:
                continue
            if len(signal_headers) > 1:
                clashing += signal_headers
                continue
            columns[signal] = (*signal_headers, *columns.get(signal, ()))
            assumed += [name for name in signal_headers if (known := found[name]) and known.is_place_assumed]
        if clashing:
            self.remarks.append(
                f"{self.table.name}: {listing(list(dict.fromkeys(clashing)))} are not read, because two of them would "
                "be the same signal. Say which to read under [measurements.columns] in farm.toml."
            )
        if assumed := list(dict.fromkeys(assumed)):
            self.table.notes["sample point"] = f"not stated, so {listing(assumed, 3)} count as the gearbox's"
        return ReaderConfig(
            self._reader_config.config,
            settings.model_copy(update={"columns": columns}),
            self._reader_config.overridden_keys,
        )

    def signal_names(self) -> list[str]:
        """`names`, without the turbines that `tag_pattern` finds in them."""
        pattern = self._reader_config.settings.tag_pattern if self.turbines.position is None else None
        pairs = {name: split_tag(name, pattern) if pattern else None for name in self.names}
        return list(dict.fromkeys(pair[1] if pair else name for name, pair in pairs.items()))

    def _keys(self) -> pd.DataFrame:
        """Each line's time and turbine."""
        batch, moments = self.clock.timed(self._batch)
        self.clock.refuse_if_mostly_placeholders()
        keys = pd.DataFrame({"ts": moments.early, "turbine_id": ""}, batch.lines)
        for name, rows in self.turbines.split(batch) if None in self.mapping else ():
            keys.iloc[rows, 1] = name
        seconds_ahead = moments.early.astype("datetime64[s]").astype(np.int64) - _CLOCK_ERROR_SECONDS
        if (is_ahead := seconds_ahead > time.time()).any():
            if is_ahead.sum() > max(_MOST_IN_THE_FUTURE * len(batch), 1):
                raise FutureRefusal(
                    f"the table has values for {moments.early[is_ahead][0].astype('datetime64[D]')}, which is in the "
                    "future. Correct the date, or check that day and month are read in the right order.",
                    int(batch.lines[is_ahead][0]),
                    float(seconds_ahead.max()),
                )
            self.table.skip_rows(batch, is_ahead, "dated in the future")
            self.retry_at = float(seconds_ahead[is_ahead].min())
        return keys[~is_ahead]

    def _results(self, columns: list[Column]) -> list[pd.DataFrame]:
        """For each column, its values and qualifiers by line. They are read together, to share one decimal mark."""
        batch, texts, qualifiers = self._batch, {}, []
        for number, column in enumerate(columns):
            series = self._series[column.position]
            cells = pc.if_else(np.isin(np.arange(len(batch)), series.rows), batch.columns[series.position], None)
            texts[number], column_results = split_results(cells, column.signal)
            qualifiers.append(column_results.to_numpy(zero_copy_only=False))
        highest = [self._reader_config.catalogue[column.signal].max for column in columns]
        small = [number for number, bound in enumerate(highest) if bound is not None and bound <= 1000]
        table = replace(self.table, header=[column.header for column in columns])
        reader = NumberReader(table, self._reader_config.settings, small)
        numbers = MissingCodes(self._reader_config, table).blank(
            [column._replace(position=number) for number, column in enumerate(columns)],
            reader.read(Batch(texts, batch.lines), list(texts)),
        )
        return [
            pd.DataFrame({"value": column.conversion.apply(numbers[at]), "qualifier": qualifiers[at]}, batch.lines)
            for at, column in enumerate(columns)
        ]

    def _without_repeats(self, rows: pd.DataFrame) -> pd.DataFrame:
        distinct = rows.drop_duplicates([*_KEY, "value"])
        replaced = distinct[distinct.duplicated(_KEY, keep="last")]
        if count := replaced["line"].nunique():
            settings, first = self._reader_config.settings, replaced.iloc[0]
            if count > max(_MOST_CONFLICTS * rows["line"].nunique(), 1) and not settings.keep_last_of_repeats:
                raise Refusal(
                    f"a later row has another {first['signal']} for {shown(first['turbine_id'])} at the same time; "
                    f"{count:,} rows are like that. If a column says where each was measured, name it as point under "
                    "[measurements.columns] in farm.toml. If the later rows are corrections, set "
                    f"{settings.hint('keep_last_of_repeats = true')}.",
                    int(first["line"]),
                )
            self.table.skipped["that a later row corrects"] = count, int(first["line"])
        return rows.drop_duplicates(_KEY, keep="last")


def _joined(parts: list[pa.Array]) -> pa.Array:
    if len({part.type for part in parts}) != 1:
        parts = [pa.array([], pa.string()), *(part.cast(pa.string()) for part in parts)]
    return pa.concat_arrays(parts)
