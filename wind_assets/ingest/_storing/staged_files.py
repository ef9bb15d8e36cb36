"""Stores the staged files of one kind.

Each incoming file has a pack, which is one file of Arrow tables (blobs), and a JSON record that lists them. A pack
is named after its content and is written before its record, so replacing the record switches from the old rows to
the new in one step. Files that a crash leaves behind are in no record, and `keep_only` deletes them.
"""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.storage.atomic import replacing, write_text
from wind_assets.storage.fingerprint import digest, fingerprint

_FORMAT_VERSION = 1


class Part(NamedTuple):
    """What a blob holds. A log is one part, without turbine, month or step."""

    rows: int
    first: str
    last: str
    turbine: str = ""
    month: str = ""
    step: int = 0


class Blob(NamedTuple):
    part: Part
    offset: int
    size: int
    digest: str


@dataclass(frozen=True)
class Record:
    path: str
    """Relative to `incoming/`."""
    seen: list[int] = field(default_factory=list)
    """The file's size and timestamps at the last attempt. While they stay the same, the file is not hashed again."""
    content: str = ""
    reader_config: str = ""
    problem: str | None = None
    pack: str | None = None
    """The pack's file name. This field and those below are from the last attempt that succeeded."""
    pack_seen: list[int] = field(default_factory=list)
    age: int = 0
    blobs: list[Blob] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    """The columns of numbers that no signal reads."""
    remarks: list[str] = field(default_factory=list)
    """Which rows were skipped, and why."""
    turbines: list[str] = field(default_factory=list)
    retry_at: float | None = None
    """The Unix time at which to read the file again, because rows of it were dated in the future."""


class StagedFiles:
    def __init__(self, farm: Farm, kind: str) -> None:
        self._folder = farm.lake / "_staged" / kind

    def records(self, skip_damaged: bool = False) -> list[Record]:
        """All records, oldest file first. Later files override earlier ones."""
        records = []
        for path in self._folder.glob("*.json"):
            if record := _parse(path):
                records.append(record)
            elif not skip_damaged:
                raise StorageError(f"{path} is damaged. Run again to rebuild it.")
        return sorted(records, key=lambda record: (record.age, record.path))

    def save(self, record: Record) -> None:
        body = vars(record)
        text = json.dumps({"format_version": _FORMAT_VERSION, "checksum": fingerprint(body), "record": body})
        write_text(self._folder / _record_name(record), text)

    def pack(self, source: str, tables: Iterable[tuple[Part, pa.Table]]) -> tuple[str, list[Blob]]:
        """Write the tables of the file `source` as a pack, and return its name and blobs.

        The caller saves the record.
        """
        blobs, unnamed = [], self._folder / f"unnamed-{fingerprint(source)}.arrows"
        with replacing(unnamed) as temporary, temporary.open("wb") as file:
            for part, table in tables:
                content = _serialise(table)
                blobs.append(Blob(part, file.tell(), len(content), digest(content)))
                file.write(content)
        name = f"{fingerprint(source, blobs)}.arrows"
        with replacing(self._folder / name) as temporary:
            unnamed.replace(temporary)
        return name, blobs

    def read(self, record: Record, blob: Blob) -> pa.Table:
        content = self._content(record, blob)
        if content is None:
            path = self._folder / str(record.pack)
            path.unlink(missing_ok=True)
            raise StorageError(f"{path} is missing or damaged. Run again to rebuild it from incoming/{record.path}.")
        return pa.ipc.open_stream(content, options=pa.ipc.IpcReadOptions(use_threads=False)).read_all()

    def look_at(self, pack: str) -> list[int]:
        try:
            status = (self._folder / pack).stat()
        except FileNotFoundError:
            return []
        return [status.st_size, status.st_mtime_ns]

    def is_sound(self, record: Record) -> bool:
        if record.pack is None or self.look_at(record.pack) == record.pack_seen:
            return True
        return bool(self.look_at(record.pack)) and all(self._content(record, blob) for blob in record.blobs)

    def keep_only(self, records: Iterable[Record]) -> None:
        wanted = {name for record in records for name in (_record_name(record), record.pack)}
        for path in sorted(self._folder.glob("*"), key=lambda path: path.suffix != ".json"):
            if path.name not in wanted:
                try:
                    path.unlink(missing_ok=True)
                except OSError as error:
                    raise StorageError(f"Cannot remove {path}: {error.strerror}. Fix that and run again.") from error

    def _content(self, record: Record, blob: Blob) -> bytes | None:
        path = self._folder / str(record.pack)
        try:
            with path.open("rb") as file:
                file.seek(blob.offset)
                content = file.read(blob.size)
        except FileNotFoundError:
            return None
        except OSError as error:
            raise StorageError(f"Cannot read {path}: {error.strerror}.") from error
        return content if digest(content) == blob.digest else None


def _record_name(record: Record) -> str:
    return f"{fingerprint(record.path)}.json"


def _parse(path: Path) -> Record | None:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise StorageError(f"Cannot read {path}: {error.strerror}.") from error
    with suppress(ValueError, KeyError, TypeError):
        stored = json.loads(content)
        version, body = stored["format_version"], stored["record"]
        if version > _FORMAT_VERSION:
            raise StorageError(
                f"{path} has format {version}; this release reads {_FORMAT_VERSION}. Upgrade wind-assets."
            )
        if stored["checksum"] == fingerprint(body):
            return Record(**body | {"blobs": [Blob(Part(*part), *place) for part, *place in body["blobs"]]})
    return None


def _serialise(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)
    with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
        writer.write_table(table)
    return sink.getvalue().to_pybytes()
