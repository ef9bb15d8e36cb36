"""Reference sets: the healthy data that a model may learn from, and why the rest was left out."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pydantic import Field

from wind_assets.farm.settings import Settings
from wind_assets.farm.time import STEP
from wind_assets.reference.history import History, known_at
from wind_assets.storage.lake import conform

EXCLUSIONS = pa.schema([
    ("started_at", pa.timestamp("us")),
    ("ended_at", pa.timestamp("us")),
    ("component", pa.string()),  # null where the whole turbine is affected
    ("reason", pa.string()),
])  # fmt: skip
USED = "used"


class ReferenceSettings(Settings):
    """`[reference]` in farm.toml."""

    days_before_work_order: float = Field(default=30, ge=0)
    """The fault was developing, so the component's data is suspect."""
    days_after_work_order: float = Field(default=1, ge=0)
    hours_around_fault_alarm: float = Field(default=2, ge=0)


def find_exclusions(history: History, as_of: pd.Timestamp, settings: ReferenceSettings | None = None) -> pd.DataFrame:
    """The periods not to learn from, given the alarms and work orders known at `as_of`."""
    settings = settings or ReferenceSettings()
    orders = known_at(history.work_orders, as_of)
    faults = known_at(history.alarms[history.alarms["category"] == "fault"], as_of)
    margin = pd.Timedelta(hours=settings.hours_around_fault_alarm)

    def last_moment(log: pd.DataFrame) -> pd.Series:
        return log["ended_at"].fillna(log["started_at"])

    periods = [
        {
            "started_at": orders["started_at"],
            "ended_at": last_moment(orders) + pd.Timedelta(days=settings.days_after_work_order),
            "reason": "work_order",
        },
        {
            "started_at": orders["started_at"] - pd.Timedelta(days=settings.days_before_work_order),
            "ended_at": orders["started_at"],
            "component": orders["component"],
            "reason": "before_work_order",
        },
        {
            "started_at": faults["started_at"] - margin,
            "ended_at": last_moment(faults) + margin,
            "reason": "fault_alarm",
        },
    ]
    return pd.concat([conform(pd.DataFrame(period), EXCLUSIONS) for period in periods], ignore_index=True)


@dataclass(frozen=True)
class ReferenceSet:
    """What a model is fitted on: the history before `as_of` and the periods in it that are suspect."""

    history: History
    as_of: pd.Timestamp
    exclusions: pd.DataFrame

    @classmethod
    def at(
        cls,
        history: History,
        as_of: pd.Timestamp,
        start: pd.Timestamp | None = None,
        settings: ReferenceSettings | None = None,
    ) -> "ReferenceSet":
        return cls(history.between(start, as_of), as_of, find_exclusions(history, as_of, settings))

    def left_out(self, component: str | None = None, states: Collection[str] | None = ("producing",)) -> pd.Series:
        """For each SCADA row, the reason not to learn from it, or null if it is healthy.

        With `component`, trouble in other components does not count. `states=None` keeps every operating state.
        """
        scada = self.history.scada
        reasons = np.full(len(scada), None, dtype=object)
        if states is not None:
            unwanted = ~scada["operating_state"].isin(states).to_numpy()
            reasons[unwanted] = ("state_" + scada["operating_state"][unwanted]).to_numpy()
        periods = self.exclusions
        if component is not None:
            periods = periods[periods["component"].isna() | (periods["component"] == component)]
        times = scada.index.to_numpy()
        firsts = np.searchsorted(times, (periods["started_at"] - STEP).to_numpy(), side="right")
        ends = np.searchsorted(times, periods["ended_at"].to_numpy())
        # Backwards, so that the first of overlapping periods names the reason.
        for first, end, reason in reversed(list(zip(firsts, ends, periods["reason"], strict=True))):
            reasons[first:end] = reason
        return pd.Series(reasons, scada.index, dtype="str")


def tally(reasons: pd.Series, component: str | None = None) -> list[dict[str, Any]]:
    """Count rows by the reason they were left out (null: used), for `Model.reference`."""
    spans = reasons.index.to_series().groupby(reasons.fillna(USED).to_numpy()).agg(["size", "min", "max"])
    return [
        {"component": component, "reason": reason, "rows": int(rows), "first_ts": str(first), "last_ts": str(last)}
        for reason, rows, first, last in spans.itertuples()
    ]
