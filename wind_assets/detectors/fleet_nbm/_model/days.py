"""Daily means by load band. Arrays have a column per signal, NaN where unknown."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wind_assets.farm.signals import Catalogue

LEAST_HOURS = 2
"""The hours of production that a day needs in order to count."""
PART_LOAD, HIGH_LOAD = 0, 1


class Cells:
    """Sums up rows that are in order of day and load band."""

    def __init__(self, day: np.ndarray, band: np.ndarray, days: int, row_hours: float) -> None:
        cell = 2 * day + band
        self._firsts = np.flatnonzero(np.diff(cell, prepend=-1))
        self._places, self._days, self._row_hours = cell[self._firsts], days, row_hours

    def totals(self, values: np.ndarray) -> np.ndarray:
        """Time integrals by day, band and signal, of values without NaN."""
        kind = np.uint16 if values.dtype == bool else float
        totals = np.zeros((2 * self._days, values.shape[1]))
        totals[self._places] = np.add.reduceat(values.T, self._firsts, axis=1, dtype=kind).T * self._row_hours
        return totals.reshape(self._days, 2, values.shape[1])

    def hours(self, is_counted: np.ndarray) -> np.ndarray:
        return self.totals(is_counted).round(6)

    def slopes(self, values: np.ndarray, against: np.ndarray, least_variation: float) -> np.ndarray:
        """By day and signal, the least-squares slope of `values`, which may have NaN, against one number per row.

        A day has a slope only if its hours times its variance of `against` reach `least_variation`.
        """
        is_known = ~np.isnan(values)
        y, x = np.where(is_known, values, 0), is_known * against[:, None]
        hours, sum_x, sum_y, sum_xx, sum_xy = (self.totals(terms).sum(1) for terms in (is_known, x, y, x * x, x * y))
        mean_x = sum_x / hours.clip(1e-9)
        variation = sum_xx - mean_x * sum_x
        return (sum_xy - mean_x * sum_y) / np.where(variation >= least_variation, variation, np.nan)


class DailySums(NamedTuple):
    """Time integrals, by day, load band and signal."""

    totals: np.ndarray
    hours: np.ndarray

    def mean(self, band: int | None = None) -> np.ndarray:
        totals, hours = (sums[:, PART_LOAD] + sums[:, HIGH_LOAD] if band is None else sums[:, band] for sums in self)
        return totals / np.where(hours >= LEAST_HOURS, hours, np.nan)

    def less(self, levels: np.ndarray) -> "DailySums":
        """The same sums after subtracting a level for each load band and signal."""
        return DailySums(self.totals - levels * self.hours, self.hours)


def day_numbers(times: np.ndarray, origin: pd.Timestamp) -> np.ndarray:
    return (times - origin.to_datetime64()) // np.timedelta64(1, "D")


def above_sisters(
    residuals: np.ndarray, signals: list[str], catalogue: Catalogue, has_begun: np.ndarray | bool = True
) -> np.ndarray:
    """Each residual minus the mean of its sister sensors' that day, counting only sisters for which `has_begun`."""
    groups = [catalogue[name].sisters if name in catalogue else None for name in signals]
    apart, counts = np.full(residuals.shape, np.nan), np.broadcast_to(has_begun, residuals.shape)
    counted = np.where(counts, residuals, 0)
    for column, group in enumerate(groups):
        if group and (sisters := [other for other, name in enumerate(groups) if name == group and other != column]):
            total, count = (sum(values[:, other] for other in sisters) for values in (counted, counts))
            apart[:, column] = residuals[:, column] - total / np.where(count, count, np.nan)
    return apart
