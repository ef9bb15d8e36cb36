"""Tells lost power from an anemometer that reads high, by comparing the wind with that at the nearby turbines.

Both faults look the same on the power curve. A "gap" here is a lasting difference between the power and its curve.
"""

from typing import NamedTuple

import numpy as np

from wind_assets.detectors.fleet_nbm._engine.state import CarriedState

_LARGEST_DAILY_ERROR = 40.0
_UNKNOWN_SCATTER, _LEAST_SCATTER = 3.0, 2.0
_LEAST_SCATTER_DAYS, _SPAN_DAYS = 20, 12
_BIAS = 1.0
"""Subtracted from the log odds of an anemometer fault, because lost power is the costlier fault to miss."""
_SURE = 2.0
"""Log odds beyond this, in either direction, give a verdict at once and replace an earlier one."""
_PATIENCE_DAYS = 19
"""A warning waits up to this many judged days for clear odds, as a wrong cause sends a crew to the wrong part."""
_STATE = ("loss", "misread", "weight", "days_compared", "days_judged", "scatter", "verdict")


class Gap(NamedTuple):
    """Arrays by day. `loss` and `misread` are in percent of power."""

    loss: np.ndarray
    """The power lost, judged by the turbine's own anemometer. Negative for a gain."""
    misread: np.ndarray
    """The apparent loss, if the whole difference from the neighbours' wind were this anemometer's error."""
    weight: np.ndarray
    """How closely the neighbours' wind has followed this turbine's, in that day's wind direction."""
    has_neighbours: np.ndarray
    """Whether any neighbour has wind data that day, even if there is too little history to compare with it."""


class Blame(NamedTuple):
    """By day, whether a lasting gap is attributed to the anemometer."""

    is_misread: np.ndarray
    is_awaited: np.ndarray
    """There is no verdict yet."""
    is_sure: np.ndarray


def blame(gap: Gap, since: np.ndarray, is_normal_day: np.ndarray, state: CarriedState) -> Blame:
    """Decide for each day of a gap whether the anemometer is its cause.

    Poorly correlated neighbours need stronger evidence before the anemometer is blamed.
    `since` is the day on which the gap began, or NaN while there is none.
    """
    is_compared = ~np.isnan(gap.loss + gap.misread)
    weight = np.where(is_compared, gap.weight, 0)
    weighted = weight * np.nan_to_num([gap.loss, gap.misread.clip(-_LARGEST_DAILY_ERROR, _LARGEST_DAILY_ERROR)])
    scatter = _scatter(weighted[1], weight, is_compared & is_normal_day, state)
    daily = np.vstack([weighted, weight, is_compared, ~np.isnan(gap.loss)])
    is_sure = np.zeros(len(since), bool)

    def step(day: int, before: list[float]) -> list[float]:
        """Add a day to the gap's sums. The verdict is 1 for the anemometer, -1 for the turbine, 0 for undecided."""
        *sums, scatter_before, verdict = before
        if np.isnan(verdict):
            first = int(since[day])
            sums, scatter_before, verdict = list(daily[:, first:day].cumsum(1)[:, -1]), scatter[first], 0
        sums = list(sums + daily[:, day])
        odds = _log_odds(sums[:-1], scatter_before) - _BIAS
        is_sure[day] = abs(odds) > _SURE
        if is_sure[day] or (not verdict and (sums[-1] >= _PATIENCE_DAYS or not gap.has_neighbours[day])):
            verdict = 1 if odds > 0 else -1
        return [*sums, scatter_before, verdict]

    blank = {f"gap_{name}": np.full(len(since), np.nan) for name in _STATE}
    verdicts = state.day_by_day(blank, ~np.isnan(since), step)[-1]
    return Blame(verdicts == 1, verdicts == 0, is_sure)


def _log_odds(sums: list[float], scatter: float) -> float:
    """The log odds that the anemometer explains all of the gap rather than none.

    They are scaled down while fewer than `_SPAN_DAYS` days have been compared, as a mean of few days scatters more.
    """
    loss, misread, weight, days = sums
    if not weight:
        return 0
    return (misread - loss / 2) * loss / (weight * max(scatter, _LEAST_SCATTER)) ** 2 * min(days / _SPAN_DAYS, 1)


def _scatter(weighted: np.ndarray, weight: np.ndarray, is_counted: np.ndarray, state: CarriedState) -> np.ndarray:
    """For each day, the root mean square of the `_SPAN_DAYS`-day means of `Gap.misread` on earlier normal days."""
    counted = np.flatnonzero(is_counted)
    state.keep(counted[-_SPAN_DAYS:])
    ends, squares, is_span = counted[_SPAN_DAYS - 1 :], np.zeros(len(weight)), np.zeros(len(weight))
    spans = sum(np.array([weighted, weight])[:, counted[lag : lag + len(ends)]] for lag in range(_SPAN_DAYS))
    squares[ends], is_span[ends] = np.divide(*spans) ** 2, 1  # type: ignore[misc]
    total, count = state.running_total("squares", squares), state.running_total("spans", is_span)
    variance = np.where(count >= _LEAST_SCATTER_DAYS, total / count.clip(1), _UNKNOWN_SCATTER**2)
    return state.stored("scatter", np.sqrt(np.append(_UNKNOWN_SCATTER**2, variance[:-1])))
