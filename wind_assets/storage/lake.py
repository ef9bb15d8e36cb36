"""The Parquet lake: `<table>/<turbine>/<part>.parquet`, where a part is usually a month.

Each file's footer records what it was computed from and a hash of its rows. The record is replaced
with the rows in one rename, so no crash can make a stale file look fresh.
"""

import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from wind_assets.farm.errors import StorageError
from wind_assets.storage import footers
from wind_assets.storage._content import content_of
from wind_assets.storage.atomic import replacing
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.footers import Footer
from wind_assets.storage.names import from_key, to_key

WHOLE = "all"
"""The part of a table that is not split by month."""
_FARM_WIDE = "_farm"
_SUFFIX = ".parquet"
_PARQUET = {"compression": "zstd", "write_page_checksum": True, "write_statistics": False}
_UNREADABLE = (pa.ArrowException, OSError, ValueError, KeyError, TypeError)


class UndeclaredError(LookupError):
    """A bug: a step has used a table or a setting that it does not declare."""


class Lake:
    """Reads and writes the lake. A turbine of `None` means a farm-wide table.

    With `readable` or `writable`, any other table raises `UndeclaredError`.
    """

    def __init__(
        self, root: Path, readable: Collection[str] | None = None, writable: Collection[str] | None = None
    ) -> None:
        self.root, self._readable, self._writable = root, readable, writable
        self._at_rest: dict[object, Any] | None = None

    @contextmanager
    def at_rest(self) -> Iterator[None]:
        """Cache footers for the length of a block that writes nothing, such as deciding what is stale."""
        self._at_rest = {}
        try:
            yield
        finally:
            self._at_rest = None

    def path(self, table: str, turbine: str | None = None, part: str = WHOLE) -> Path:
        return Path(self._name(table, turbine, part))

    def turbines(self, table: str) -> list[str]:
        return sorted(map(from_key, {folder for folder, _ in self._listing(table)} - {_FARM_WIDE}))

    def parts(self, table: str, turbine: str | None) -> list[str]:
        return _parts_in(self._folder(table, turbine))

    def has_files(self, table: str) -> bool:
        return any(_parts_in(f"{self._table(table)}/{folder}") for folder in _names_in(self._table(table)))

    def last_file(self, table: str) -> Path | None:
        """The table's last file that has rows, or else any file whose footer can be read."""
        readable = None
        for folder in sorted(_names_in(self._table(table)), reverse=True):
            for part in reversed(_parts_in(f"{self.root}/{table}/{folder}")):
                if footer := self._footer_at(path := f"{self.root}/{table}/{folder}/{part}{_SUFFIX}"):
                    readable = Path(path)
                    if footer.rows:
                        return readable
        return readable

    def files(self, table: str) -> list[Path]:
        return [Path(f"{self.root}/{table}/{folder}/{part}{_SUFFIX}") for folder, part in self._listing(table)]

    def write(
        self,
        table: str,
        turbine: str | None,
        part: str,
        frame: pd.DataFrame,
        inputs: str = "",
        schema: pa.Schema | None = None,
        notes: dict[str, Any] | None = None,
    ) -> Footer:
        """Replace one file. Pass `schema` where an empty or all-null column would lose its type."""
        self._check_writable(table)
        rows = _as_table(frame, schema) if schema else pa.table({str(name): column for name, column in frame.items()})
        name = self._name(table, turbine, part)
        metadata = footers.as_metadata(Footer(inputs, content_of(rows), len(frame), notes or {}))
        # Measurements and times pack faster and smaller without a dictionary.
        repeating = [field.name for field in rows.schema if not pa.types.is_primitive(field.type)]
        with replacing(Path(name)) as temporary:
            pq.write_table(rows.replace_schema_metadata(metadata), temporary, use_dictionary=repeating, **_PARQUET)
        return footers.from_metadata(name, metadata)  # parsed back, so that the notes are as a later reader gets them

    def footer(self, table: str, turbine: str | None = None, part: str = WHOLE) -> Footer | None:
        """The file's record, or None if the file is missing or its footer is damaged: either way it is stale."""
        known, key = {} if self._at_rest is None else self._at_rest, (table, turbine, part)
        if key not in known:
            known[key] = self._footer_at(self._name(table, turbine, part))
        return known[key]

    def contents(self, table: str, turbine: str | None, parts: Iterable[str]) -> list[tuple[str, str]]:
        """The content hashes of those parts that exist, for the fingerprint of something computed from them."""
        return [(part, footer.content) for part in parts if (footer := self.footer(table, turbine, part))]

    def table_content(self, table: str) -> str:
        """One hash of everything in a table."""
        return fingerprint(
            [(folder, part, footer and footer.content) for folder, part, footer in self.all_footers(table)]
        )

    def row_count(self, table: str) -> int:
        return sum(footer.rows for _, _, footer in self.all_footers(table) if footer)

    def read(
        self,
        table: str,
        turbine: str | None = None,
        parts: Iterable[str] | None = None,
        columns: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """The rows of one turbine, in the order of `parts` (default: all). Missing parts and columns are skipped."""
        paths = [self.path(table, turbine, part) for part in (self.parts(table, turbine) if parts is None else parts)]
        return _concatenate([self.read_file(path, columns) for path in paths if path.exists()])

    def read_part(self, table: str, turbines: Iterable[str], part: str) -> pd.DataFrame:
        """One part of each of the turbines that have it."""
        paths = [self.path(table, turbine, part) for turbine in turbines]
        return _concatenate([self.read_file(path) for path in paths if path.exists()])

    def read_all(self, table: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """The rows of every turbine."""
        return _concatenate([self.read_file(path, columns) for path in self.files(table)])

    def read_file(self, path: Path, columns: Sequence[str] | None = None) -> pa.Table:
        with _opened(path) as file:
            if columns is not None:
                present = file.schema_arrow.names
                columns = [name for name in columns if name in present]
            return file.read(columns, use_threads=False)

    def columns_of(self, path: Path) -> list[str]:
        with _opened(path) as file:
            return file.schema.names

    def remove(self, table: str, turbine: str | None, part: str) -> None:
        self._check_writable(table)
        path = self.path(table, turbine, part)
        path.unlink(missing_ok=True)
        with suppress(OSError):
            path.parent.rmdir()

    def is_sound(self, path: Path) -> bool:
        """Verify a whole file against its checksums. A damaged file is removed, so that it is rebuilt."""
        try:
            self.read_file(path)
        except StorageError:
            if path.exists():
                raise
            return False
        return True

    def all_footers(self, table: str) -> list[tuple[str, str, Footer | None]]:
        """Each file's folder, part and footer, in an order that is the same on every system."""
        known = {} if self._at_rest is None else self._at_rest
        if table not in known:
            known[table] = [
                (folder, part, self._footer_at(f"{self.root}/{table}/{folder}/{part}{_SUFFIX}"))
                for folder, part in self._listing(table)
            ]
        return known[table]

    # Paths are strings here. Deciding what is stale needs some 100,000, and making a Path costs more than `stat`.
    def _table(self, table: str) -> str:
        if self._readable is not None and table not in self._readable:
            raise UndeclaredError(f"This step does not declare that it reads the table {table}.")
        return f"{self.root}/{table}"

    def _check_writable(self, table: str) -> None:
        if self._writable is not None and table not in self._writable:
            raise UndeclaredError(f"The table {table} belongs to another step.")

    def _folder(self, table: str, turbine: str | None) -> str:
        return f"{self._table(table)}/{_FARM_WIDE if turbine is None else to_key(turbine)}"

    def _name(self, table: str, turbine: str | None, part: str) -> str:
        return f"{self._folder(table, turbine)}/{part}{_SUFFIX}"

    def _listing(self, table: str) -> list[tuple[str, str]]:
        root = self._table(table)
        return [(folder, part) for folder in sorted(_names_in(root)) for part in _parts_in(f"{root}/{folder}")]

    def _footer_at(self, path: str) -> Footer | None:
        try:
            return footers.footer_of(path)
        except _UNREADABLE:
            return None


@contextmanager
def _opened(path: Path) -> Iterator[pq.ParquetFile]:
    """Open a lake file. A damaged file is removed, so that it is rebuilt."""
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            footers.from_metadata(path, file.metadata.metadata)
            yield file
    except _UNREADABLE as error:
        if isinstance(error, MemoryError):
            raise
        if isinstance(error, OSError) and error.errno:
            raise StorageError(f"Cannot read {path}: {error.strerror}.") from error
        path.unlink(missing_ok=True)
        raise StorageError(f"{path} is damaged and was removed. Run again to rebuild it.") from error


def _names_in(folder: str) -> list[str]:
    try:
        return os.listdir(folder)  # noqa: PTH208
    except OSError:
        return []


def _parts_in(folder: str) -> list[str]:
    return sorted(name.removesuffix(_SUFFIX) for name in _names_in(folder) if name.endswith(_SUFFIX))


def _as_table(frame: pd.DataFrame, schema: pa.Schema) -> pa.Table:
    if not len(frame):
        return schema.empty_table()
    columns = []
    for field in schema:
        values = frame[field.name]
        is_null = values.array.isna().all()
        columns.append(pa.nulls(len(frame), field.type) if is_null else pa.array(values).cast(field.type))
    return pa.table(columns, schema=schema)


def _concatenate(tables: list[pa.Table]) -> pd.DataFrame:
    # An empty file's column types are guesses, so use it only if all files are empty.
    filled = [table for table in tables if table.num_rows] or tables[:1]
    return (
        pa.concat_tables(filled, promote_options="permissive").to_pandas(use_threads=False)
        if filled
        else pd.DataFrame()
    )


def empty_frame(schema: pa.Schema) -> pd.DataFrame:
    return _empty_frame(schema).copy(deep=False)


@lru_cache(maxsize=64)
def _empty_frame(schema: pa.Schema) -> pd.DataFrame:
    return schema.empty_table().to_pandas()


def conform(frame: pd.DataFrame, schema: pa.Schema) -> pd.DataFrame:
    """The frame with exactly the schema's columns and types; absent columns are null."""
    return _as_table(frame.reindex(columns=schema.names), schema).to_pandas()
