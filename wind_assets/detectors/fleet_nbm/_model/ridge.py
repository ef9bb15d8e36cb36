"""Ridge regressions of many signals on the same inputs, each over its own rows."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

_RIDGE = 3e-4
_EDGE_PULL, _EDGE_ROUNDS = 0.03, 5


class Ridge:
    """Ridge regressions that share their features.

    Most signals use most rows, so XᵀX is computed once for all rows, and the unused rows' share is subtracted.
    """

    def __init__(self, features: np.ndarray) -> None:
        """The last feature is the constant."""
        self._lines = features.T
        self._products: dict[bytes, np.ndarray] = {}

    def weights(self, measured: np.ndarray, is_learnt: np.ndarray, block: np.ndarray | None = None) -> np.ndarray:
        """The fitted weights, with a column per signal. `measured` must have no NaN.

        `block` gives each row's block of time, in ascending order. With it, the fit uses only the variation within each
        block, so that a lasting change of level does not bias the slopes.
        """
        counted = measured * is_learnt
        moments, weights = self._lines @ counted, np.zeros((len(self._lines), measured.shape[1]))
        if block is not None:
            blocks = block[-1] + 1
            totals, block_sums = _by_block(counted.T, block, blocks), _by_block(self._lines, block, blocks)
        for rows, columns in alike(is_learnt):
            if count := int(np.count_nonzero(rows)):
                products, targets, penalty = self.products(rows), moments[:, columns], self.penalty(count)
                if block is not None:
                    left_out = np.flatnonzero(~rows)
                    sums = block_sums - _by_block(self._lines[:, left_out], block[left_out], blocks)
                    means = sums / sums[-1].clip(1)
                    products, targets = products - means @ sums.T, targets - means @ totals[columns].T
                else:
                    penalty[-1, -1] = 0  # the constant is not penalised
                weights[:, columns] = np.linalg.solve(products + penalty, targets)
        return weights

    def products(self, is_counted: np.ndarray) -> np.ndarray:
        """XᵀX of the features, over the rows where `is_counted` holds."""
        if (key := np.packbits(is_counted).tobytes()) not in self._products:
            is_most = 2 * np.count_nonzero(is_counted) > len(is_counted)
            lines = self._lines.compress(is_counted ^ is_most, axis=1)
            self._products[key] = self._all_products - lines @ lines.T if is_most else lines @ lines.T
        return self._products[key]

    def penalty(self, rows: int) -> np.ndarray:
        return np.eye(len(self._lines)) * (1 + _RIDGE * rows)

    @cached_property
    def _all_products(self) -> np.ndarray:
        return self._lines @ self._lines.T


def _by_block(lines: np.ndarray, block: np.ndarray, blocks: int) -> np.ndarray:
    sums, firsts = np.zeros((len(lines), blocks)), np.flatnonzero(np.diff(block, prepend=-1))
    sums[:, block[firsts]] = np.add.reduceat(lines, firsts, axis=1)
    return sums


def alike(is_counted: np.ndarray) -> Iterator[tuple[np.ndarray, list[int]]]:
    """Yield each distinct column of `is_counted`, with the indices of the columns that equal it."""
    places: dict[bytes, list[int]] = {}
    for column, rows in enumerate(is_counted.T):
        places.setdefault(np.packbits(rows).tobytes(), []).append(column)
    return ((is_counted[:, columns[0]], columns) for columns in places.values())


def row_counts(is_counted: np.ndarray) -> np.ndarray:
    """The number of true values in each column. This is several times faster than `sum`."""
    return np.array([np.count_nonzero(rows) for rows in is_counted.T])


def never_negative(products: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """Non-negative least-squares weights, from the normal equations of a penalised regression.

    Each round moves the first weight that breaks the optimality conditions into or out of the fit. Always taking the
    first one guarantees that the loop ends.
    """
    is_in, tolerance = np.ones(len(moments), bool), 1e-12 * products.max()
    while True:
        weights = np.zeros(len(moments))
        weights[is_in] = np.linalg.solve(products[is_in][:, is_in], moments[is_in])
        is_wrong = np.where(is_in, weights < 0, moments - products @ weights > tolerance)
        if not is_wrong.any():
            return weights
        is_in[is_wrong.argmax()] ^= True


def lower_edge(features: np.ndarray, measured: np.ndarray) -> np.ndarray:
    """Fit the lower edge of the readings: an expectile regression, in which readings above the fit weigh little."""
    products, moments = features.T @ features, features.T @ measured
    penalty = np.diag([*np.ones(features.shape[1] - 1), 0])
    weights = np.linalg.solve(products + penalty * (1 + _RIDGE * len(measured)), moments)
    for _ in range(_EDGE_ROUNDS):
        is_below = measured < features @ weights
        below, rows = features[is_below], _EDGE_PULL * len(measured) + np.count_nonzero(is_below)
        weights = np.linalg.solve(
            _EDGE_PULL * products + below.T @ below + penalty * (1 + _RIDGE * rows),
            _EDGE_PULL * moments + below.T @ measured[is_below],
        )
    return weights
