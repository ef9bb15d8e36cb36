"""Each incoming file is read once, into `lake/_staged`. The tables are put together from there.

Because every file keeps its own staged rows, the tables depend only on the files that are present, and not on the
order in which they came. The one exception is a file that has become unreadable, which keeps its earlier rows.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from itertools import compress, pairwise
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import KINDS, Farm
from wind_assets.farm.measurements import described
from wind_assets.farm.progress import progress as _log
from wind_assets.ingest._classing.logs import as_log
from wind_assets.ingest._mapping.strays import remark_on_stray, stray_pieces
from wind_assets.ingest._mapping.turbines import remarks_on_spellings
from wind_assets.ingest._measurements.table import merge_readings
from wind_assets.ingest._settings.reader_config import reader_config_for
from wind_assets.ingest._settings.sections import AlarmSettings, LogSettings, WorkOrderSettings
from wind_assets.ingest._storing.entries import merge_entries
from wind_assets.ingest._storing.pieces import GRID_SECONDS, Piece, merge
from wind_assets.ingest._storing.refresh import Refresher, printable
from wind_assets.ingest._storing.staged_files import Blob, Record, StagedFiles
from wind_assets.ingest.profiles import apply_profile
from wind_assets.storage.fingerprint import fingerprint

FILES = pa.schema([
    ("kind", pa.string()),
    ("path", pa.string()),  # relative to incoming/
    ("status", pa.string()),  # loaded or refused
    ("rows", pa.int64()),  # the rows in use; for a refused file, those of its last readable version
    ("first_at", pa.timestamp("us")),
    ("last_at", pa.timestamp("us")),
    ("problem", pa.string()),
    ("unread_columns", pa.string()),  # a JSON list of numeric columns that no signal reads; null for a log
    ("notes", pa.string()),  # which rows were skipped, and why
])  # fmt: skip


class SyncResult(NamedTuple):
    """What a sync did. `refused` holds a message for each unreadable file, and the rest paths below `incoming/`."""

    loaded: list[str]
    unchanged: list[str]
    removed: list[str]
    refused: list[str]


def sync(
    farm: Farm,
    kind: str,
    progress: Callable[[str], None] | None = None,
    skip: Collection[str | PurePath] = (),
    map_files: Callable[..., Iterator[tuple[Record, bool]]] = map,
) -> SyncResult:
    """Stage the new and changed files of `incoming/<kind>`, and drop the removed ones.

    The files in `skip`, relative to `incoming/`, count as not yet changed. A sync may be killed at any moment,
    but the caller must keep two from running on one farm at once.
    """
    refresher = Refresher(farm, kind, progress or (lambda message: None))
    before = {record.path: record for record in refresher.staged.records(skip_damaged=True)}
    if before and not (farm.incoming / "scada").is_dir():  # such as a share that is not mounted
        raise StorageError(
            f"{farm.incoming / 'scada'} is missing. Nothing stored was touched. Restore the folder, "
            "or create an empty one to remove its data from the farm."
        )
    names, waiting = refresher.names(), {PurePath(name).as_posix() for name in skip}
    result, records = SyncResult([], [], sorted(before.keys() - set(names)), []), []
    known = {name: refresher.repaired(before.get(name, Record(name))) for name in names}
    touched = {
        name: file_record
        for name, file_record in known.items()
        if name not in waiting and not refresher.is_untouched(file_record)
    }
    refreshed = map_files(refresher.refreshed, list(touched.values()))
    for name in names:
        record, was_read = next(refreshed) if name in touched else (known[name], False)
        if record.problem:
            result.refused.append(record.problem)
        elif record.pack:
            (result.loaded if was_read else result.unchanged).append(name)
            for remark in record.remarks if was_read else ():
                _log.warning("%s", remark)
        else:
            continue
        if record != before.get(name):
            refresher.staged.save(record)
        records.append(record)
    refresher.staged.keep_only(records)
    for earlier, later in _newly_overridden([before[name] for name in result.unchanged], records):
        message = "%s is unchanged but has a new modification time, so it now overrides %s where they overlap."
        _log.warning(message, earlier, later)
    if result.loaded:
        _log_spellings(farm, kind, records)
        strays = _strays(records) if kind == "scada" else {}
        for remark in (remark for name in result.loaded for remark in _remarks_on(name, strays)):
            _log.warning("%s", remark)
    return result


def _strays(records: list[Record]) -> dict[str, list[Blob]]:
    """For each SCADA file that has any, the blobs that lie far in time from all others."""
    blobs = [(record.path, blob) for record in records for blob in record.blobs]
    found = defaultdict(list)
    for path, blob in compress(
        blobs, stray_pieces([(blob.part.first, blob.part.last, blob.part.rows) for _, blob in blobs])
    ):
        found[path].append(blob)
    return found


def _remarks_on(path: str, strays: dict[str, list[Blob]]) -> list[str]:
    parts = (blob.part for blob in strays.get(path, ()))
    return [remark_on_stray(printable(path), part.turbine, part.first, part.rows) for part in parts]


def _log_spellings(farm: Farm, kind: str, records: list[Record]) -> None:
    def turbines(kind_records: list[Record]) -> set[str]:
        return {name for record in kind_records for name in record.turbines}

    known = set() if kind == "scada" else turbines(StagedFiles(farm, "scada").records(skip_damaged=True))
    for remark in remarks_on_spellings(turbines(records), kind, known):
        _log.warning("%s", remark)


def next_retry(farm: Farm) -> float | None:
    """The earliest Unix time at which a file must be read again because it has rows dated in the future, or None."""
    records = (record for kind in KINDS for record in StagedFiles(farm, kind).records(skip_damaged=True))
    return min((record.retry_at for record in records if record.retry_at is not None), default=None)


def _newly_overridden(unchanged: list[Record], records: list[Record]) -> Iterator[tuple[str, str]]:
    """Yield pairs of an unchanged file and one that it now overrides, only because its modification time changed."""
    ages = {record.path: record.age for record in records}
    for touched in (record for record in unchanged if ages[record.path] > record.age):
        spans = {(blob.part.turbine, blob.part.month): blob.part for blob in touched.blobs}
        for other in (record for record in unchanged if touched.age < record.age):
            pairs = ((spans.get((blob.part.turbine, blob.part.month)), blob.part) for blob in other.blobs)
            is_overtaken = ages[other.path] < ages[touched.path]
            if is_overtaken and any(
                span and span.first <= other_span.last and other_span.first <= span.last for span, other_span in pairs
            ):
                yield printable(touched.path), printable(other.path)


class ScadaIndex:
    """The staged SCADA rows by turbine and month, as of the last sync."""

    def __init__(self, farm: Farm) -> None:
        self._staged, self._catalogue = StagedFiles(farm, "scada"), apply_profile(farm.config).catalogue
        self._ranges = fingerprint(dict(self._catalogue))
        self._blobs: dict[tuple[str, str], list[tuple[Record, Blob]]] = defaultdict(list)
        self._numbers: dict[str, int] = {}
        strays = _strays(records := self._staged.records())
        for record in records:
            self._numbers[record.path] = len(self._numbers)
            for blob in (blob for blob in record.blobs if blob not in strays.get(record.path, ())):
                self._blobs[blob.part.turbine, blob.part.month].append((record, blob))
        self.partitions: dict[tuple[str, str], str] = {key: self._fingerprint(key) for key in sorted(self._blobs)}
        """For each turbine and month, a fingerprint that changes when its rows may have."""

    def read(self, turbine: str, month: str) -> pd.DataFrame:
        """`turbine_id`, `ts` and the signals of one of the `partitions`, sorted by time."""
        if (turbine, month) not in self.partitions:
            raise KeyError((turbine, month))
        return merge([self._piece(record, blob) for record, blob in self._blobs[turbine, month]], self._catalogue)

    def _piece(self, record: Record, blob: Blob) -> Piece:
        table, part = self._staged.read(record, blob), blob.part
        times, *values = (column.to_numpy() for column in table.columns)
        signals, file = tuple(table.column_names[1:]), self._numbers[record.path]
        return Piece(part.turbine, part.month, part.step, signals, times, np.stack(values), file)

    def _fingerprint(self, key: tuple[str, str]) -> str:
        blobs = [blob for _, blob in self._blobs[key]]
        steps = [blob.part.step for blob in blobs]
        ranges = self._ranges if min(steps) < GRID_SECONDS else None  # only averaging uses the signals' ranges
        is_same_file = [one.path == other.path for (one, _), (other, _) in pairwise(self._blobs[key])]
        return fingerprint([blob.digest for blob in blobs], steps, ranges, *[is_same_file] * any(is_same_file))


def read_log(farm: Farm, kind: str) -> pd.DataFrame:
    """All turbines' staged `alarms` or `work_orders`, in the schema of `farm.logs`."""
    logs: dict[str, type[LogSettings]] = {"alarms": AlarmSettings, "work_orders": WorkOrderSettings}
    staged = StagedFiles(farm, kind)
    tables = [staged.read(record, blob) for record in staged.records() for blob in record.blobs]
    return as_log(merge_entries(tables, kind), reader_config_for(farm.config, logs[kind]).settings)


