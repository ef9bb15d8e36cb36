"""The sheets of workbooks."""

import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, time
from functools import partial
from itertools import islice
from typing import IO, Any

import numpy as np
import pyarrow as pa

from wind_assets.ingest import _limits
from wind_assets.ingest._opening.header_rows import header_at, header_scores
from wind_assets.ingest._opening.table import Batch, Table
from wind_assets.ingest._refusal import Refusal
from wind_assets.ingest._settings.reader_config import ReaderConfig

_Rows = Callable[[], Iterable[Sequence[Any]]]
_CELLS_PER_BATCH = 2_000_000
_CELL_ADDRESS = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"')


def refuse_huge_workbook(archive: zipfile.ZipFile) -> None:
    """Refuse a workbook that is too large.

    A sheet is loaded as a full rectangle, so one far cell can exhaust memory.
    """
    advice = "Save it as CSV, which can be larger."
    if sum(member.file_size for member in archive.infolist()) > _limits.IN_MEMORY_BYTES:
        raise Refusal(f"unpacks to more than the limit of {_limits.IN_MEMORY_BYTES >> 30} GB for a workbook. {advice}")
    for member in archive.namelist():
        if member.startswith("xl/worksheets/"):
            with archive.open(member) as sheet:
                if _extent(sheet) > _limits.SHEET_CELLS:
                    raise Refusal(f"a sheet spans more than the limit of {_limits.SHEET_CELLS:,} cells. {advice}")


def _extent(sheet: IO[bytes]) -> int:
    columns, rows, tail = 0, 0, b""
    while columns * rows <= _limits.SHEET_CELLS and (chunk := sheet.read(2**20)):
        addresses = _CELL_ADDRESS.findall(tail + chunk)
        for letters in {letters for letters, _ in addresses}:
            columns = max(columns, sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])))
        rows, tail = max([rows, *(int(row) for _, row in addresses)]), chunk[-40:]
    return columns * rows


def sheet_tables(name: str, stream: IO[bytes], reader_config: ReaderConfig) -> Iterator[Table]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        workbook = CalamineWorkbook.from_filelike(stream)
        for title in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(title)
            if sheet.start is not None:
                yield sheet_table(f"{name}/{title}", sheet.iter_rows, sheet.width, reader_config)
    except CalamineError as error:
        raise Refusal(f"not a workbook that can be read ({error}). Save it again, without a password.") from None


def sheet_table(name: str, rows: _Rows, width: int, reader_config: ReaderConfig) -> Table:
    """Make a table of one sheet. Each call of `rows` must yield all rows anew, each with `width` cells."""
    head = [[_text(cell) or "" for cell in row] for row in islice(rows(), _limits.TITLE_LINES + 2)]
    scores = header_scores(head, reader_config.for_file(name).known_headers)
    index = scores.index(max(scores))
    header, titles, start = header_at(head, index)
    read = partial(_sheet_batches, rows, width, start)
    return Table(name, "a sheet of a workbook", header, read, index + 1, titles, is_sheet=True, head=head[start:])


def _sheet_batches(all_rows: _Rows, width: int, start: int, positions: Sequence[int]) -> Iterator[Batch]:
    remaining, line = islice(all_rows(), start, None), start + 1
    while rows := list(islice(remaining, max(_CELLS_PER_BATCH // width, 1))):
        columns = {position: _column([row[position] for row in rows]) for position in positions}
        yield Batch(columns, line + np.arange(len(rows)))
        line += len(rows)


def _column(cells: list[Any]) -> pa.Array:
    if all(type(cell) in (int, float) or cell == "" for cell in cells):
        return pa.array([None if cell == "" else float(cell) for cell in cells], pa.float64())
    return pa.array(map(_text, cells), pa.string())


def _text(cell: Any) -> str | None:
    if isinstance(cell, date | time):
        return _to_the_second(cell).isoformat()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell) or None


def _to_the_second(moment: Any) -> Any:
    """Round a time to the second. Excel counts in days, so 00:10:00 can come back as 00:09:59.999."""
    if isinstance(moment, time) or not getattr(moment, "microsecond", 0):
        return moment
    return (np.datetime64(moment, "ms") + 500).astype("datetime64[s]").item()
