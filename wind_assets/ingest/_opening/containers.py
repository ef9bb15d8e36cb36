"""Finds the tables in a file. The format is told from the content, never from the name."""

import bz2
import gzip
import io
import lzma
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, cast

from wind_assets.ingest import _limits
from wind_assets.ingest._opening.delimited import Opener, text_table
from wind_assets.ingest._opening.markup import is_markup, markup_tables
from wind_assets.ingest._opening.parquet import parquet_table
from wind_assets.ingest._opening.table import Table
from wind_assets.ingest._opening.workbooks import refuse_huge_workbook, sheet_tables
from wind_assets.ingest._refusal import Refusal, naming
from wind_assets.ingest._settings.reader_config import ReaderConfig

_PACKERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_ZIP, _PARQUET, _OLD_EXCEL = (b"PK\x03\x04", b"PK\x05\x06"), b"PAR1", b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def tables_in(path: Path, name: str, reader_config: ReaderConfig) -> Iterator[Table]:
    """Yield the tables in a file. Each can be read only until the next one is asked for."""
    with naming(name):
        allowance = max(_limits.RATIO_FREE_BYTES, _limits.PACKING_RATIO * path.stat().st_size)
    yield from _Unpacker(reader_config, min(allowance, _limits.UNPACKED_BYTES)).tables(name, lambda: path.open("rb"), 0)


class _Unpacker:
    def __init__(self, reader_config: ReaderConfig, allowance: int) -> None:
        self._reader_config, self._allowance = reader_config, allowance
        self._charged: dict[tuple[str, int], int] = defaultdict(int)

    def tables(self, name: str, opener: Opener, depth: int) -> Iterator[Table]:
        with naming(name):
            if depth > _limits.ARCHIVE_DEPTH:
                raise Refusal(f"has archives nested more than {_limits.ARCHIVE_DEPTH} deep. Unpack it first.")
            with opener() as stream:
                start = stream.read(64)
            if unpack := next((unpack for mark, unpack in _PACKERS.items() if start.startswith(mark)), None):
                yield from self.tables(name, partial(self._unpacked, (name, depth), opener, unpack), depth + 1)
            elif start.startswith((*_ZIP, _PARQUET, _OLD_EXCEL)):
                with opener() as stream:
                    yield from self._binary_tables(name, start, _in_memory(stream) if depth else stream, depth)
            elif is_markup(start):
                yield from markup_tables(name, opener, self._reader_config)
            else:
                yield text_table(name, opener, self._reader_config)

    def _binary_tables(self, name: str, start: bytes, stream: IO[bytes], depth: int) -> Iterator[Table]:
        if start.startswith(_PARQUET):
            yield parquet_table(name, stream)
            return
        if start.startswith(_ZIP):
            archive = zipfile.ZipFile(stream)
            self._charge((name, depth), sum(member.file_size for member in archive.infolist()))
            if not _WORKBOOK_PARTS.intersection(archive.namelist()):
                yield from self._members(name, archive, depth)
                return
            refuse_huge_workbook(archive)
        stream.seek(0)
        yield from sheet_tables(name, stream, self._reader_config)

    def _members(self, name: str, archive: zipfile.ZipFile, depth: int) -> Iterator[Table]:
        for member in sorted(archive.infolist(), key=lambda member: (member.date_time, member.filename)):
            inner = member.filename.replace("\\", "/").removeprefix("./")
            if not member.is_dir() and not self._reader_config.ignores(inner):
                yield from self.tables(f"{name}/{inner}", partial(_open_member, archive, member), depth + 1)

    @contextmanager
    def _unpacked(self, place: tuple[str, int], opener: Opener, unpack: Callable[..., Any]) -> Iterator[IO[bytes]]:
        def report(size: int) -> None:
            # Checking the ratio while reading catches a file that unpacks too far long before its allowance is used up.
            if size > max(_limits.RATIO_FREE_BYTES, _limits.PACKING_RATIO * packed.tell()):
                raise _too_large()
            self._charge(place, size)

        with opener() as packed, unpack(packed) as stream:
            yield cast(IO[bytes], _Metered(stream, report))

    def _charge(self, place: tuple[str, int], size: int) -> None:
        """Count a part's unpacked size against the whole file's allowance. A part that is read twice counts once."""
        self._allowance -= max(size - self._charged[place], 0)
        self._charged[place] = max(size, self._charged[place])
        if self._allowance < 0:
            raise _too_large()


def _too_large() -> Refusal:
    limit = f"{_limits.UNPACKED_BYTES >> 30} GB, or {_limits.PACKING_RATIO} times its packed size"
    return Refusal(f"unpacks to more than the limit of {limit}. If it is a real export, unpack it first.")


class _Metered:
    """A stream that reports how many bytes were read. gzip does not state its content's size reliably."""

    def __init__(self, stream: IO[bytes], report: Callable[[int], None]) -> None:
        self._stream, self._report, self._count = stream, report, 0

    def read(self, size: int) -> bytes:
        data = self._stream.read(size)
        self._count += len(data)
        self._report(self._count)
        return data

    def tell(self) -> int:
        return self._count


def _open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    try:
        return archive.open(member)
    except RuntimeError:
        raise Refusal("has a password, or is packed by a method that we cannot read. Unpack it first.") from None


def _in_memory(stream: IO[bytes]) -> IO[bytes]:
    content = io.BytesIO()
    while chunk := stream.read(2**24):
        content.write(chunk)
        if content.tell() > _limits.IN_MEMORY_BYTES:
            raise Refusal(
                f"over the limit of {_limits.IN_MEMORY_BYTES >> 30} GB for a file inside an archive. Unpack it first."
            )
    content.seek(0)
    return content
