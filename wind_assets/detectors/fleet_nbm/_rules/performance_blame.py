"""Lost power, or an anemometer that reads high? The power curve shows both alike. The neighbours' wind does not."""

from typing import NamedTuple

import numpy as np
import pandas as pd

_LARGEST_DAILY_ERROR = 40.0
_UNKNOWN_SCATTER, _LEAST_SCATTER_DAYS, _SPAN_DAYS = 3.0, 20, 12
_SECOND_THOUGHT = 0.25
"""How far the evidence must swing before a verdict is given up, so that one fault brings one warning."""


class Gap(NamedTuple):
    """For each day, in percent of power."""

    loss: np.ndarray
    """Against the turbine's own wind. Negative for a gain."""
    misread: np.ndarray
    """The loss that would appear if all that sets its wind apart from the neighbours' were its anemometer's error."""
    weight: np.ndarray
    """How closely the neighbours' wind has followed its own, in wind from that side."""


def blames_anemometer(gap: Gap, since: np.ndarray, is_normal_day: np.ndarray) -> np.ndarray:
    """The days of a lasting gap on which the neighbours put enough of it down to the anemometer.

    `since` is the day on which the gap began, or NaN while there is none. Enough is a half, and more where the
    neighbours have been poor witnesses: lost power is the costlier fault to miss.
    """
    is_heard = ~np.isnan(gap.loss + gap.misread)
    weight = np.where(is_heard, gap.weight, 0)
    weighted = weight * np.nan_to_num([gap.loss, gap.misread.clip(-_LARGEST_DAILY_ERROR, _LARGEST_DAILY_ERROR)])
    scatter = _scatter(weighted[1], weight, is_heard & is_normal_day)
    is_blamed = np.zeros(len(since), bool)
    first, was_blamed = 0, None
    for day in np.flatnonzero(~np.isnan(since)):
        if not day or np.isnan(since[day - 1]):
            first, was_blamed = int(since[day]), None
        loss, misread = weighted[:, first : day + 1].sum(1)
        if loss:
            enough = 0.5 + (scatter[first] * weight[first : day + 1].sum() / loss) ** 2
            enough += {None: 0, True: -_SECOND_THOUGHT, False: _SECOND_THOUGHT}[was_blamed]
            is_blamed[day] = was_blamed = bool(misread / loss > enough)
    return is_blamed


def _scatter(weighted: np.ndarray, weight: np.ndarray, is_counted: np.ndarray) -> np.ndarray:
    """How far the neighbours' word has strayed over spans of earlier, normal days."""
    spans = pd.DataFrame({"misread": weighted, "weight": weight})[is_counted].rolling(_SPAN_DAYS).sum()
    squares = ((spans["misread"] / spans["weight"]) ** 2).expanding(_LEAST_SCATTER_DAYS).mean()
    return np.sqrt(squares.reindex(range(len(weight))).ffill().shift().fillna(_UNKNOWN_SCATTER**2).to_numpy())
