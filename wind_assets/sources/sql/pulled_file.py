"""One Parquet file of pulled rows.

Its footer says where the next pull continues. There is no other state, so a crash cannot leave the two out of step.
"""

import json
import os
import shutil
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from wind_assets.farm.errors import StorageError
from wind_assets.sources.sql.relation import CELLS_PER_BATCH
from wind_assets.storage.atomic import replacing
from wind_assets.storage.fingerprint import file_digest

_FOOTER_KEY = "wind_assets.pull"
_SET_ASIDE = ".earlier-"


class Footer(NamedTuple):
    columns: list[str]
    """The source's columns when the file was written."""
    start: Any = None
    """The lowest value of a cursor of numbers that belongs in the file."""
    newest_day: str | None = None
    """The day of the newest row, ignoring days in the future. The overlap counts back from it."""


class PulledFile:
    def __init__(self, path: Path) -> None:
        self.path = path

    @cached_property
    def _metadata(self) -> tuple[Footer, pa.Schema, int]:
        try:
            with pq.ParquetFile(self.path) as file:
                footer = json.loads(file.metadata.metadata[_FOOTER_KEY.encode()])
                return Footer(**footer), file.schema_arrow, file.metadata.num_rows
        except (OSError, pa.ArrowException, KeyError, TypeError, ValueError):
            raise self._damaged() from None

    @property
    def footer(self) -> Footer:
        return self._metadata[0]

    @property
    def schema(self) -> pa.Schema:
        return self._metadata[1]

    @property
    def row_count(self) -> int:
        return self._metadata[2]

    def rows(self, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        size = max(CELLS_PER_BATCH // len(columns or self.schema), 1)
        try:
            with pq.ParquetFile(self.path, page_checksum_verification=True, pre_buffer=False) as file:
                for batch in file.iter_batches(size, columns=columns, use_threads=False):
                    yield pa.Table.from_batches([batch])
        except (OSError, pa.ArrowException):
            raise self._damaged() from None

    def write(self, batches: Iterable[pa.Table], schema: pa.Schema, footer: Footer, successor: Path | None) -> None:
        """Write the file, with the modification time of its `successor` if it has one.

        The ingest prefers the file that was modified last, so an earlier file must never be newer than a later one.
        """
        with replacing(self.path) as temporary:
            with pq.ParquetWriter(temporary, schema, write_page_checksum=True) as writer:
                for rows in filter(len, batches):
                    writer.write_table(rows)
                writer.add_key_value_metadata({_FOOTER_KEY: json.dumps(footer._asdict())})
            if successor:
                os.utime(temporary, ns=(time.time_ns(), successor.stat().st_mtime_ns))

    def set_aside(self) -> None:
        """Keep a copy that the ingest goes on reading, and that pulls leave alone."""
        with replacing(self.path.with_stem(f"{self.path.stem}{_SET_ASIDE}{file_digest(self.path)[:8]}")) as temporary:
            shutil.copy2(self.path, temporary)

    def _damaged(self) -> StorageError:
        return StorageError(
            f"{self.path} is damaged, or was not written by a pull. Restore it, or remove it and pull its period "
            "again with `wind-assets run --reread-from DATE`"
        )


def pulled_files(folder: Path, pattern: str = "*") -> dict[str, PulledFile]:
    """The folder's pulled files by name, sorted."""
    paths = sorted(path for path in folder.glob(f"{pattern}.parquet") if _SET_ASIDE not in path.name)
    return {path.stem: PulledFile(path) for path in paths}


def row_count(folder: Path) -> int:
    """The number of pulled rows. A damaged file counts as empty here, and is reported by the pull and the ingest."""
    count = 0
    for file in pulled_files(folder).values():
        with suppress(StorageError):
            count += file.row_count
    return count


def newest_day(files: Iterable[PulledFile]) -> date | None:
    days = [file.footer.newest_day for file in files if file.footer.newest_day]
    return date.fromisoformat(max(days)) if days else None


def is_below(cells: pa.ChunkedArray, bound: Any) -> pa.ChunkedArray:
    """Mark the cells below `bound`. This also works if the column's type has changed since they were pulled."""
    limit = pa.scalar(bound)
    is_number = pa.types.is_integer(limit.type) or pa.types.is_floating(limit.type)
    return pc.less(cells if is_number else cells.cast(limit.type, safe=False), limit)
