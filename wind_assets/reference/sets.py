"""Reference sets: the healthy data that a model may learn from, and why the rest was left out."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pydantic import Field

from wind_assets.farm.drivers import POWER
from wind_assets.farm.logs import corrective
from wind_assets.farm.settings import Settings
from wind_assets.farm.time import STEP
from wind_assets.quality.reasons import WITHDRAWN
from wind_assets.reference.history import History
from wind_assets.reference.outcomes import CONFIRMED, FIXED

EXCLUSIONS = pa.schema([
    ("started_at", pa.timestamp("us")),
    ("ended_at", pa.timestamp("us")),
    ("component", pa.string()),  # null where the whole turbine is affected
    ("reason", pa.string()),
])  # fmt: skip
USED = "used"
_BEFORE_RAISING = pd.Timedelta(days=14)
"""A fault is taken to have begun this long before its warning, which needs about that much evidence."""
_NOT_YET_LEARNT = pd.Timedelta(days=45)
"""A model that is refitted monthly is at most this far behind the data."""


class ReferenceSettings(Settings):
    """`[reference]` in farm.toml."""

    days_before_work_order: float = Field(default=30, ge=0)
    """Models do not learn a component's data from this many days before corrective work on it, because the fault was
    developing then."""
    days_after_work_order: float = Field(default=1, ge=0)
    """Models do not learn a turbine's data from the start of any work order until this many days after its end."""
    hours_around_fault_alarm: float = Field(default=2, ge=0)
    """Models do not learn a turbine's data from this many hours before a fault alarm until as many hours after it."""


def find_exclusions(history: History, as_of: pd.Timestamp, settings: ReferenceSettings | None = None) -> pd.DataFrame:
    """The periods that a model must not learn from.

    Args:
        history: One turbine's data.
        as_of: Only the alarms, work orders and outcomes known at this time count.
        settings: The margins around them. None gives the defaults.

    Returns:
        One row for each period: `started_at` and `ended_at` in UTC, `reason`, and `component`, which is null if the
        period holds for the whole turbine.
    """
    settings = settings or ReferenceSettings()
    orders, alarms = history.work_orders.reset_index(drop=True), history.alarms
    is_order, ordered, finished = _known_spans(orders, as_of)
    is_alarm, raised, cleared = _known_spans(alarms, as_of)
    is_fault = (alarms["category"] == "fault").to_numpy()[is_alarm]
    before = pd.Timedelta(days=settings.days_before_work_order).to_timedelta64()
    after = pd.Timedelta(days=settings.days_after_work_order).to_timedelta64()
    margin = pd.Timedelta(hours=settings.hours_around_fault_alarm).to_timedelta64()
    is_repair = orders.index.isin(corrective(orders).index)[is_order]
    repaired = ordered[is_repair]
    count, faults = len(ordered), int(is_fault.sum())
    periods = {
        "started_at": np.concatenate([ordered, repaired - before, raised[is_fault] - margin]).astype("datetime64[us]"),
        "ended_at": np.concatenate([finished + after, repaired, cleared[is_fault] + margin]).astype("datetime64[us]"),
        "component": [*[None] * count, *orders["component"].to_numpy(object)[is_order][is_repair], *[None] * faults],
        "reason": ["work_order"] * count + ["before_work_order"] * len(repaired) + ["fault_alarm"] * faults,
    }
    logged = pa.table([pa.array(periods[f.name], f.type, from_pandas=True) for f in EXCLUSIONS], EXCLUSIONS.names)
    found = [dict(zip(EXCLUSIONS.names, period, strict=True)) for period in _outcome_periods(history, as_of)]
    return pa.concat_tables([logged, pa.Table.from_pylist(found, EXCLUSIONS)]).to_pandas()


def _outcome_periods(history: History, as_of: pd.Timestamp) -> Iterator[tuple[pd.Timestamp, pd.Timestamp, str, str]]:
    known = [given for given in history.outcomes if given.applies_from <= as_of]
    for given in known:
        if given.rule == "sensor":  # the sensor checks already removed the bad readings
            continue
        start, end = given.raised_at - _BEFORE_RAISING, given.ended_at(history.work_orders, known) or as_of
        if given.offsets:
            # The offsets were measured against the current model. A later model must not learn the same rise, or it
            # would count twice.
            start, end = max(start, given.applies_from - _NOT_YET_LEARNT), given.first_day
        elif given.outcome not in (CONFIRMED, FIXED):
            continue
        # The power curve is learnt from the rotor's healthy days.
        for component in dict.fromkeys([given.component, *["rotor"] * given.is_of_power_curve]):
            yield start, min(end, as_of), component, given.outcome


