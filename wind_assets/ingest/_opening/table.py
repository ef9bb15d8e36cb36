"""A table in any format: a header, the title lines above it, and its rows in batches."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wind_assets.ingest._headers import Header, listing
from wind_assets.ingest._words import vocabulary

MISSING = (
    *("", "nan", "-nan", "-", "--", "---", "\u2013", "\u2014", "na", "n/a", "n.a.", "null", "none"),
    *("#n/a", "#nv", "#div/0!", "#value!", "#num!", "#ref!"),  # what a spreadsheet shows where it has no value
)
TOTAL = (
    r"(?i)^[\s*(]*((grand |sub-?)?totals?|totale|totaal|totalt|sum|summe?|suma|soma|somme|somma|gesamt(summe|ergebnis)?"
    r"|ergebnis|result|average|avg|mean|mittel(wert)?|m[eé]dia|moyenne|promedio|min(imum)?|max(imum)?|count|i alt"
    r"|\d+ (rows?|records?))($|[^a-z])|^\s*(合计|总计|平均|\*+$)"
)
"""Matches the start of a row of totals. The pattern must work in both Python and RE2."""
MOST_TOTAL_ROWS = 5


@dataclass(frozen=True)
class Batch:
    """Some rows of some columns, by position in the header. Text is not yet interpreted."""

    columns: dict[int, pa.Array]
    lines: np.ndarray

    def __len__(self) -> int:
        return len(self.lines)

    def where(self, keep: np.ndarray) -> "Batch":
        if keep.all():
            return self
        return Batch({position: cells.filter(keep) for position, cells in self.columns.items()}, self.lines[keep])


@dataclass
class Table:
    name: str
    form: str
    """The format in words."""
    header: list[str]
    read: Callable[[Sequence[int]], Iterator[Batch]]
    header_line: int | None = None
    titles: list[str] = field(default_factory=list)
    delimiter: str | None = None
    is_sheet: bool = False
    head: list[list[str]] = field(default_factory=list)
    """Some of the first rows of data, from which the layout is worked out."""
    notes: dict[str, str] = field(default_factory=dict)
    """What was decided while reading, for `wind-assets check`."""
    skipped: dict[str, tuple[int, int]] = field(default_factory=dict)
    """For each reason, how many rows were not read, and the line of the first."""
    overruled: dict[tuple[str, str], list[str]] = field(default_factory=lambda: defaultdict(list))
    """The headers whose unit a setting overrides. The key is a text such as "W as kW", and the kind of file."""

    def skip_rows(self, batch: Batch, is_unwanted: np.ndarray, reason: str) -> Batch:
        """Drop the rows that `is_unwanted` marks, and record how many were dropped for this `reason`."""
        if is_unwanted.any():
            count, line = self.skipped.get(reason, (0, int(batch.lines[is_unwanted.argmax()])))
            self.skipped[reason] = count + int(is_unwanted.sum()), line
        return batch.where(~is_unwanted)

    @property
    def remarks(self) -> list[str]:
        units = [
            f"{self.name}: read {change} in {listing(names, 3)}, as [{kind}.units] says."
            for (change, kind), names in self.overruled.items()
        ]
        return units + [
            f"{self.name}, {'from ' * (count > 1)}line {line}: skipped {count:,} row{'s' * (count > 1)} {reason}."
            for reason, (count, line) in self.skipped.items()
        ]

    def first_cells(self, position: int) -> list[str]:
        """The filled cells of a column in `head`."""
        cells = (row[position].strip() for row in self.head if position < len(row))
        return [cell for cell in cells if cell.lower() not in MISSING and cell != self.header[position]]

    def find_key(self, wanted: Iterable[str]) -> int | None:
        """Find a column of times or turbines. If tables pasted side by side repeat it, the first copy is used."""
        names, first = list(self.header), dict[str, int]()
        for at, name in enumerate(self.header):
            twin = first.setdefault(name, at)
            if twin != at and self.first_cells(twin) and self.first_cells(at) == self.first_cells(twin):
                names[at] = ""
        return Header(names, self.header_line).find(wanted)

    def title(self, key: str) -> str | None:
        """The value of a line such as `# Turbine: Kelmarsh 1` above the header."""
        pattern = re.compile(rf"[#\s]*(?:{key})\s*[:=]\s*(.*\S)", re.IGNORECASE)
        return next((match[1] for line in self.titles if (match := pattern.match(line))), None)

    def turbine_in_title(self) -> str | None:
        """The turbine named in a title line, in any language, such as `Turbine: T01` or `Aerogeneratore;MA06`."""
        for line in reversed(self.titles):
            if match := re.fullmatch(r"[#\s]*([^:=\uff1a]+?)\s*(?:[:=\uff1a]\s*(.*\S)|\s(\S*\d\S*))", line[:200]):
                words = [word.concepts for word in vocabulary("fields").words(match[1])]
                if ("turbine",) in words and set(words) <= {("turbine",), ("id",), ("name",)}:
                    return match[2] or match[3]
        return None

    def rows(self, positions: Sequence[int], time_position: int, also: Sequence[int] = ()) -> Iterator[Batch]:
        """Yield batches of rows, without blank rows and without the repeated headers that joining files leaves.

        The columns in `also` are read too, but a row with values only in those counts as blank.
        """
        for batch in self.read(sorted({*positions, *also})):
            times = as_text(batch.columns[time_position])
            is_suspect = pc.or_kleene(times.is_null(), pc.equal(times, self.header[time_position]))
            suspects = np.flatnonzero(flags(is_suspect))
            if len(suspects):
                keep = np.ones(len(batch), bool)
                keep[suspects] = ~self._is_filler(batch, suspects, positions)
                batch = batch.where(keep)
            if len(batch):
                yield batch

    def _is_filler(self, batch: Batch, rows: np.ndarray, positions: Sequence[int]) -> np.ndarray:
        is_filler = np.ones(len(rows), bool)
        for position in positions:
            text = as_text(batch.columns[position].take(rows))
            is_filler &= flags(pc.or_kleene(is_missing(text), pc.equal(text, self.header[position])))
        return is_filler


def is_total(cells: Sequence[str]) -> bool:
    """Whether a row starts with a word such as "Total", and has no date."""
    starts_so = re.match(TOTAL, next(filter(None, cells), ""))
    return bool(starts_so) and not any(re.search(r"\d[-/.:]\d\d?[-/.:]\d|\d:\d\d", cell) for cell in cells)


def flags(condition: pa.Array) -> np.ndarray:
    return condition.fill_null(False).to_numpy(zero_copy_only=False)


def as_text(cells: pa.Array) -> pa.Array:
    """Trimmed text, null where blank."""
    text = pc.utf8_trim_whitespace(cells.cast(pa.string()))
    return pc.if_else(pc.equal(text, ""), None, text)


def is_missing(text: pa.Array, also: Collection[str] = ()) -> pa.Array:
    return pc.or_(text.is_null(), pc.is_in(pc.utf8_lower(text), pa.array([*MISSING, *also])))
