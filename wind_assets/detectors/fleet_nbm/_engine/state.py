"""The state that is carried from one month's chart to the next, so that a new day need not chart all earlier ones.

The state is a selection of the earlier score rows, with extra columns for what was computed from them.
Whatever a rule computes from more than one day must come from here or from `counting`.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from wind_assets.detectors.fleet_nbm._table import Rows, Table

_CARRIED = "is_carried"


class CarriedState:
    def __init__(self, rows: Table, day: np.ndarray, column: np.ndarray, shape: tuple[int, int]) -> None:
        self._rows, self._cells = rows, (day, column)
        self.first_new_day = int(day[rows[_CARRIED] == 1].max(initial=-1)) + 1
        """The days before it were carried. They have been judged already, and there are gaps between them."""
        self._is_kept = np.zeros(shape, bool)
        self._is_kept[-1] = True
        self._stored: dict[str, np.ndarray] = {}

    def has_happened(self, is_true: np.ndarray) -> np.ndarray:
        """By day and signal, whether `is_true` held on that day or an earlier one."""
        self.keep(is_true.argmax(0)[is_true.any(0)])
        return np.logical_or.accumulate(is_true)

    def latest_day(self, is_true: np.ndarray) -> np.ndarray:
        """By day and signal, the index of the latest day so far on which `is_true` held, or -1."""
        latest = np.maximum.accumulate(np.where(is_true, np.arange(len(is_true))[:, None], -1))
        self.keep(latest[-1, latest[-1] >= 0])
        return latest

    def running_total(self, name: str, values: np.ndarray) -> np.ndarray:
        """By day, the sum since the turbine's first day."""
        totals, last = self.stored(name, values), max(self.first_new_day - 1, 0)
        totals[last:] = np.cumsum(totals[last:])
        return totals

    def day_by_day(
        self, start: Mapping[str, np.ndarray], is_due: np.ndarray, step: Callable[[int, list[Any]], Sequence[Any]]
    ) -> list[np.ndarray]:
        """Arrays whose values depend on those of the day before.

        On each day that is due, `step(day, the values of the day before)` replaces the values in `start`.
        """
        arrays = [self.stored(name, values) for name, values in start.items()]
        for day in (np.flatnonzero(is_due[self.first_new_day :]) + self.first_new_day).tolist():
            before = [array[day - 1] if day else np.nan for array in arrays]
            for array, value in zip(arrays, step(day, before), strict=True):
                array[day] = value
        return arrays

    def stored(self, name: str, values: np.ndarray) -> np.ndarray:
        """Store `values` for later months, and return them with the carried days' values as first computed.

        `values` is by day, or by day and signal.
        """
        stored = self._stored[f"carried_{name}"] = values.astype(float)
        stored[: self.first_new_day] = np.nan
        if self.first_new_day:
            is_carried = self._cells[0] < self.first_new_day
            cells = tuple(places[is_carried] for places in self._cells[: stored.ndim])
            stored[cells] = self._rows[f"carried_{name}"][is_carried]
        return stored

    def keep(self, days: np.ndarray, columns: np.ndarray | slice | int = slice(None)) -> None:
        """Carry these days over to the next month, for all signals or for `columns`. The last day is always carried."""
        self._is_kept[days, columns] = True

    def to_carry(self) -> tuple[np.ndarray, Rows]:
        """The positions of the rows that are kept, and their stored values."""
        is_kept = self._is_kept[self._cells]
        cells = tuple(places[is_kept] for places in self._cells)
        stored = {name: values[cells[: values.ndim]] for name, values in self._stored.items()}
        return self._rows.rows[is_kept], stored | {_CARRIED: np.ones(len(cells[0]))}