def _known_spans(log: pd.DataFrame, as_of: pd.Timestamp) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A mask of the entries that had started by `as_of`, their starts, and their ends (or starts, if still open)."""
    starts, ends = (log[name].to_numpy("datetime64[us]") for name in ("started_at", "ended_at"))
    is_known = starts < as_of.to_datetime64()
    return is_known, starts[is_known], np.where(ends < as_of.to_datetime64(), ends, starts)[is_known]


def _without_withdrawn(history: History) -> History:
    """The history without the `withdrawn` values, which proved bad only on a later day."""
    scada, flags = history.scada, history.flags
    is_withdrawn = (flags["reason"] == WITHDRAWN).to_numpy()
    if not is_withdrawn.any():
        return history
    for signal, times in flags[is_withdrawn].groupby("signal").groups.items():
        if signal in scada:
            is_bad = scada.index.isin(times)
            scada = scada.assign(**{str(signal): scada[signal].mask(is_bad)})
            if signal == POWER:
                scada = scada.assign(operating_state=scada["operating_state"].mask(is_bad, "unknown"))
    return replace(history, scada=scada)


@dataclass(frozen=True)
class ReferenceSet:
    """The data that a model is fitted on.

    Attributes:
        history: The turbine's data before `as_of`.
        as_of: When the model is fitted, in UTC.
        exclusions: The periods not to learn from, as from `find_exclusions`.
    """

    history: History
    as_of: pd.Timestamp
    exclusions: pd.DataFrame

    def __post_init__(self) -> None:
        object.__setattr__(self, "history", _without_withdrawn(self.history))

    @classmethod
    def at(
        cls,
        history: History,
        as_of: pd.Timestamp,
        start: pd.Timestamp | None = None,
        settings: ReferenceSettings | None = None,
    ) -> "ReferenceSet":
        """The reference set as it would have been at some time.

        Args:
            history: One turbine's data.
            as_of: Nothing from this time or later is used.
            start: The first SCADA time to use, or None for all.
            settings: Which periods not to learn from. None gives the defaults.
        """
        return cls(history.between(start, as_of), as_of, find_exclusions(history, as_of, settings))

    def left_out(self, component: str | None = None, states: Collection[str] | None = ("producing",)) -> pd.Series:
        """Which SCADA rows not to learn from, and why.

        Args:
            component: If given, faults of other components leave nothing out.
            states: The operating states to learn from, or None for all.

        Returns:
            A reason for each row of `history.scada`, such as "work_order". It is null for the rows to learn from.
        """
        scada, periods = self.history.scada, self.exclusions
        # Each row holds an index into the reasons, or -1. A string for each row would take longer than most fits.
        places, words = np.full(len(scada), -1), []
        if states is not None:
            state, names = pd.factorize(scada["operating_state"])
            words = [f"state_{name}" for name in names]
            places = np.array([*(-1 if name in states else place for place, name in enumerate(names)), -1])[state]
        times = scada.index.to_numpy()
        firsts = np.searchsorted(times, periods["started_at"].to_numpy() - STEP.to_timedelta64(), side="right")
        ends = np.searchsorted(times, periods["ended_at"].to_numpy())
        owners = periods["component"].to_numpy(object, na_value=None)
        # Backwards, so that the first of overlapping periods names the reason.
        for period in reversed(range(len(periods))):
            if component is None or owners[period] in (None, component):
                places[firsts[period] : ends[period]] = len(words) + period
        choices = pd.array([*words, *periods["reason"].tolist(), None], dtype="str")
        return pd.Series(choices.take(places), scada.index)


def tally(reasons: pd.Series, component: str | None = None) -> list[dict[str, Any]]:
    """Count the rows that a fit has used and left out, for `Model.reference`.

    Args:
        reasons: As from `ReferenceSet.left_out`.
        component: The component to label the counts with.

    Returns:
        A dict for each reason, and one for "used": `component`, `reason`, `rows`, `first_ts` and `last_ts`.
    """
    places, words = pd.factorize(reasons)
    times, counts = reasons.index.to_numpy(), []
    for reason, place in sorted((word, place) for place, word in enumerate([USED, *words], start=-1)):
        if len(reason_times := times[places == place]):
            first, last = str(pd.Timestamp(reason_times.min())), str(pd.Timestamp(reason_times.max()))
            counts.append(
                {
                    "component": component,
                    "reason": reason,
                    "rows": len(reason_times),
                    "first_ts": first,
                    "last_ts": last,
                }
            )
    return counts