def read_measurements(farm: Farm) -> pd.DataFrame:
    """New in 0.3. All turbines' staged measurements, in the columns of the table `measurements`."""
    staged = StagedFiles(farm, "measurements")
    tables = [staged.read(record, blob) for record in staged.records() for blob in record.blobs]
    return described(merge_readings(tables), apply_profile(farm.config).catalogue)


def files(farm: Farm) -> pd.DataFrame:
    """A row of `FILES` for each incoming file, as of the last sync."""
    rows = []
    for kind in KINDS:
        records = sorted(StagedFiles(farm, kind).records(), key=lambda record: record.path)
        strays, has_signals = _strays(records) if kind == "scada" else {}, kind in ("scada", "measurements")
        for record in records:
            parts = [blob.part for blob in record.blobs if blob not in strays.get(record.path, ())]
            rows.append(
                {
                    "kind": kind,
                    "path": printable(record.path),
                    "status": "refused" if record.problem else "loaded",
                    "rows": sum(part.rows for part in parts),
                    "first_at": pd.Timestamp(min(part.first for part in parts)) if parts else None,
                    "last_at": pd.Timestamp(max(part.last for part in parts)) if parts else None,
                    "problem": record.problem,
                    "unread_columns": json.dumps(record.unread, ensure_ascii=False) if has_signals else None,
                    "notes": " ".join([*record.remarks, *_remarks_on(record.path, strays)]) or None,
                }
            )
    return pa.Table.from_pylist(rows, FILES).to_pandas()
