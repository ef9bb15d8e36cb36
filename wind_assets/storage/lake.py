"""The Parquet lake: `<table>/<turbine>/<part>.parquet`, where a part is usually a month.

Each file's footer records what it was computed from and a hash of its rows. The record is replaced
with the rows in one rename, so no crash can make a stale file look fresh.
"""

import json
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from wind_assets.farm.errors import StorageError
from wind_assets.storage.atomic import replacing
from wind_assets.storage.fingerprint import digest, fingerprint
from wind_assets.storage.names import from_key, to_key

FORMAT_VERSION = 1
WHOLE = "all"
"""The part of a table that is not split by month."""
_FARM_WIDE = "_farm"
_STAMP_KEY = b"wind_assets"
_UNREADABLE = (pa.ArrowException, OSError, ValueError, KeyError, TypeError)


class Stamp(NamedTuple):
    """What a file was computed from, and what it holds."""

    inputs: str
    content: str
    rows: int
    notes: dict[str, Any]


class Lake:
    """Reads and writes the lake. A turbine of `None` means a farm-wide table."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._stamps: dict[str, tuple[tuple[int, int, int], Stamp]] = {}

    def path(self, table: str, turbine: str | None = None, part: str = WHOLE) -> Path:
        return self.root / table / (_FARM_WIDE if turbine is None else to_key(turbine)) / f"{part}.parquet"

    def turbines(self, table: str) -> list[str]:
        folders = {path.parent.name for path in self.files(table)} - {_FARM_WIDE}
        return sorted(map(from_key, folders))

    def parts(self, table: str, turbine: str | None) -> list[str]:
        return sorted(path.stem for path in self.path(table, turbine).parent.glob("*.parquet"))

    def files(self, table: str) -> list[Path]:
        return sorted((self.root / table).glob("*/*.parquet"))

    def write(
        self,
        table: str,
        turbine: str | None,
        part: str,
        frame: pd.DataFrame,
        inputs: str = "",
        schema: pa.Schema | None = None,
        notes: dict[str, Any] | None = None,
    ) -> Stamp:
        """Replace one file. Pass `schema` where an empty or all-null column would lose its type."""
        rows = pa.Table.from_pandas(frame, preserve_index=False) if schema is None else _as_table(frame, schema)
        row_hashes = pd.util.hash_pandas_object(frame[rows.column_names], index=False).to_numpy()
        stamp = Stamp(inputs, fingerprint(rows.column_names, digest(row_hashes.tobytes())), len(frame), notes or {})
        footer = {_STAMP_KEY: json.dumps({"format_version": FORMAT_VERSION, **stamp._asdict()})}
        with replacing(self.path(table, turbine, part)) as temporary:
            pq.write_table(
                rows.replace_schema_metadata(footer), temporary, compression="zstd", write_page_checksum=True
            )
        return stamp

    def stamp(self, table: str, turbine: str | None = None, part: str = WHOLE) -> Stamp | None:
        """The file's record, or None if the file is missing or its footer is damaged: either way it is stale."""
        # As text: a plan asks for some hundred thousand, and making a Path costs more than asking the system.
        return self._stamp_at(
            f"{self.root}/{table}/{_FARM_WIDE if turbine is None else to_key(turbine)}/{part}.parquet"
        )

    def contents(self, table: str, turbine: str | None, parts: Iterable[str]) -> list[tuple[str, str]]:
        """The content hashes of those parts that exist, for the fingerprint of something computed from them."""
        return [(part, stamp.content) for part in parts if (stamp := self.stamp(table, turbine, part))]

    def table_content(self, table: str) -> str:
        """One hash of everything in a table."""
        return fingerprint([(folder, part, stamp and stamp.content) for folder, part, stamp in self._all_stamps(table)])

    def row_count(self, table: str) -> int:
        return sum(stamp.rows for _, _, stamp in self._all_stamps(table) if stamp)

    def read(
        self,
        table: str,
        turbine: str | None = None,
        parts: Iterable[str] | None = None,
        columns: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """The rows of one turbine, in the order of `parts` (default: all). Missing parts and columns are skipped."""
        paths = [self.path(table, turbine, part) for part in (self.parts(table, turbine) if parts is None else parts)]
        return _concatenate([self._read_file(path, columns) for path in paths if path.exists()])

    def read_all(self, table: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """The rows of every turbine."""
        return _concatenate([self._read_file(path, columns) for path in self.files(table)])

    def remove(self, table: str, turbine: str | None, part: str) -> None:
        path = self.path(table, turbine, part)
        path.unlink(missing_ok=True)
        with suppress(OSError):
            path.parent.rmdir()

    def is_sound(self, path: Path) -> bool:
        """Read a whole file against its checksums; a damaged one is removed, so that it is rebuilt."""
        try:
            self._read_file(path, None)
        except StorageError:
            if path.exists():
                raise
            return False
        return True

    def _all_stamps(self, table: str) -> list[tuple[str, str, Stamp | None]]:
        """By folder and part, in an order that is the same on every system."""
        names = sorted((path.parts[-2], path.name) for path in (self.root / table).glob("*/*.parquet"))
        return [
            (folder, name.removesuffix(".parquet"), self._stamp_at(f"{self.root}/{table}/{folder}/{name}"))
            for folder, name in names
        ]

    def _stamp_at(self, path: str) -> Stamp | None:
        try:
            status = os.stat(path)  # noqa: PTH116
            identity = (status.st_ino, status.st_size, status.st_mtime_ns)
            if path not in self._stamps or self._stamps[path][0] != identity:
                self._stamps[path] = identity, _parse_stamp(path, pq.read_metadata(path).metadata)
        except _UNREADABLE:
            return None
        return self._stamps[path][1]

    def _read_file(self, path: Path, columns: Sequence[str] | None) -> pa.Table:
        try:
            with pq.ParquetFile(path, page_checksum_verification=True) as file:
                _parse_stamp(path, file.metadata.metadata)
                present = None if columns is None else [name for name in columns if name in file.schema_arrow.names]
                return file.read(present, use_threads=False)
        except _UNREADABLE as error:
            if isinstance(error, MemoryError):
                raise
            if isinstance(error, OSError) and error.errno:
                raise StorageError(f"Cannot read {path}: {error.strerror}.") from error
            path.unlink(missing_ok=True)
            raise StorageError(f"{path} is damaged and was removed. Run again to rebuild it.") from error


def _parse_stamp(path: Path | str, footer: dict[bytes, bytes]) -> Stamp:
    record = json.loads(footer[_STAMP_KEY])
    version = record.pop("format_version")
    if version > FORMAT_VERSION:
        raise StorageError(f"{path} has format {version}; this release reads {FORMAT_VERSION}. Upgrade wind-assets.")
    return Stamp(**record)


def _as_table(frame: pd.DataFrame, schema: pa.Schema) -> pa.Table:
    columns = [
        pa.nulls(len(frame), field.type)
        if frame[field.name].isna().all()
        else pa.array(frame[field.name], from_pandas=True).cast(field.type)
        for field in schema
    ]
    return pa.table(columns, schema=schema)


def _concatenate(tables: list[pa.Table]) -> pd.DataFrame:
    # An empty file's column types are guesses, so it counts only where there is nothing else.
    filled = [table for table in tables if table.num_rows] or tables[:1]
    return pa.concat_tables(filled, promote_options="permissive").to_pandas() if filled else pd.DataFrame()


def empty_frame(schema: pa.Schema) -> pd.DataFrame:
    return schema.empty_table().to_pandas()


def conform(frame: pd.DataFrame, schema: pa.Schema) -> pd.DataFrame:
    """The frame with exactly the schema's columns and types; absent columns are null."""
    return _as_table(frame.reindex(columns=schema.names), schema).to_pandas()
