"""How the lake differs from what the last warehouse was built of, and the views through which dbt reads it."""

import glob
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from wind_assets.farm.time import month_start
from wind_assets.storage.atomic import replacing
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import Lake
from wind_assets.storage.stamps import Stamp
from wind_assets.warehouse._sql import identifier, literal
from wind_assets.warehouse.sources import LATEST, SCHEMAS, lake_tables

_SCADA = ("scada_raw", "scada_clean")
_BY_MONTH = (*_SCADA, "data_quality", "sensor_health", "reference_sets", "models")
_LOGS = ("alarms", "work_orders")
_ROWS_OF_A_SMALL_FILE = 1000
_ALWAYS = ""
"""Stands for the month of whatever has none. It sorts first."""
ALL_TIME, UNCHANGED = "-infinity", "infinity"

Record = dict[str, Any]
"""What a warehouse was built of: for each source a fingerprint by month, and for SCADA each month's columns."""


class _File(NamedTuple):
    path: str
    folder: str
    part: str
    stamp: Stamp | None


class Changes:
    def __init__(self, lake: Lake, before: Record | None) -> None:
        self._lake, self._before = lake, before or {"months": {}, "columns": {}}
        self._files = {source: self._files_of(source) for source in SCHEMAS}
        months = {source: self._months_of(source) for source in SCHEMAS}
        self.record: Record = {"months": months, "columns": {}}
        self._since = {source: self._first_change(source) for source in SCHEMAS}
        """The month from which each source differs, or None if it does not."""
        for source in _SCADA:
            self.record["columns"][source] = self._columns_by_month(source)
            if _all_columns(self.record, source) != _all_columns(self._before, source):
                self._since[source] = _ALWAYS
        self.times = {source: self._time_of(source) for source in SCHEMAS}
        """The time from which each source differs."""

    def create_sources(self, connection: duckdb.DuckDBPyConnection, bundles: Path) -> None:
        """The schema `lake`. The views of SCADA and indicators hold no more than what their marts must replace."""
        connection.execute("create schema lake; create table lake.changes (source varchar, since timestamp)")
        changes = ", ".join(f"({literal(source)}, {literal(time)})" for source, time in self.times.items())
        connection.execute(f"insert into lake.changes values {changes}")
        in_use = set()
        for source, schema in SCHEMAS.items():
            typed = connection.from_arrow(schema.empty_table())
            nulls = [
                f"null::{kind} as {identifier(name)}" for name, kind in zip(typed.columns, typed.types, strict=True)
            ]
            select = f"select {', '.join(nulls)} where false"
            is_large = source in (*_SCADA, "indicators")
            if paths := self._changed_paths(source) if is_large else self._bundled(source, bundles):
                files = ", ".join(literal(glob.escape(path)) for path in paths)
                select += (
                    f" union all by name from read_parquet([{files}], union_by_name = true, hive_partitioning = false)"
                )
            connection.execute(f"create view lake.{source} as {select}")
            in_use |= set(map(Path, paths))
        for path in set(bundles.glob("*")) - in_use:
            path.unlink()

    def _files_of(self, source: str) -> list[_File]:
        """By part first, so that a table has its rows in the order in which later builds add them."""
        files = [
            _File(f"{self._lake.root}/{table}/{folder}/{part}.parquet", folder, part, stamp)
            for table in lake_tables(source)
            for folder, part, stamp in self._lake.all_stamps(table)
        ]
        return sorted(files, key=lambda file: (file.part.endswith(LATEST), file.part))

    def _months_of(self, source: str) -> dict[str, str]:
        contents: dict[str, list[object]] = {}
        boundary = self._boundary_of_indicators() if source == "indicators" else _ALWAYS
        for file in self._files[source]:
            content = file.stamp and file.stamp.content
            if source in _LOGS and file.stamp and "months" in file.stamp.notes:
                by_month = file.stamp.notes["months"]
            elif source in _BY_MONTH:
                by_month = {file.part: content}
            else:
                by_month = {boundary if file.part.endswith(LATEST) else _ALWAYS: content}
            for month, content in by_month.items():
                contents.setdefault(month, []).append([file.folder, file.part, content])
        return {month: fingerprint(own) for month, own in contents.items()}

    def _boundary_of_indicators(self) -> str:
        """The earliest month that any method has not settled."""
        settled = [file.stamp for file in self._files["indicators"] if not file.part.endswith(LATEST)]
        return min((stamp.notes.get("before", _ALWAYS) if stamp else _ALWAYS for stamp in settled), default=_ALWAYS)

    def _first_change(self, source: str) -> str | None:
        now, before = self.record["months"][source], self._before["months"].get(source)
        if before is None:
            return _ALWAYS
        return min((month for month in {*now, *before} if now.get(month) != before.get(month)), default=None)

    def _time_of(self, source: str) -> str:
        if not (month := self._since[source]):
            return UNCHANGED if month is None else ALL_TIME
        start: datetime = month_start(month)
        # An indicator's time is the end of its period, so a month's first moment belongs to the month before.
        return str(start + timedelta(microseconds=source == "indicators"))

    def _changed_paths(self, source: str) -> list[str]:
        if (since := self._since[source]) is None:
            return []

        def reaches_there(file: _File) -> bool:
            if source in _SCADA:
                return file.part >= since
            return not since or file.part.endswith(LATEST) or not file.stamp or file.stamp.notes["before"] > since

        return [file.path for file in self._files[source] if reaches_there(file)]

    def _columns_by_month(self, source: str) -> dict[str, list[str]]:
        since, known = self._since[source], self._before["columns"].get(source, {})
        columns = {month: names for month, names in known.items() if since is None or month < since}
        for file in self._files[source]:
            if since is not None and file.part >= since:
                names = self._lake.columns_of(Path(file.path))
                columns[file.part] = list(dict.fromkeys([*columns.get(file.part, ()), *names]))
        return columns

    def _bundled(self, source: str, folder: Path) -> list[str]:
        """Small files as one for the latest month and one for the rest, as each query would open them all anew."""
        files, paths = self._files[source], []
        last = files[-1].part if files and source in _BY_MONTH else None
        for group in ([file for file in files if file.part != last], [file for file in files if file.part == last]):
            group = [file for file in group if not file.stamp or file.stamp.rows]
            if sum(file.stamp.rows for file in group if file.stamp) > _ROWS_OF_A_SMALL_FILE * len(group):
                paths += [file.path for file in group]
            elif group:
                contents = [(file.folder, file.part, file.stamp and file.stamp.content) for file in group]
                path = folder / f"{source}-{fingerprint(contents)}.parquet"
                if not path.exists():
                    with replacing(path) as temporary:
                        pq.write_table(self._joined(group), temporary, write_page_checksum=True)
                paths.append(str(path))
        return paths

    def _joined(self, files: Iterable[_File]) -> pa.Table:
        tables = [self._lake.read_file(Path(file.path)) for file in files]
        return pa.concat_tables(tables, promote_options="permissive").combine_chunks()


def _all_columns(record: Record, source: str) -> list[str]:
    by_month = record["columns"].get(source, {})
    return list(dict.fromkeys(name for month in sorted(by_month) for name in by_month[month]))
