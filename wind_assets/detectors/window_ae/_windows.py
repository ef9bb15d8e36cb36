"""Sliding windows over the rows that preprocessing has kept."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

Reconstruct = Callable[[np.ndarray, int], np.ndarray]
"""From a batch of windows and a count n, a network's version of the last n samples of each."""
_VALIDATION_STRETCHES = 3
_BATCH = 256
_PROBE = 0.1  # of the min-max range: some degrees of a temperature


@dataclass(frozen=True)
class Windows:
    """Sliding windows, each identified by its last row. Rows are copied only when a batch is asked for."""

    series: np.ndarray
    """Signals by rows, contiguous in time."""
    length: int
    ends: np.ndarray

    @classmethod
    def over(cls, rows: np.ndarray, times: pd.Index, length: int, max_span: pd.Timedelta) -> "Windows":
        series = np.ascontiguousarray(rows.T, dtype=np.float32)
        return cls(series, length, np.flatnonzero(is_compact(times, length, max_span)))

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def view(self) -> np.ndarray:
        """Every run of `length` rows, as windows by signals by samples, sharing the memory of `series`."""
        return sliding_window_view(self.series, self.length, axis=1).transpose(1, 0, 2)

    def take(self, which: np.ndarray | slice) -> np.ndarray:
        return np.ascontiguousarray(self.view[self.ends[which] - self.length + 1])

    @property
    def newest(self) -> np.ndarray:
        """The last sample of each window, as windows by signals."""
        return self.series.T[self.ends]

    def residuals(self, reconstruct: Reconstruct) -> np.ndarray:
        """Each window's last sample minus its reconstruction.

        Only the last is used, so that no residual looks ahead.
        """
        outputs = np.empty((len(self), len(self.series)))
        for first in range(0, len(self), _BATCH):
            batch = slice(first, first + _BATCH)
            outputs[batch] = reconstruct(self.take(batch), 1)[..., -1]
        return self.newest - outputs

    def response(self, reconstruct: Reconstruct) -> np.ndarray:
        """Column j holds what a lasting rise of 1 in signal j alone adds to each signal's residual."""
        batch, signals = self.take(slice(None)), len(self.series)
        rises = np.eye(signals, dtype=np.float32)
        before = reconstruct(batch, 1)[..., -1]
        followed = [(reconstruct(batch + _PROBE * rise[:, None], 1)[..., -1] - before).mean(axis=0) for rise in rises]
        return rises - np.transpose(followed) / _PROBE

    def only(self, which: np.ndarray | slice) -> "Windows":
        return Windows(self.series, self.length, self.ends[which])

    def at_most(self, count: int) -> "Windows":
        """An evenly spread sample."""
        return self.only(np.linspace(0, len(self) - 1, min(count, len(self))).astype(int))

    def split(self, validation_share: float) -> tuple["Windows", "Windows"]:
        """Training and validation windows that share no row.

        The end of each third of the rows is used for validation, so that the limits come from more than one season.
        """
        rows = self.series.shape[1]
        stretches = int(np.clip(rows * validation_share // (4 * self.length), 1, _VALIDATION_STRETCHES))
        is_held_out = np.arange(rows) * stretches / rows % 1 >= 1 - validation_share
        before = np.concatenate([[0], np.cumsum(is_held_out)])
        held_out = before[self.ends + 1] - before[self.ends + 1 - self.length]
        return self.only(held_out == 0), self.only(held_out == self.length)


def is_compact(times: pd.Index, length: int, max_span: pd.Timedelta) -> np.ndarray:
    """For each row, whether the `length` rows up to it exist and lie within `max_span`."""
    compact = np.zeros(len(times), dtype=bool)
    if len(times) >= length:
        compact[length - 1 :] = times[length - 1 :] - times[: len(times) - length + 1] < max_span
    return compact
