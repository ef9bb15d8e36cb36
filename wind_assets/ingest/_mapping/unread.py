"""The columns of numbers that no signal reads. A new one is often a signal that was renamed."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

import pyarrow as pa
import pyarrow.compute as pc

from wind_assets.ingest._headers import told_apart
from wind_assets.ingest._opening.table import Batch, Table, as_text, is_missing

_NUMBER = re.compile(r"[-+\u2212]?[\d.,' ]*\d([eE][-+]?\d+|-)?")
_CELLS_JUDGED = 100


@dataclass(frozen=True)
class Findings:
    """What reading one file showed, besides its rows."""

    unread: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    turbines: set[str] = field(default_factory=set)
    retries: list[float] = field(default_factory=list)
    """Unix times at which rows that were set aside are no longer in the future."""


class UnreadColumns:
    """Finds the unread columns that hold numbers. The first rows decide, unless a column is blank there."""

    def __init__(self, table: Table, header: list[str], used: Collection[int]) -> None:
        self._header = told_apart(header)
        cells = {at: table.first_cells(at) for at, name in enumerate(table.header) if name and at not in used}
        self._has_numbers = {at: _are_numbers(first_cells) for at, first_cells in cells.items() if first_cells}
        self.undecided = [at for at, first_cells in cells.items() if not first_cells]

    def look_at(self, batch: Batch) -> None:
        for position in set(self.undecided) - self._has_numbers.keys():
            cells = batch.columns[position]
            if cells.null_count < len(cells) and not pa.types.is_nested(cells.type):
                text = as_text(cells)
                if filled := text.filter(pc.invert(is_missing(text))).slice(0, _CELLS_JUDGED).to_pylist():
                    self._has_numbers[position] = _are_numbers(filled)

    @property
    def names(self) -> list[str]:
        return [self._header[at] for at in sorted(self._has_numbers) if self._has_numbers[at]]


def _are_numbers(cells: list[str]) -> bool:
    return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > len(cells)
