"""How one signal usually follows another, learnt from running sums."""

from typing import Literal

import numpy as np

Shape = Literal["offset", "ratio", "wind_curve", "power_curve"]
_BINS = 90
_LEAST_ROWS, _LEAST_BIN_ROWS = 288, 12
_KEPT = 0.95
"""The share of the sums that is kept at each weekly update. Old data fades, because seasons change what is usual."""


class Relation:
    """How y usually follows x. `sums` holds the count and the sums of x, y, x², xy and y², for each bin of x."""

    def __init__(self, shape: Shape, sums: list[list[float]] | None = None) -> None:
        self.shape = shape
        self.sums = np.array(sums) if sums else np.zeros((6, _BINS if shape.endswith("curve") else 1))

    @property
    def is_learnt(self) -> bool:
        rows = self.sums[0]
        return bool(rows[rows >= _LEAST_BIN_ROWS].sum() >= _LEAST_ROWS)

    @property
    def mean(self) -> float:
        return float(self.sums[2].sum() / self.sums[0].sum())

    def learn(self, x: np.ndarray, y: np.ndarray) -> None:
        if len(x):
            bins, terms = self._bins(x), (np.ones(len(x)), x, y, x * x, x * y, y * y)
            self.sums = _KEPT * self.sums + [np.bincount(bins, term, self.sums.shape[1]) for term in terms]

    def predict(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The usual y and its scatter. The scatter is NaN where x lies beyond what was learnt."""
        sums = self.sums[:, self.sums[0] >= _LEAST_BIN_ROWS]
        mean_x, mean_y, xx, xy, yy = sums[1:] / sums[0]
        if self.shape == "offset":
            variance = yy - 2 * xy + xx - (mean_y - mean_x) ** 2
            return x + (mean_y - mean_x)[0], np.full(x.shape, np.sqrt(variance.clip(0))[0])
        if self.shape == "ratio":
            ratio = mean_y[0] / mean_x[0] if mean_x[0] else np.nan
            return ratio * x, np.full(x.shape, np.sqrt((yy - 2 * ratio * xy + ratio**2 * xx).clip(0))[0])
        scatter = np.sqrt((yy - mean_y**2).clip(0))
        return np.interp(x, mean_x, mean_y), np.interp(x, mean_x, scatter, np.nan, np.nan)

    def _bins(self, x: np.ndarray) -> np.ndarray:
        if self.shape == "wind_curve":
            return (2 * x).astype(int).clip(0, _BINS - 1)
        if self.shape == "power_curve":
            return np.ceil(np.sqrt(x.clip(0)) / 2).astype(int).clip(0, _BINS - 1)
        return np.zeros(len(x), int)
