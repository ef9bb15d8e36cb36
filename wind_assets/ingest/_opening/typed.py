"""Formats whose cells have types: workbooks and Parquet."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import date, time
from functools import partial
from itertools import islice
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from wind_assets.ingest import _limits
from wind_assets.ingest._opening.table import Batch, Table, header_score, refuse_data_as_titles, tidy_header, with_units
from wind_assets.ingest._refusal import Refusal, shown
from wind_assets.ingest._settings.recipe import Recipe

_CELLS_PER_BATCH = 2_000_000
_CELL_ADDRESS = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"')


def parquet_table(name: str, stream: IO[bytes]) -> Table:
    file = pq.ParquetFile(stream, page_checksum_verification=True, pre_buffer=False)
    unpacked = sum(file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups))
    if max(unpacked, 8 * file.metadata.num_rows * file.metadata.num_columns) > _limits.UNPACKED_BYTES:
        raise Refusal(f"unpacks to more than the limit of {_limits.UNPACKED_BYTES >> 30} GB. Split it.")
    first = next(file.iter_batches(_limits.TITLE_LINES, use_threads=False), None)
    head = [["" if cell is None else str(cell) for cell in row.values()] for row in first.to_pylist()] if first else []
    header = tidy_header(file.schema_arrow.names, None)
    return Table(name, "Parquet", header, partial(_parquet_batches, file), head=head)


def _parquet_batches(file: pq.ParquetFile, positions: Sequence[int]) -> Iterator[Batch]:
    fields = [file.schema_arrow.field(position) for position in positions]
    if nested := next((field for field in fields if pa.types.is_nested(field.type)), None):
        raise Refusal(f"column {shown(nested.name)} holds {nested.type}, not single values.")
    line, names = 1, [field.name for field in fields]
    for rows in file.iter_batches(max(_CELLS_PER_BATCH // len(names), 1), columns=names, use_threads=False):
        columns = {position: rows[name] for position, name in zip(positions, names, strict=True)}
        yield Batch(columns, line + np.arange(len(rows)))
        line += len(rows)


def refuse_huge_workbook(archive: zipfile.ZipFile) -> None:
    """A sheet is held as a full rectangle, so one far cell can cost more memory than the machine has."""
    advice = "Save it as CSV, which is streamed."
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


def sheet_tables(name: str, stream: IO[bytes], recipe: Recipe) -> Iterator[Table]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        workbook = CalamineWorkbook.from_filelike(stream)
        for title in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(title)
            if sheet.start is not None:
                yield _sheet_table(f"{name}/{title}", sheet, recipe)
    except CalamineError as error:
        raise Refusal(f"not a workbook that can be read ({error}). Save it again, without a password.") from None


def _sheet_table(name: str, sheet: Any, recipe: Recipe) -> Table:
    head = [[_text(cell) or "" for cell in row] for row in islice(sheet.iter_rows(), _limits.TITLE_LINES + 2)]
    index = max(range(len(head)), key=lambda row: header_score(head[row], recipe.known_headers))
    refuse_data_as_titles(head[:index])
    header = tidy_header(head[index], index + 1)
    united = with_units(header, head[index + 1]) if index + 1 < len(head) else None
    start = index + (2 if united else 1)
    read = partial(_sheet_batches, sheet, start)
    titles = [" ".join(row).strip() for row in head[:index]]
    return Table(
        name, "a sheet of a workbook", united or header, read, index + 1, titles, is_sheet=True, head=head[start:]
    )


def _sheet_batches(sheet: Any, start: int, positions: Sequence[int]) -> Iterator[Batch]:
    remaining, line = islice(sheet.iter_rows(), start, None), start + 1
    while rows := list(islice(remaining, max(_CELLS_PER_BATCH // sheet.width, 1))):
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
    """Excel counts in days, so 00:10:00 can come back as 00:09:59.999."""
    if isinstance(moment, time) or not getattr(moment, "microsecond", 0):
        return moment
    return (np.datetime64(moment, "ms") + 500).astype("datetime64[s]").item()
