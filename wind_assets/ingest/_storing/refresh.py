"""Brings the staged copy of one incoming file up to date."""

import os
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.ingest._mapping.companions import companions
from wind_assets.ingest._mapping.logs import read_entries
from wind_assets.ingest._mapping.scada import read_pieces
from wind_assets.ingest._mapping.unread import Findings
from wind_assets.ingest._measurements.table import read_readings
from wind_assets.ingest._refusal import FutureFileError, naming
from wind_assets.ingest._settings.reader_config import SETTINGS, ReaderConfig, matches, reader_config_for
from wind_assets.ingest._settings.sections import AlarmSettings, ScadaSettings
from wind_assets.ingest._storing.staged_files import Part, Record, StagedFiles
from wind_assets.ingest.errors import UnreadableFileError
from wind_assets.storage.fingerprint import file_digest, fingerprint


class Refresher:
    def __init__(self, farm: Farm, kind: str, progress: Callable[[str], None]) -> None:
        self.staged = StagedFiles(farm, kind)
        self._arguments, self._incoming, self._progress = (farm, kind, progress), farm.incoming, progress
        self._reader_config: ReaderConfig = reader_config_for(farm.config, SETTINGS[kind])
        self._companion_hash = lru_cache(maxsize=None)(file_digest)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle only the arguments, so that a worker process builds its own instance."""
        return Refresher, self._arguments

    def names(self) -> list[str]:
        """The files to read, relative to `incoming/`."""
        settings = self._reader_config.settings
        names = list(files_under(self._incoming, settings.kind, self._reader_config))
        if isinstance(settings, AlarmSettings) and settings.also_in_scada:
            beside = files_under(self._incoming, "scada", self._reader_config)
            names += [name for name in beside if matches(name, settings.also_in_scada)]
        return sorted(names)

    def repaired(self, record: Record) -> Record:
        """Check the record's pack. If it is damaged, return an empty record, so that the file is read again."""
        if not self.staged.is_sound(record):
            return Record(record.path)
        return replace(record, pack_seen=self.staged.look_at(record.pack)) if record.pack else record

    def is_untouched(self, record: Record) -> bool:
        """Whether the file and its settings are unchanged and no retry is due, so that `refreshed` can be skipped."""
        path = self._incoming / record.path
        try:
            return (
                record.seen == _look_at(path)
                and record.reader_config == self._reader_config_of(path)
                and not _is_due(record)
            )
        except (OSError, UnreadableFileError):
            return False

    def refreshed(self, record: Record) -> tuple[Record, bool]:
        """The record for the file as it is now, and whether the file had to be read."""
        path, name = self._incoming / record.path, printable(record.path)
        try:
            with naming(name):
                seen, reader_config = _look_at(path), self._reader_config_of(path)
                content = record.content if seen == record.seen else file_digest(path)
            is_known = (content, reader_config) == (record.content, record.reader_config) and not _is_due(record)
            record = replace(record, seen=seen, content=content, reader_config=reader_config)
            if is_known:
                return record if record.problem else replace(record, age=seen[1]), False
            self._progress(f"Reading {name}")
            findings = Findings()
            pack, blobs = self.staged.pack(record.path, self._tables(path, name, findings))
        except UnreadableFileError as error:
            if isinstance(error.__cause__, OSError) and error.__cause__.errno:
                record = replace(record, seen=[], content="")  # not the file's fault, so it is tried again
            retry_at = error.retry_at if isinstance(error, FutureFileError) else None
            return replace(record, problem=printable(str(error)), retry_at=retry_at), True
        stored = replace(record, pack=pack, pack_seen=self.staged.look_at(pack), blobs=blobs)
        stored = replace(stored, turbines=sorted(findings.turbines))
        stored = replace(
            stored, unread=list(dict.fromkeys(findings.unread)), remarks=list(map(printable, findings.remarks))
        )
        return replace(stored, problem=None, age=seen[1], retry_at=min(findings.retries, default=None)), True

    def _reader_config_of(self, path: Path) -> str:
        settings = self._reader_config.for_file(path.as_posix()).settings
        beside = companions(path, settings) if isinstance(settings, ScadaSettings) else []
        return fingerprint(self._reader_config.fingerprint, list(map(self._companion_hash, beside)))

    def _tables(self, path: Path, name: str, findings: Findings) -> Iterator[tuple[Part, pa.Table]]:
        if self._reader_config.settings.kind == "scada":
            for piece in read_pieces(path, name, self._reader_config, findings):
                times = piece.times
                part = Part(len(times), str(times[0]), str(times[-1]), piece.turbine, piece.month, piece.step)
                yield part, pa.table([times, *piece.values], ["ts", *piece.signals])
            return
        read = read_readings if self._reader_config.settings.kind == "measurements" else read_entries
        if len(rows := read(path, name, self._reader_config, findings)):
            span = pc.min_max(rows[self._reader_config.settings.time_field]).as_py()
            yield Part(len(rows), span["min"].isoformat(), span["max"].isoformat()), rows


def files_under(incoming: Path, kind: str, reader_config: ReaderConfig) -> Iterator[str]:
    def fail(error: OSError) -> None:
        # Fail if a folder cannot be listed. Otherwise its files would seem to have been removed.
        if not isinstance(error, FileNotFoundError):
            raise StorageError(f"Cannot list {error.filename}: {error.strerror}. Fix that and run again.") from error

    visited = set()
    for folder, subfolders, names in os.walk(incoming / kind, onerror=fail, followlinks=True):
        subfolders[:] = sorted(name for name in subfolders if not reader_config.ignores(name))
        if (real := Path(folder).resolve()) in visited:
            subfolders.clear()
            continue
        visited.add(real)
        for path in (Path(folder, name) for name in names):
            name = path.relative_to(incoming).as_posix()
            if not reader_config.ignores(name) and (path.is_file() or (path.is_symlink() and not path.exists())):
                yield name


def printable(text: str) -> str:
    """Escape what is not valid Unicode, as may occur in a file's name."""
    return text.encode(errors="backslashreplace").decode()


def _is_due(record: Record) -> bool:
    return record.retry_at is not None and record.retry_at <= time.time()


def _look_at(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
