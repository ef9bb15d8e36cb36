"""Lost power, or an anemometer that reads high? The power curve shows both alike. The neighbours' wind does not."""

from typing import NamedTuple

import numpy as np

from wind_assets.detectors.fleet_nbm._memory import Memory

_LARGEST_DAILY_ERROR = 40.0
_UNKNOWN_SCATTER, _LEAST_SCATTER_DAYS, _SPAN_DAYS = 3.0, 20, 12
_SECOND_THOUGHT = 0.25
"""How far the evidence must swing before a verdict is given up, so that one fault brings one warning."""
_STATE = ("loss", "misread", "weight", "scatter", "verdict")


class Gap(NamedTuple):
    """For each day, in percent of power."""

    loss: np.ndarray
    """Against the turbine's own wind. Negative for a gain."""
    misread: np.ndarray
    """The loss that would appear if all that sets its wind apart from the neighbours' were its anemometer's error."""
    weight: np.ndarray
    """How closely the neighbours' wind has followed its own, in wind from that side."""


def blames_anemometer(gap: Gap, since: np.ndarray, is_normal_day: np.ndarray, memory: Memory) -> np.ndarray:
    """The days of a lasting gap on which the neighbours put enough of it down to the anemometer.

    `since` is the day on which the gap began, or NaN while there is none. Enough is a half, and more where the
    neighbours have been poor witnesses: lost power is the costlier fault to miss.
    """
    is_heard = ~np.isnan(gap.loss + gap.misread)
    weight = np.where(is_heard, gap.weight, 0)
    weighted = weight * np.nan_to_num([gap.loss, gap.misread.clip(-_LARGEST_DAILY_ERROR, _LARGEST_DAILY_ERROR)])
    scatter = _scatter(weighted[1], weight, is_heard & is_normal_day, memory)
    daily = np.vstack([weighted, weight])
    # Of the gap that each day is in: its sums so far, the scatter before it, and the last verdict as -1, 0 or 1.
    state = [memory.recall(f"gap_{name}", np.full(len(since), np.nan)) for name in _STATE]
    is_blamed = np.zeros(len(since), bool)
    for day in np.flatnonzero(~np.isnan(since[memory.carried :])) + memory.carried:
        *sums, strayed, verdict = (own[day - 1] if day else np.nan for own in state)
        if np.isnan(verdict):
            first = int(since[day])
            sums, strayed, verdict = list(daily[:, first:day].cumsum(1)[:, -1]), scatter[first], 0
        loss, misread, heard = sums + daily[:, day]
        if loss:
            is_blamed[day] = misread / loss > 0.5 + (strayed * heard / loss) ** 2 - _SECOND_THOUGHT * verdict
            verdict = 1 if is_blamed[day] else -1
        for own, value in zip(state, (loss, misread, heard, strayed, verdict), strict=True):
            own[day] = value
    return is_blamed


def _scatter(weighted: np.ndarray, weight: np.ndarray, is_counted: np.ndarray, memory: Memory) -> np.ndarray:
    """How far the neighbours' word has strayed over spans of earlier, normal days."""
    counted = np.flatnonzero(is_counted)
    memory.keep(counted[-_SPAN_DAYS:])
    ends, squares, is_span = counted[_SPAN_DAYS - 1 :], np.zeros(len(weight)), np.zeros(len(weight))
    spans = sum(np.array([weighted, weight])[:, counted[lag : lag + len(ends)]] for lag in range(_SPAN_DAYS))
    squares[ends], is_span[ends] = np.divide(*spans) ** 2, 1  # type: ignore[misc]
    total, count = memory.running_total("strayed", squares), memory.running_total("spans", is_span)
    variance = np.where(count >= _LEAST_SCATTER_DAYS, total / count.clip(1), _UNKNOWN_SCATTER**2)
    return memory.recall("scatter", np.sqrt(np.append(_UNKNOWN_SCATTER**2, variance[:-1])))
