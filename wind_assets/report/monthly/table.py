"""A table that is shown on a page and saved as CSV from the same cells."""

import io
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from wind_assets.report._words import minute, number
from wind_assets.warehouse.output import write_csv


class Cell(NamedTuple):
    shown: str
    saved: str | None
    link: str | None = None
    style: str = ""
    """The cell's CSS class."""


def text(value: str | None, link: str | None = None, style: str = "text") -> Cell:
    return Cell(value or "", value, link, style)


def time(value: datetime | None) -> Cell:
    return text(minute(value) if value else None, style="date")


def figure(value: float | None, decimals: int = 0) -> Cell:
    saved = None if value is None else f"{value:z.3f}".rstrip("0").rstrip(".")
    return Cell(number(value, decimals), saved, style="number")


def share(value: float | None, decimals: int = 2) -> Cell:
    """A cell that shows a share in percent. The sign % is left to the column's heading."""
    return figure(None if value is None else 100 * value, decimals)


@dataclass(frozen=True)
class Table:
    headings: list[str]
    rows: list[list[Cell]]
    shown_rows: int | None = None
    shown_columns: int | None = None
    """The page shows only this many rows and columns. The CSV file has all."""

    @property
    def is_number(self) -> list[bool]:
        return [cell.style == "number" for cell in self.rows[0]]

    def as_csv(self) -> str:
        out = io.StringIO()
        # Without the byte order mark, Excel would not read the file as UTF-8.
        out.write("\N{BYTE ORDER MARK}")
        write_csv(self.headings, self.is_number, ([cell.saved for cell in row] for row in self.rows), out)
        return out.getvalue()
