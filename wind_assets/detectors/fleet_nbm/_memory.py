"""What a chart needs of its earlier days, so that it can go on without the rest of them."""

import numpy as np

from wind_assets.detectors.fleet_nbm._table import Rows, Table

CARRIED = "is_carried"


class Memory:
    """The rules say here which of a sheet's days later verdicts can rest on, and what they made of those days.

    The first `carried` days of a sheet were kept in this way. They have been judged already, and days between them
    are missing, so whatever a rule derives from more than one of them must come from `recall`.
    """

    def __init__(self, scores: Table, day: np.ndarray, column: np.ndarray, shape: tuple[int, int]) -> None:
        self._scores, self._cells = scores, (day, column)
        self.carried = int(day[scores[CARRIED] == 1].max(initial=-1)) + 1
        self._is_kept = np.zeros(shape, bool)
        self._is_kept[-1] = True
        self._recalled: dict[str, np.ndarray] = {}

    def keep(self, days: np.ndarray, columns: np.ndarray | slice | int = slice(None)) -> None:
        """Whole days, or only some of their signals. The last day is always kept."""
        self._is_kept[days, columns] = True

    def keep_first(self, is_so: np.ndarray) -> None:
        """Of each signal, the first day on which it is so."""
        self.keep(is_so.argmax(0)[is_so.any(0)])

    def recall(self, name: str, values: np.ndarray) -> np.ndarray:
        """Numbers by day, or by day and signal, with what they were before on the carried days.

        The array that is returned is carried on as the rule leaves it, so a loop can hold its state in it.
        """
        recalled = self._recalled[f"carried_{name}"] = values.astype(float)
        recalled[: self.carried] = np.nan
        if self.carried:
            is_carried = self._cells[0] < self.carried
            cells = tuple(places[is_carried] for places in self._cells[: recalled.ndim])
            recalled[cells] = self._scores[f"carried_{name}"][is_carried]
        return recalled

    def running_total(self, name: str, values: np.ndarray) -> np.ndarray:
        """By day, the sum since the turbine's first day."""
        totals, last = self.recall(name, values), max(self.carried - 1, 0)
        totals[last:] = np.cumsum(totals[last:])
        return totals

    def to_carry(self) -> tuple[np.ndarray, Rows]:
        """The positions of the rows that are kept, and what is recalled of them."""
        is_kept = self._is_kept[self._cells]
        cells = tuple(places[is_kept] for places in self._cells)
        recalled = {name: values[cells[: values.ndim]] for name, values in self._recalled.items()}
        return self._scores.rows[is_kept], recalled | {CARRIED: np.ones(len(cells[0]))}
