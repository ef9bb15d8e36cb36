"""Turns a window of readings into what is unusual about them, which is easier to learn from a few faults.

A fault of 10 °C is small beside what load and weather do to a temperature. A network that has seen only some dozens of
faults learns their weather instead. So each signal is given as its change over the last hours, less the part of that
change which the other signals explain.
"""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

_SHRINKAGE = 0.01
"""Added to the diagonal of the correlation matrix, because some signals are near copies of others."""
_LEAST_SPREAD = 0.001
_SCALE = 0.05
"""Scales standardised residuals so that ±10 standard deviations fill the network's input range of 0 to 1."""


def rows_back(window: int) -> list[int]:
    """How many rows before a sample each step lies, oldest first. Six steps reach 4 hours back."""
    return [*range(24 * (window - 5), 24, -24), 24, 12, 6, 3, 1, 0][-window:]


class Changes(NamedTuple):
    """The transform from readings to unexplained changes, fitted on normal windows and stored with the model."""

    change_means: np.ndarray
    """(step, signal)"""
    change_weights: np.ndarray
    """(step, signal, signal). A column gives one signal's standardised residual, when it is regressed on the others."""

    @classmethod
    def of(cls, normal_windows: np.ndarray) -> Self:
        changes, weights = _changes(normal_windows).astype(float), []
        for values in changes.swapaxes(0, 1):
            spread = values.std(0) + _LEAST_SPREAD
            precision = np.linalg.inv(np.cov(values / spread, rowvar=False) + _SHRINKAGE * np.eye(len(spread)))
            weights.append(precision / np.sqrt(precision.diagonal()) / spread[:, None])
        return cls(changes.mean(0).astype(np.float32), np.array(weights, np.float32))

    @classmethod
    def stored_in(cls, arrays: Mapping[str, np.ndarray]) -> Self | None:
        """Load the transform from a model's arrays. None if the model takes plain readings."""
        return cls(*(arrays[name] for name in cls._fields)) if cls._fields[0] in arrays else None

    def apply(self, windows: np.ndarray) -> np.ndarray:
        """The network's inputs, in the same shape as the windows: (sample, step, signal)."""
        centred = (_changes(windows) - self.change_means).swapaxes(0, 1)
        return np.ascontiguousarray(0.5 + _SCALE * (centred @ self.change_weights).swapaxes(0, 1))


def _changes(windows: np.ndarray) -> np.ndarray:
    """The change from each earlier step to the last. The last step keeps its readings."""
    return np.concatenate([windows[:, -1:] - windows[:, :-1], windows[:, -1:]], axis=1)
