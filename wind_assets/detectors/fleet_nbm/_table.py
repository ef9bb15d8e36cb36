"""Converts between data frames and arrays. The method uses arrays, as pandas is slow on a month's few rows."""

from collections.abc import Iterable
from copy import copy
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

Rows = dict[str, np.ndarray]
"""Arrays of equal length by column name. Text has the dtype `object`, with None for a missing value."""


class Table:
    """A selection of a frame's rows. Columns become arrays when first read. A missing column reads as blank."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.rows = np.arange(len(frame))
        """The positions of the selected rows in the frame."""
        self._frame, self._names = frame, set(frame.columns.tolist())
        self._numbers: dict[str, np.ndarray] = {}
        self._coded: dict[str, tuple[np.ndarray, np.ndarray]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> np.ndarray:
        """A column of numbers."""
        if name not in self:
            return np.full(len(self), np.nan)
        if name not in self._numbers:
            self._numbers[name] = numbers(self._frame[name])
        return self._numbers[name][self.rows]

    def where(self, is_wanted: np.ndarray) -> Self:
        part = copy(self)
        part.rows = self.rows[is_wanted]
        return part

    def coded(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """The sorted distinct values of a text or time column, and each row's index into them (-1 if missing)."""
        if name not in self:
            return np.empty(0, object), np.full(len(self), -1)
        if name not in self._coded:
            column = self._frame[name]
            codes, found = pd.factorize(column.to_numpy()) if column.dtype.kind == "M" else column.array.factorize()
            self._coded[name] = np.asarray(found), codes
        values, codes = self._coded[name]
        codes = codes[self.rows]
        used = np.flatnonzero(np.bincount(codes + 1, minlength=1)[1:])
        used = used[np.argsort(values[used])]
        places = np.full(len(values) + 1, -1)
        places[used] = np.arange(len(used))
        return values[used], places[codes]

    def texts(self, name: str) -> np.ndarray:
        values, codes = self.coded(name)
        return texts([*values, None])[codes]

    def has(self, name: str, text: str) -> np.ndarray:
        values, codes = self.coded(name)
        return np.append(values == text, False)[codes]

    def groups(self, name: str) -> dict[str, Self]:
        """The rows, grouped by a text column. Rows with no text have the empty string as their key."""
        values, codes = self.coded(name)
        parts = {text: self.where(codes == place) for place, text in enumerate(["", *values], start=-1)}
        return {text: part for text, part in parts.items() if len(part)}


def numbers(column: pd.Series) -> np.ndarray:
    return column.to_numpy() if column.dtype == np.float64 else column.to_numpy(float, na_value=np.nan)


def texts(values: object, count: int | None = None) -> np.ndarray:
    """A text column that holds `values`. With `count`, `values` is a single value that is repeated."""
    return np.array(values, object) if count is None else np.array([values], object).repeat(count)


def stacked(parts: Iterable[Rows]) -> Rows:
    """Concatenate the parts' rows. A column that a part lacks is blank in that part's rows."""
    filled = [part for part in parts if part]
    ends = np.cumsum([len(part["ts"]) for part in filled]).tolist()
    columns: Rows = {}
    for part, end in zip(filled, ends, strict=True):
        for name, values in part.items():
            if name not in columns:
                columns[name] = _blank(values.dtype, ends[-1])
            columns[name][end - len(values) : end] = values
    return columns


def frame_of(rows: Rows) -> pd.DataFrame:
    return pd.DataFrame({name: as_column(values) for name, values in rows.items()})


def as_column(values: np.ndarray) -> np.ndarray | pd.api.extensions.ExtensionArray:
    return pd.array(pa.array(values, pa.large_string()), dtype="str") if values.dtype == object else values


def _blank(kind: np.dtype, count: int) -> np.ndarray:
    if kind.kind == "M":
        return np.full(count, "NaT", "datetime64[us]")
    return np.empty(count, object) if kind.kind in "OU" else np.full(count, np.nan)
