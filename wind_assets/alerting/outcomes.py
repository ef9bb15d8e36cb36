"""What the outcomes of cases do to episodes: they close one, hold one open, or raise the limit for the next."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from wind_assets.alerting.kinds import kind_named
from wind_assets.reference.outcomes import NORMAL, SENSOR_IS_SOUND, CaseOutcome

NEVER = np.iinfo(np.int64).max
_LEVEL_PERIOD = pd.Timedelta(days=14)
_FURTHER_RISE = 1.5
"""Times the accepted level."""
_BACK_TO_NORMAL = 0.5
"""Of the usual limit."""


class Span(NamedTuple):
    """Of a confirmed warning, in microseconds."""

    start: int
    end: int


class TrackOutcomes(NamedTuple):
    """Those that bear on one method's episodes of one component and track."""

    closings: dict[int, str]
    """The outcome by its time in microseconds. What was found on the turbine closes every method's warning."""
    holds: list[Span]
    """No recovery closes the confirmed warning."""

    @classmethod
    def of(
        cls, outcomes: Sequence[CaseOutcome], work_orders: pd.DataFrame, method: str, component: str, track: str
    ) -> Self:
        applicable = [given for given in outcomes if given.is_about(component, track)]
        closings = {_microseconds(given.applies_from): str(given.outcome) for given in applicable if given.closes}
        holds = [
            Span(_microseconds(given.raised_at), _microseconds(given.ended_at(work_orders, applicable)))
            for given in applicable
            if given.holds_open and given.method == method
        ]
        return cls(dict(sorted(closings.items())), holds)

    def next_closing(self, times: np.ndarray) -> np.ndarray:
        """The first at or after each time, or `NEVER`."""
        closings = np.array([*self.closings, NEVER])
        return closings[np.searchsorted(closings, times)]

    def last_closing(self, times: np.ndarray) -> np.ndarray:
        """The latest before each time, or 0."""
        closings = np.array(list(self.closings), np.int64)
        return np.append(0, closings)[np.searchsorted(closings, times)]

    def held_until(self, times: np.ndarray, recoveries: np.ndarray) -> np.ndarray:
        """For excesses at those times and with those recoveries, the end of their hold, or 0."""
        ends = np.zeros(len(times), np.int64)
        for start, end in self.holds:
            ends = np.where((times <= end) & (recoveries >= start), np.maximum(ends, end), ends)
        return ends


def with_raised_limits(indicators: pd.DataFrame, outcomes: Iterable[CaseOutcome]) -> pd.DataFrame:
    """An indicator that was beyond its limit when that was accepted needs a further rise to warn again.

    This lasts until it is well within its usual limit, because its model has learnt the level or the level has gone.
    """
    accepted = [given for given in outcomes if given.closes and given.outcome in (NORMAL, SENSOR_IS_SOUND)]
    if not accepted:
        return indicators
    rows = indicators.reindex(columns=["ts", "name", "value", "threshold", "component", "kind", "signal"])
    rows = rows.reset_index(drop=True).assign(ratio=lambda frame: frame["value"] / frame["threshold"])
    rows, factors = rows.dropna(subset="ratio").sort_values("ts", kind="stable"), np.ones(len(rows))
    for name, indicator_rows in rows[rows["name"].isin(rows.loc[rows["ratio"] > 1, "name"])].groupby("name"):
        for given in accepted:
            before, after = (
                indicator_rows[indicator_rows["ts"] <= given.applies_from],
                indicator_rows[indicator_rows["ts"] > given.applies_from],
            )
            recent = before[(before["ts"] > before["ts"].max() - _LEVEL_PERIOD) & (before["ratio"] > 1)]
            if recent.empty:
                continue
            last = recent.iloc[-1]
            if given.is_about(last["component"], kind_named(last["kind"]).track(last["signal"], str(name))):
                lasting = after.index[after["ratio"].cummin() > _BACK_TO_NORMAL]
                factors[lasting] = _FURTHER_RISE * recent["ratio"].max()
    return indicators.assign(threshold=indicators["threshold"] * factors)


def _microseconds(moment: pd.Timestamp | None) -> int:
    return NEVER if moment is None else moment.value // 1000
