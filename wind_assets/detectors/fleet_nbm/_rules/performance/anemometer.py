"""Lost power, or an anemometer that reads high? The power curve shows both alike. The neighbours' wind does not."""

from typing import NamedTuple

import numpy as np

from wind_assets.detectors.fleet_nbm._engine.state import CarriedState

_LARGEST_DAILY_ERROR = 40.0
_UNKNOWN_SCATTER, _LEAST_SCATTER = 3.0, 2.0
_LEAST_SCATTER_DAYS, _SPAN_DAYS = 20, 12
_BIAS = 1.0
"""In log odds, towards lost power: the costlier fault to miss."""
_SURE = 2.0
"""The log odds from which a verdict is given at once, and from which an earlier one is given up."""
_PATIENCE_DAYS = 19
"""Judged days of a gap, up to which its warning waits for better odds. A wrong name sends a crew to the wrong part."""
_STATE = ("loss", "misread", "weight", "days_compared", "days_judged", "scatter", "verdict")


class Gap(NamedTuple):
    """For each day, in percent of power."""

    loss: np.ndarray
    """Against the turbine's own wind. Negative for a gain."""
    misread: np.ndarray
    """The loss that would appear if all that sets its wind apart from the neighbours' were its anemometer's error."""
    weight: np.ndarray
    """How closely the neighbours' wind has followed its own, in wind from that side."""
    has_neighbours: np.ndarray
    """Even if it is too soon to compare with them."""


class Blame(NamedTuple):
    """For each day of a lasting gap."""

    is_misread: np.ndarray
    is_awaited: np.ndarray
    """There is no verdict yet."""
    is_sure: np.ndarray


def blame(gap: Gap, since: np.ndarray, is_normal_day: np.ndarray, state: CarriedState) -> Blame:
    """Whether the neighbours put a gap down to the anemometer.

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
        """The sums over the gap so far. A verdict is 1 for the anemometer, -1 against, and 0 while it is awaited."""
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
    """Of all of the gap being misread, against none of it. Fewer days than a span scatter more."""
    loss, misread, weight, days = sums
    if not weight:
        return 0
    return (misread - loss / 2) * loss / (weight * max(scatter, _LEAST_SCATTER)) ** 2 * min(days / _SPAN_DAYS, 1)


def _scatter(weighted: np.ndarray, weight: np.ndarray, is_counted: np.ndarray, state: CarriedState) -> np.ndarray:
    """The root mean square of the apparent misreading, over spans of earlier, normal days."""
    counted = np.flatnonzero(is_counted)
    state.keep(counted[-_SPAN_DAYS:])
    ends, squares, is_span = counted[_SPAN_DAYS - 1 :], np.zeros(len(weight)), np.zeros(len(weight))
    spans = sum(np.array([weighted, weight])[:, counted[lag : lag + len(ends)]] for lag in range(_SPAN_DAYS))
    squares[ends], is_span[ends] = np.divide(*spans) ** 2, 1  # type: ignore[misc]
    total, count = state.running_total("squares", squares), state.running_total("spans", is_span)
    variance = np.where(count >= _LEAST_SCATTER_DAYS, total / count.clip(1), _UNKNOWN_SCATTER**2)
    return state.stored("scatter", np.sqrt(np.append(_UNKNOWN_SCATTER**2, variance[:-1])))
