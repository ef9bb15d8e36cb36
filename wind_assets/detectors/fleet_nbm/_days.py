"""Daily means by load band. Arrays have a column per signal, NaN where unknown."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from wind_assets.farm.signals import Catalogue

LEAST_HOURS = 2
"""Of production, for a day to count."""
PART_LOAD, HIGH_LOAD = 0, 1


class DailySums(NamedTuple):
    """Time integrals, by day, load band and signal."""

    totals: np.ndarray
    hours: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, day: np.ndarray, band: np.ndarray, days: int, row_hours: float) -> Self:
        from scipy.sparse import csr_array

        cells = csr_array((np.full(len(day), row_hours), (2 * day + band, np.arange(len(day)))), (2 * days, len(day)))
        is_known = ~np.isnan(values)
        totals, hours = cells @ np.where(is_known, values, 0), cells @ is_known.astype(float)
        return cls(totals.reshape(days, 2, -1), hours.reshape(days, 2, -1).round(6))

    def mean(self, band: int | None = None) -> np.ndarray:
        totals, hours = (sums.sum(1) if band is None else sums[:, band] for sums in self)
        return totals / np.where(hours >= LEAST_HOURS, hours, np.nan)

    def less(self, levels: np.ndarray) -> "DailySums":
        """With a level per band and signal taken off."""
        return DailySums(self.totals - levels * self.hours, self.hours)


def day_numbers(times: pd.Index | pd.Series, origin: pd.Timestamp) -> np.ndarray:
    return (times.to_numpy() - origin.to_datetime64()) // np.timedelta64(1, "D")


def above_sisters(residuals: np.ndarray, signals: list[str], catalogue: Catalogue) -> np.ndarray:
    """Each residual less the mean of its sisters' on that day."""
    groups = [catalogue[name].sisters if name in catalogue else None for name in signals]
    apart = np.full(residuals.shape, np.nan)
    for column, group in enumerate(groups):
        sisters = [other for other in range(len(groups)) if group and groups[other] == group and other != column]
        if sisters:
            apart[:, column] = residuals[:, column] - residuals[:, sisters].mean(1)
    return apart
