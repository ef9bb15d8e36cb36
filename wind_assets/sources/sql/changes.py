"""Compares each chunk of a table with its file, to find the files that must be rewritten."""

from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import feather

from wind_assets.farm.folder import Farm
from wind_assets.ingest.reading import listing
from wind_assets.sources.attempts import Attempt
from wind_assets.sources.changes import Change
from wind_assets.sources.sql.cells import common_schema, conformed
from wind_assets.sources.sql.chunks import UNREADABLE, Chunk, chunks
from wind_assets.sources.sql.connection import connected
from wind_assets.sources.sql.pulled_file import Footer, PulledFile, is_below, pulled_files
from wind_assets.sources.sql.relation import Relation
from wind_assets.sources.sql.roles import Roles


def table_changes(farm: Farm, attempt: Attempt, reread_from: date | None) -> Iterator[Change]:
    source, folder = attempt.source, attempt.source.folder(farm)
    with connected(attempt, farm.root) as connection:
        relation = Relation(connection, attempt, source)
        roles = Roles(farm.config, source.kind, relation.columns)
        notes = _notes_on_columns(folder, relation.columns)
        for chunk in chunks(source, relation, roles, folder, reread_from):
            update = _Update(attempt, relation, chunk, PulledFile(folder / f"{chunk.name}.parquet"))
            if update.is_needed():
                notes += [_note_on_unreadable(relation, update)] if chunk.name == UNREADABLE and update.count else []
                yield Change(lambda: update.apply(relation.primary_key or roles.key), tuple(notes))  # noqa: B023
                notes = []


def _notes_on_columns(folder: Path, columns: list[str]) -> list[str]:
    files = pulled_files(folder).values()
    if not (latest := max(files, key=lambda file: (file.path.stat().st_mtime_ns, file.path), default=None)):
        return []
    new = [name for name in columns if name not in latest.footer.columns]
    gone = [name for name in latest.footer.columns if name not in columns]
    return [
        *([f"New column: {listing(new)}. For its earlier values, run with --reread-from DATE."] if new else []),
        *([f"Column gone: {listing(gone)}. The values that were pulled are kept."] if gone else []),
    ]


def _note_on_unreadable(relation: Relation, update: "_Update") -> str:
    return (
        f"Skipped {update.count:,} row(s) whose {relation.cursor_name} is null, a placeholder or in the future. "
        f"They are kept in {update.file.path}."
    )


class _Update:
    """Updates one chunk's file. The fetched rows wait on disk, so that memory holds only one batch at a time."""

    def __init__(self, attempt: Attempt, relation: Relation, chunk: Chunk, file: PulledFile) -> None:
        self._attempt, self._relation, self._chunk, self.file = attempt, relation, chunk, file
        self._exists, self.count = file.path.exists(), 0
        self._spooled: list[Path] = []
        schemas = {file.schema} if self._exists else set()
        for number, rows in enumerate(relation.rows(chunk.where)):
            self._spooled.append(attempt.spool / f"{number}.arrow")
            feather.write_feather(rows, self._spooled[-1], "uncompressed")
            self.count += len(rows)
            schemas.add(rows.schema)
        self._schema = common_schema(relation.columns, schemas)

    def is_needed(self) -> bool:
        if self.count != sum(map(len, self._stored(are_kept=False))):
            return True
        has_other_columns = self.count and set(self.file.schema.names) != set(self._schema.names)
        return bool(has_other_columns) or _checksum(self._fetched()) != _checksum(self._stored(are_kept=False))

    def apply(self, key: list[str]) -> None:
        if self._exists and not set(self.file.schema.names) <= set(self._schema.names):
            self.file.set_aside()  # keeps the values of the column that is gone
        is_current = self._are_current(key)
        if not self.count and not is_current.any():
            self.file.path.unlink(missing_ok=True)
            return

        def rows() -> Iterator[pa.Table]:
            done = 0
            for kept in self._stored(are_kept=True):
                yield kept.filter(is_current[done : (done := done + len(kept))])
            yield from self._fetched()

        newest = max(filter(None, map(self._chunk.newest_day, filter(len, rows()))), default=None)
        footer = Footer(self._relation.columns, self._chunk.start, newest.isoformat() if newest else None)
        self.file.write(rows(), self._schema, footer, self._chunk.successor)

    def _fetched(self) -> Iterator[pa.Table]:
        for path in self._spooled:
            self._attempt.advance()
            yield conformed(feather.read_table(path, memory_map=False, use_threads=False), self._schema)

    def _stored(self, are_kept: bool) -> Iterator[pa.Table]:
        """Yield the file's rows from before the range that was read again if `are_kept`, or else those within it."""
        bound = self._chunk.keep_below
        for rows in self.file.rows() if self._exists and not (are_kept and bound is None) else ():
            self._attempt.advance()
            if bound is not None:
                is_kept = is_below(rows[self._relation.cursor_name], bound)
                rows = rows.filter(is_kept if are_kept else pc.invert(is_kept))
            yield conformed(rows, self._schema)

    def _are_current(self, key: list[str]) -> np.ndarray:
        """Mark the kept rows that no fetched row replaces.

        A fetched row replaces a kept one with the same `key`, which happens when a cursor such as `updated_at`
        moves. A key that several rows share does not identify a row, and so replaces none.
        """
        is_current = np.ones(sum(map(len, self._stored(are_kept=True))), bool)
        if key and self.count and len(is_current) and self._relation.cursor_name not in key:
            kept, fetched = (_row_hashes(rows, key) for rows in (self._stored(are_kept=True), self._fetched()))
            is_current = ~np.isin(kept, np.intersect1d(_unrepeated(kept), _unrepeated(fetched)))
        return is_current


def _row_hashes(batches: Iterable[pa.Table], columns: list[str] | None = None) -> np.ndarray:
    hashes = [np.empty(0, np.uint64)]
    with duckdb.connect(config={"threads": 1}) as database:
        for rows in filter(len, batches):
            rows = rows.select(columns) if columns else rows
            numbered = database.from_arrow(rows.rename_columns([f"c{at}" for at in range(rows.num_columns)]))
            hashes.append(numbered.project("hash(*columns(*)) as hash").fetchnumpy()["hash"])
    return np.concatenate(hashes)


def _checksum(batches: Iterable[pa.Table]) -> int:
    """A checksum of the rows that does not depend on their order."""
    return int(_row_hashes(batches).sum())


def _unrepeated(values: np.ndarray) -> np.ndarray:
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[counts == 1]
