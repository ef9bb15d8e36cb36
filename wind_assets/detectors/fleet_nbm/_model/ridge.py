"""Ridge regressions of many signals on the same inputs, each over its own rows."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

_RIDGE = 3e-4
_EDGE_PULL, _EDGE_ROUNDS = 0.03, 5


class Ridge:
    """Most rows count for most signals, so a sum over some is taken as the sum over all, less that over the rest."""

    def __init__(self, features: np.ndarray) -> None:
        """The last feature is the constant."""
        self._lines = features.T
        self._products: dict[bytes, np.ndarray] = {}

    def weights(self, measured: np.ndarray, is_learnt: np.ndarray, block: np.ndarray | None = None) -> np.ndarray:
        """A column per signal. `measured` has no NaN.

        `block` numbers each row's stretch of time, and never falls. With it, only what varies inside each block is
        learnt from, so that no lasting change of level bends a slope.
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
                    penalty[-1, -1] = 0  # the constant is free
                weights[:, columns] = np.linalg.solve(products + penalty, targets)
        return weights

    def products(self, is_counted: np.ndarray) -> np.ndarray:
        """Of the features with each other, over those rows."""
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
    """Each different column, with the places that have it."""
    places: dict[bytes, list[int]] = {}
    for column, rows in enumerate(is_counted.T):
        places.setdefault(np.packbits(rows).tobytes(), []).append(column)
    return ((is_counted[:, columns[0]], columns) for columns in places.values())


def row_counts(is_counted: np.ndarray) -> np.ndarray:
    """Of each column. Several times faster than a sum."""
    return np.array([np.count_nonzero(rows) for rows in is_counted.T])


def never_negative(products: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """The least-squares weights of which none is negative, from the normal equations of a penalised regression.

    The first weight that is wrongly in or out changes sides, until none is. That cannot cycle.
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
    """The weights of a low expectile: a reading above the fit counts for little, so the fit sinks to the lower edge."""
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
