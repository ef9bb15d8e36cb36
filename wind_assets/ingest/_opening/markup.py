"""Excel 2003 XML and HTML tables, which many systems export under the name `.xls`."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from html.parser import HTMLParser

from wind_assets.ingest import _limits
from wind_assets.ingest._opening.decoding import BLOCK_BYTES, Decoder
from wind_assets.ingest._opening.delimited import Opener
from wind_assets.ingest._opening.table import Table
from wind_assets.ingest._opening.workbooks import sheet_table
from wind_assets.ingest._refusal import Refusal
from wind_assets.ingest._settings.reader_config import ReaderConfig

_START = re.compile(
    rb"[\xef\xbb\xbf\xff\xfe\s]*<(\?xml|!doctype|!--|html|head|meta|table|(\w+:)?workbook)", re.IGNORECASE
)
_DECLARED = re.compile(rb"""(?:encoding|charset)=["']?([\w-]+)""")
_Cell = str | float


def is_markup(start: bytes) -> bool:
    return bool(_START.match(start.replace(b"\0", b"")))


def markup_tables(name: str, opener: Opener, reader_config: ReaderConfig) -> Iterator[Table]:
    settings, sheets, size = reader_config.for_file(name).settings, _Sheets(), 0
    with opener() as stream:
        declared = _DECLARED.search(stream.read(1000))
    with suppress(LookupError):
        if (
            declared
            and not settings.encoding
            and not declared[1].lower().startswith(b"utf")
            and "<".encode(declared[1].decode())
        ):
            settings = settings.model_copy(update={"encoding": declared[1].decode()})
    with opener() as stream:
        for _, block in Decoder(settings, {}, line_end=b">").blocks(stream, BLOCK_BYTES):
            if (size := size + len(block)) > _limits.IN_MEMORY_BYTES:
                raise Refusal(f"over the limit of {_limits.IN_MEMORY_BYTES >> 30} GB for a workbook. Save it as CSV.")
            sheets.feed(block.decode())
    if sheets.open_tables:
        raise Refusal("ends inside a table, so it is cut short. Export or copy it again.")
    filled = [(title, rows) for title, rows in sheets.found if any(map(any, rows))]
    if not filled:
        raise Refusal("is XML or HTML, but holds no sheet or table. Export it as CSV or as a workbook.")
    for title, rows in filled:
        width = max(map(len, rows))
        if width * len(rows) > _limits.SHEET_CELLS:
            raise _too_many_cells()
        yield sheet_table(f"{name}/{title}", partial(_padded, rows, width), width, reader_config)


def _padded(rows: list[list[_Cell]], width: int) -> Iterator[list[_Cell]]:
    return (row + [""] * (width - len(row)) for row in rows)


def _too_many_cells() -> Refusal:
    return Refusal(f"spans more than the limit of {_limits.SHEET_CELLS:,} cells. Save it as CSV, which can be larger.")


class _Sheets(HTMLParser):
    """Parses both HTML and Excel 2003 XML. It is lenient, and never expands entities that a file declares."""

    def __init__(self) -> None:
        super().__init__()
        self.found: list[tuple[str, list[list[_Cell]]]] = []
        self.open_tables: list[list[list[_Cell]]] = []
        self._title = ""
        self._text: list[str] | None = None
        self._is_number = self._is_comment = False
        self._merged = self._cells = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, facts = _local(tag), {_local(key): value or "" for key, value in attrs}
        if tag in ("table", "row", "tr", "cell", "td", "th"):
            self._end_cell()
        if tag == "worksheet":
            self._title = facts.get("name", "")
        elif tag == "table":
            self.open_tables.append([])
            self.found.append((self._title or f"table {len(self.found) + 1}", self.open_tables[-1]))
        elif tag in ("row", "tr") and self.open_tables:
            rows = self.open_tables[-1]
            rows += [[] for _ in range(self._counted(max(_count(facts, "index") - len(rows), 1)))]
        elif tag in ("cell", "td", "th") and self.open_tables and self.open_tables[-1]:
            row = self.open_tables[-1][-1]
            row += [""] * self._counted(_count(facts, "index") - 1 - len(row))
            self._text, self._is_number = [], False
            self._merged = max(_count(facts, "mergeacross"), _count(facts, "colspan") - 1)
        elif tag == "data" and not self._is_comment:
            self._is_number = facts.get("type") == "Number"
        elif tag == "comment":
            self._is_comment = True
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        tag = _local(tag)
        if tag in ("table", "row", "tr", "cell", "td", "th"):
            self._end_cell()
        if tag == "table" and self.open_tables:
            self.open_tables.pop()
        self._is_comment &= tag != "comment"

    def handle_data(self, data: str) -> None:
        if self._text is not None and not self._is_comment:
            self._text.append(data)

    def unknown_decl(self, data: str) -> None:
        self.handle_data(data.removeprefix("CDATA["))

    def _end_cell(self) -> None:
        if self._text is not None:
            cell: _Cell = " ".join("".join(self._text).split())
            with suppress(ValueError):
                cell = float(cell) if self._is_number else cell
            self.open_tables[-1][-1] += [cell, *[""] * (self._counted(self._merged + 1) - 1)]
            self._text = None

    def _counted(self, cells: int) -> int:
        self._cells += max(cells, 0)
        if self._cells > _limits.SHEET_CELLS:
            raise _too_many_cells()
        return cells


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _count(facts: dict[str, str], key: str) -> int:
    return int(facts[key][:12]) if facts.get(key, "").isdecimal() else 0
