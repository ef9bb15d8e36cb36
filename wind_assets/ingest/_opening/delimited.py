"""CSV and its relatives. Arrow parses regular blocks; a block with anything odd is read row by row."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice, pairwise
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.csv

from wind_assets.ingest import _limits
from wind_assets.ingest._opening import decoding
from wind_assets.ingest._opening.header_rows import header_at, header_scores
from wind_assets.ingest._opening.table import Batch, Table, is_total
from wind_assets.ingest._refusal import Refusal
from wind_assets.ingest._settings.reader_config import ReaderConfig

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_HEAD_BYTES = 2**16
_MOST_LINES_OF_A_ROW = 2000
_ENDS_IN_AN_OPEN_CELL = re.compile(r'(^|[,;\t|]) *"[^"]*$')
_RULE = re.compile(r"[\s|+]*([-=_]{5}[-=_\s|+]*)?")


@dataclass(frozen=True)
class _Layout:
    delimiter: str
    width: int
    first_line: int
    has_headings: bool
    """Whether lines of one cell stand between the rows, as in a grouped report."""


def text_table(name: str, opener: Opener, reader_config: ReaderConfig) -> Table:
    notes: dict[str, str] = {}
    reader_config = reader_config.for_file(name)
    decoder = decoding.Decoder(reader_config.settings, notes)
    with opener() as stream:
        lines = (line for _, block in decoder.blocks(stream, _HEAD_BYTES) for line in block.decode().split("\n")[:-1])
        head, numbers = _first_rows(lines)
    if not any(map(str.strip, head)):
        raise Refusal("the file is empty. Export it again, or remove it.")
    index, delimiter = _find_header(head, reader_config)
    header, titles, start = header_at([_cells(line, delimiter) for line in head[: index + 3]], index)
    rows = [_cells(line, delimiter) for line in head[start:] if not _RULE.fullmatch(line) and line[:1] != "#"]
    has_headings = any(len(row) == 1 and _is_heading(row[0]) and len(below) > 1 for row, below in pairwise(rows))
    layout = _Layout(delimiter, len(header), numbers[start], has_headings or bool(reader_config.settings.grouped))
    form = f"text separated by {_DELIMITERS.get(delimiter, repr(delimiter))}"
    read = partial(_batches, opener, decoder, layout)
    return Table(name, form, header, read, numbers[index], titles, delimiter, head=rows, notes=notes)


def _first_rows(lines: Iterator[str]) -> tuple[list[str], list[int]]:
    """Return the first rows as text, and the line on which each starts.

    A row spans several lines if a quoted cell holds line breaks. The list of numbers ends with the line after the
    last row.
    """
    rows, numbers = list[str](), [1]
    while len(rows) < _limits.TITLE_LINES + 2 and (first := next(lines, None)) is not None:
        parts = [first]
        if first.count('"') % 2 and _ENDS_IN_AN_OPEN_CELL.search(first):
            for line in islice(lines, _MOST_LINES_OF_A_ROW):
                parts.append(line)
                if line.count('"') % 2:
                    break
            else:  # the quote is never closed, as in a title that is cut short
                lines, parts = chain(parts[1:], lines), [first]
        rows.append(" ".join(parts))
        numbers.append(numbers[-1] + len(parts))
    return rows, numbers


def _find_header(head: list[str], reader_config: ReaderConfig) -> tuple[int, str]:
    scores: dict[tuple[int, str], tuple[int, int]] = {}
    for delimiter in reader_config.settings.delimiter or _DELIMITERS:
        rows = [_cells(line, delimiter) if delimiter in line else [] for line in head]
        for index, score in enumerate(header_scores(rows, reader_config.known_headers)):
            scores[index, delimiter] = score
    return max(sorted(scores, key=lambda place: place[0]), key=scores.__getitem__)


def _is_heading(cell: str) -> bool:
    return cell.lstrip()[:1].isalpha()


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _batches(opener: Opener, decoder: decoding.Decoder, layout: _Layout, positions: Sequence[int]) -> Iterator[Batch]:
    with opener() as stream:
        for line, block in decoder.blocks(stream, decoding.BLOCK_BYTES):
            if line < layout.first_line:
                parts = block.split(b"\n", layout.first_line - line)
                line, block = line + len(parts) - 1, parts[-1]
            if block and not block.isspace():
                yield _regular(block, line, layout, positions) or _row_by_row(block, line, layout, positions)


def _regular(block: bytes, line: int, layout: _Layout, positions: Sequence[int]) -> Batch | None:
    """Parse the block with Arrow if each of its lines is one full row. Otherwise return None."""
    delimiter = layout.delimiter.encode()
    first, last = block[: block.index(b"\n")], block[block.rfind(b"\n", 0, -1) + 1 :]
    has_padded_quotes = b'"' in block and b' "' in block and delimiter + b' "' in block
    if has_padded_quotes or last.count(b'"') % 2 or (b"#" in block and (block[:1] == b"#" or b"\n#" in block)):
        return None
    ends_in_delimiter = first.endswith(delimiter) and first.count(delimiter) == layout.width
    names = [str(position) for position in range(layout.width + ends_in_delimiter)]
    wanted = [*(names[position] for position in positions), *names[layout.width :]]
    try:
        rows = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
            pyarrow.csv.ParseOptions(delimiter=layout.delimiter),
            pyarrow.csv.ConvertOptions(
                include_columns=wanted,
                column_types=dict.fromkeys(wanted, pa.string()),
                null_values=["", "NaN"],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(rows) != block.count(b"\n") or (ends_in_delimiter and rows[names[-1]].null_count < len(rows)):
        return None
    return Batch({position: rows[str(position)].chunk(0) for position in positions}, line + np.arange(len(rows)))


def _row_by_row(block: bytes, line: int, layout: _Layout, positions: Sequence[int]) -> Batch:
    rows, lines = [], []
    for number, cells in _numbered_rows(block.decode(), line, layout.delimiter):
        is_heading = len(cells) == 1 and layout.has_headings and _is_heading(cells[0])
        if is_heading or (len(cells) < layout.width and is_total(cells)):
            cells += [""] * (layout.width - len(cells))
        if len(cells) < layout.width or any(map(str.strip, cells[layout.width :])):
            if cells[0].startswith("#") or _RULE.fullmatch("".join(cells)):
                continue
            cause = "Is the file cut short?" if len(cells) < layout.width else "Quote cells that hold the separator."
            raise Refusal(f"{len(cells)} cells, but the header has {layout.width}. {cause}", number)
        rows.append([cells[position] or None for position in positions])
        lines.append(number)
    columns = {position: pa.array([row[at] for row in rows], pa.string()) for at, position in enumerate(positions)}
    return Batch(columns, np.array(lines, np.int64))


def _numbered_rows(text: str, first_line: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = first_line
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                yield line, cells
            line = first_line + reader.line_num
    except csv.Error as error:
        raise Refusal(f"a quotation mark is misplaced or never closed ({error}).", line) from None
