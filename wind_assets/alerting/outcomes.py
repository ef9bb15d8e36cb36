"""Applies the outcomes of cases: they can close an episode, keep it open, or raise the limit for the next one."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from wind_assets.alerting.kinds import kind_named
from wind_assets.reference.outcomes import NORMAL, SENSOR_IS_SOUND, CaseOutcome

NEVER = np.iinfo(np.int64).max
_LEVEL_PERIOD = pd.Timedelta(days=14)
_FURTHER_RISE = 1.5
"""To warn again, an indicator must reach this multiple of the level that an engineer accepted as normal."""
_BACK_TO_NORMAL = 0.5
"""A raised limit ends once the indicator has fallen to this share of its usual limit."""


class Span(NamedTuple):
    """The period for which a confirmed warning is kept open, in microseconds."""

    start: int
    end: int


class TrackOutcomes(NamedTuple):
    """The outcomes that affect one method's episodes of one component and track."""

    closings: dict[int, str]
    """The outcomes that close a warning, by their time in microseconds. They close the warnings of all methods."""
    holds: list[Span]
    """The periods in which a confirmed warning stays open even if the readings return to normal."""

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
        """For each of `times`, the time of the first closing outcome at or after it, or `NEVER`."""
        closings = np.array([*self.closings, NEVER])
        return closings[np.searchsorted(closings, times)]

    def last_closing(self, times: np.ndarray) -> np.ndarray:
        """For each of `times`, the time of the latest closing outcome before it, or 0."""
        closings = np.array(list(self.closings), np.int64)
        return np.append(0, closings)[np.searchsorted(closings, times)]

    def held_until(self, times: np.ndarray, recoveries: np.ndarray) -> np.ndarray:
        """For each excess, until when a confirmation keeps its warning open, or 0 if none does.

        An excess was seen at its entry in `times`, and would otherwise end at its entry in `recoveries`.
        """
        ends = np.zeros(len(times), np.int64)
        for start, end in self.holds:
            ends = np.where((times <= end) & (recoveries >= start), np.maximum(ends, end), ends)
        return ends


def with_raised_limits(indicators: pd.DataFrame, outcomes: Iterable[CaseOutcome]) -> pd.DataFrame:
    """Raise the limit of each indicator whose high level an engineer has accepted, so that only a further rise warns.

    The usual limit returns once the indicator is well within it: the model has then learnt the level, or it has fallen.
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
