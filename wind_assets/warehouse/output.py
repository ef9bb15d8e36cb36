"""Writes query results as CSV or for the terminal. Text is escaped, so that it cannot act as a formula or a command."""

import csv
import re
import shutil
import textwrap
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import TextIO

Row = Sequence[str | None]

_TABLE_ROWS = 1000
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_GAP = "  "


def write_csv(names: list[str], is_number: list[bool], rows: Iterator[Row], out: TextIO) -> None:
    first = list(islice(rows, 1))  # so that a query that fails at once prints no header
    texts = [place for place, numeric in enumerate(is_number) if not numeric]
    # The csv module quotes only the line breaks that are in its own terminator.
    writer = csv.writer(_UnixLines(out))
    writer.writerow(map(as_text_cell, names))
    for row in chain(first, rows):
        cells = list(row)
        for place in texts:
            cells[place] = as_text_cell(cells[place])
        writer.writerow(cells)


def write_table(names: list[str], is_number: list[bool], rows: Iterator[Row], out: TextIO) -> None:
    """Columns side by side, or one block per row where they are too wide for the terminal."""
    names = [_shown(name) for name in names]
    cells = [[_shown(cell) for cell in row] for row in islice(rows, _TABLE_ROWS)]
    widths = [max(map(len, column)) for column in zip(names, *cells, strict=True)]
    screen = shutil.get_terminal_size().columns
    if cells and out.isatty() and sum(widths) + len(_GAP) * (len(widths) - 1) > screen:
        lines = _blocks(names, cells, screen)
    else:
        lines = _columns([names, ["-" * width for width in widths], *cells], widths, is_number)
    out.writelines(f"{line.rstrip()}\n" for line in lines)
    if next(rows, None) is None:
        out.write(f"({len(cells)} row{'s' * (len(cells) != 1)})\n")
    else:
        out.write(f"(the first {_TABLE_ROWS} rows; --csv gives all)\n")


class _UnixLines:
    def __init__(self, out: TextIO) -> None:
        self.out = out

    def write(self, line: str) -> None:
        self.out.write(line.removesuffix("\r\n") + "\n")


def _columns(rows: list[list[str]], widths: list[int], is_number: list[bool]) -> Iterator[str]:
    for row in rows:
        cells = zip(row, widths, is_number, strict=True)
        yield _GAP.join(cell.rjust(width) if numeric else cell.ljust(width) for cell, width, numeric in cells)


def _blocks(names: list[str], rows: list[list[str]], screen: int) -> Iterator[str]:
    margin = max(map(len, names))
    for row in rows:
        for name, cell in zip(names, row, strict=True):
            for place, line in enumerate(textwrap.wrap(cell, max(20, screen - margin - len(_GAP))) or [""]):
                yield ("" if place else name).ljust(margin) + _GAP + line
        yield ""


def as_text_cell(text: str | None) -> str | None:
    """Put an apostrophe before text that starts like a formula, so that a spreadsheet treats it as text."""
    return f"'{text}" if text and _FORMULA.match(text) else text


def _shown(text: str | None) -> str:
    """A cell's text for the terminal. Control characters are escaped, because the terminal would act on them."""
    return "NULL" if text is None else _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)
