"""Loads the lake into the schema `lake` of a warehouse, where dbt finds its sources."""

import glob
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from wind_assets.farm.time import month_start
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.footers import Footer
from wind_assets.storage.lake import Lake
from wind_assets.warehouse.sources import LATEST, SCHEMAS, lake_tables
from wind_assets.warehouse.sql import identifier, literal

_SCADA = ("scada_raw", "scada_clean")
_LARGE = {"scada_raw": "ts", "scada_clean": "ts", "indicators": "ts", "alarms": "started_at"}
"""The sources that are stored only once, in their marts, each with the column that holds a row's time."""
_BY_MONTH = (*_SCADA, "data_quality", "sensor_health", "reference_sets", "models")
_LOGS = ("alarms", "work_orders")
_NO_MONTH = ""
"""Stands for the month of a file that has none. It sorts before every month."""


class Loaded(NamedTuple):
    """What a warehouse was built from."""

    months: dict[str, dict[str, str]]
    """By source and month, a hash of the rows."""
    columns: dict[str, dict[str, list[str]]]
    """By SCADA source and month, the column names."""


class _File(NamedTuple):
    path: Path
    part: str
    footer: Footer | None


class Load:
    """Compares the lake with what the last warehouse was built from. `before` is None for a new warehouse."""

    def __init__(self, lake: Lake, before: Loaded | None) -> None:
        self._lake, self._before = lake, before or Loaded({}, {})
        self._files = {source: self._files_of(source) for source in SCHEMAS}
        months = {source: self._hashes_by_month(source) for source in SCHEMAS}
        self._first_change = {
            source: _first_change(months[source], self._before.months.get(source)) for source in months
        }
        self.loaded = Loaded(months, {source: self._columns_by_month(source) for source in _SCADA})

    @property
    def changes_columns(self) -> bool:
        """Whether a signal has come or gone. The marts must then be built from nothing."""
        return any(_all_columns(self.loaded, source) != _all_columns(self._before, source) for source in _SCADA)

    @property
    def partly_loaded(self) -> Loaded:
        """The record to store after only some models were built.

        It makes the next build redo the changed months for all.
        """
        months = {
            source: {month: old[month] if old.get(month) == new.get(month) else "" for month in {*old, *new}}
            for source, new in self.loaded.months.items()
            for old in [self._before.months[source]]
        }
        return self.loaded._replace(months=months)

    def open_sources(self, connection: DuckDBPyConnection) -> None:
        """Load the small sources that have changed, and make each large one a view of its whole history."""
        connection.execute("begin; create schema if not exists lake")
        _write_changes(connection, {source: self._changed_since(source) for source in SCHEMAS})
        for source, first in self._first_change.items():
            if first is None:
                continue
            rows = self._select(connection, source, first if source in _LARGE else _NO_MONTH)
            if source in _LARGE and first != _NO_MONTH:  # the mart has the unchanged months, and is quicker to read
                time, since = _LARGE[source], literal(self._changed_since(source))
                rows = (
                    f"from main.{source} where {time} < {since} union all by name from ({rows}) where {time} >= {since}"
                )
            connection.execute(f"create or replace {'view' if source in _LARGE else 'table'} lake.{source} as {rows}")
        connection.execute("commit")

    def _files_of(self, source: str) -> list[_File]:
        """A source's files, sorted by month.

        A full build then stores the rows in the same order as incremental builds.
        """
        files = [
            _File(self._lake.root / table / folder / f"{part}.parquet", part, footer)
            for table in lake_tables(source)
            for folder, part, footer in self._lake.all_footers(table)
        ]
        return sorted(files, key=lambda file: (file.part.endswith(LATEST), file.part))

    def _hashes_by_month(self, source: str) -> dict[str, str]:
        hashes: dict[str, list[object]] = {}
        unsettled = self._first_unsettled_month() if source == "indicators" else _NO_MONTH
        for file in self._files[source]:
            content = file.footer and file.footer.content
            if source in _LOGS and file.footer and "months" in file.footer.notes:
                by_month = file.footer.notes["months"]
            elif source in _BY_MONTH:
                by_month = {file.part: content}
            else:
                by_month = {unsettled if file.part.endswith(LATEST) else _NO_MONTH: content}
            for month, content in by_month.items():
                hashes.setdefault(month, []).append([file.path.parent.name, file.part, content])
        return {month: fingerprint(of_month) for month, of_month in hashes.items()}

    def _first_unsettled_month(self) -> str:
        settled = [file.footer for file in self._files["indicators"] if not file.part.endswith(LATEST)]
        return min(
            (footer.notes.get("before", _NO_MONTH) if footer else _NO_MONTH for footer in settled), default=_NO_MONTH
        )

    def _changed_since(self, source: str) -> str:
        if not (month := self._first_change[source]):
            return "infinity" if month is None else "-infinity"
        # An indicator's time is the end of its period, so a month's first moment belongs to the month before.
        return str(month_start(month) + timedelta(microseconds=source == "indicators"))

    def _columns_by_month(self, source: str) -> dict[str, list[str]]:
        first, known = self._first_change[source], self._before.columns.get(source, {})
        columns = {month: names for month, names in known.items() if first is None or month < first}
        for file in self._files[source] if first is not None else ():
            if file.part >= (first or ""):
                columns[file.part] = list(
                    dict.fromkeys([*columns.get(file.part, ()), *self._lake.columns_of(file.path)])
                )
        return columns

    def _select(self, connection: DuckDBPyConnection, source: str, first: str) -> str:
        """SQL that reads the files that may hold rows from the month `first` on.

        Without files, it gives an empty table.
        """

        def is_needed(file: _File) -> bool:
            if file.footer is None:
                return True
            is_earlier = file.part < first if source in _SCADA else file.footer.notes.get("before", "9999") <= first
            return bool(file.footer.rows) and not is_earlier

        typed = connection.from_arrow(SCHEMAS[source].empty_table())
        nulls = [f"null::{kind} as {identifier(name)}" for name, kind in zip(typed.columns, typed.types, strict=True)]
        select = f"select {', '.join(nulls)} where false"
        if paths := ", ".join(literal(glob.escape(str(file.path))) for file in self._files[source] if is_needed(file)):
            select += (
                f" union all by name from read_parquet([{paths}], union_by_name = true, hive_partitioning = false)"
            )
        return select


def close_sources(connection: DuckDBPyConnection) -> None:
    """Point the views at the marts, so that the file works without the lake."""
    _write_changes(connection, dict.fromkeys(SCHEMAS, "infinity"))
    for source in _LARGE:
        connection.execute(f"create or replace view lake.{source} as from main.{source}")


def _write_changes(connection: DuckDBPyConnection, since: dict[str, str]) -> None:
    """The table that tells the incremental models from when on each source has changed."""
    rows = ", ".join(f"({literal(source)}, timestamp {literal(time)})" for source, time in since.items())
    connection.execute(f"create or replace table lake.changes as from (values {rows}) as changes (source, since)")


def _first_change(now: dict[str, str], before: dict[str, str] | None) -> str | None:
    if before is None:
        return _NO_MONTH
    return min((month for month in {*now, *before} if now.get(month) != before.get(month)), default=None)


def _all_columns(loaded: Loaded, source: str) -> list[str]:
    by_month = loaded.columns.get(source, {})
    return list(dict.fromkeys(name for month in sorted(by_month) for name in by_month[month]))
