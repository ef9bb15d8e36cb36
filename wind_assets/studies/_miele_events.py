"""The paper's event rule: a warning is true if an event on its turbine and component follows within 30 days."""

import json
from typing import Any

import numpy as np
import pandas as pd

from wind_assets.evaluation.scoring import DAYS_PER_YEAR, GRACE_DAYS
from wind_assets.farm.logs import corrective
from wind_assets.farm.time import STEPS_PER_DAY
from wind_assets.reference.history import History
from wind_assets.studies import _miele_paper as paper

DAY = pd.Timedelta(days=1)
HORIZON = 30 * DAY
BEFORE, AFTER = 49 * DAY, 14 * DAY
"""A test period around its event. The paper states none; this is the longest that it plots."""
TEST_PERIODS, ALL_TIME, COMPLETE_MONTHS = SCOPES = ("test periods", "all the time", "complete months")
_COMPLETE_SHARE = 0.9
_PART = ["turbine_id", "component"]


def choose_events(fleet: list[History]) -> pd.DataFrame:
    """The paper's events if the farm has them, or else every corrective work order that names a component."""
    covered = [
        history.work_orders[history.work_orders["started_at"].between(*history.scada.index[[0, -1]])]
        for history in fleet
    ]
    orders = corrective(pd.concat(covered)).dropna(subset="component").drop_duplicates([*_PART, "started_at"])
    orders = orders.loc[orders["component"] != "other", [*_PART, "started_at", "description"]]
    names = [paper.EVENTS.get(key) for key in zip(orders["turbine_id"], orders["started_at"], strict=True)]
    events = orders.assign(paper_id=pd.array(names, dtype="str"))
    events = events.dropna(subset="paper_id") if any(names) else events.drop(columns="paper_id")
    return events.sort_values(["turbine_id", "started_at"], ignore_index=True)


def calendar_of(history: History, events: pd.DataFrame) -> pd.DataFrame:
    """A row for each of the turbine's days, with the day's end as `ts`, and whether the day is in each scope."""
    rows = history.scada.index.to_series().resample("D").size()
    days = pd.DatetimeIndex(rows.index)
    is_tested = np.zeros(len(days), dtype=bool)
    for moment in events.loc[events["turbine_id"] == history.turbine_id, "started_at"]:
        is_tested |= (days + DAY > moment - BEFORE) & (days < moment + AFTER)
    share = rows.groupby(days.to_period("M")).transform("sum").to_numpy() / (STEPS_PER_DAY * days.days_in_month)
    scopes = {TEST_PERIODS: is_tested, ALL_TIME: True, COMPLETE_MONTHS: share >= _COMPLETE_SHARE}
    return pd.DataFrame({"turbine_id": history.turbine_id, "ts": days + DAY, **scopes})


def warned_days(indicators: pd.DataFrame, work_orders: pd.DataFrame) -> pd.DataFrame:
    """The days on which all four stages passed. Consecutive days of one component share a `warning` and a `verdict`."""
    has_passed = indicators["component"].notna() & (indicators["value"] > indicators["threshold"])
    days = indicators.loc[has_passed, [*_PART, "ts", "signal"]].sort_values([*_PART, "ts"], ignore_index=True)
    days["warning"] = (days.groupby(_PART)["ts"].diff() != DAY).cumsum()
    pairs = days.merge(work_orders[[*_PART, "started_at"]], on=_PART)
    lead = pairs["started_at"] - pairs["ts"]
    is_true = days["warning"].isin(pairs.loc[lead.between(0 * DAY, HORIZON), "warning"])
    is_late = days["warning"].isin(pairs.loc[lead.between(-GRACE_DAYS * DAY, 0 * DAY), "warning"])
    timely_from = pairs[lead.between(0 * DAY, HORIZON)].groupby("warning")["ts"].min()
    is_early = is_true & (days.groupby("warning")["ts"].transform("min") != timely_from.reindex(days["warning"]).array)
    return days.assign(verdict=np.select([is_true, is_late], ["true", "late"], "false"), is_early=is_early)


def judge_events(events: pd.DataFrame, days: pd.DataFrame, calendar: pd.DataFrame) -> pd.DataFrame:
    """For each event: its first warning's lead time and signal, and the chance that a random day would have had one."""
    outcomes = []
    for turbine, component, moment in events[[*_PART, "started_at"]].itertuples(index=False):
        part_days = days[(days["turbine_id"] == turbine) & (days["component"] == component)]
        timely = part_days[part_days["ts"].between(moment - HORIZON, moment)]
        every_day = calendar.loc[calendar["turbine_id"] == turbine, "ts"]
        chance = every_day.isin(part_days["ts"]).rolling(HORIZON.days, min_periods=1).max().mean()
        first = ((moment - timely["ts"].iloc[0]) / DAY, timely["signal"].iloc[0]) if len(timely) else (np.nan, None)
        outcomes.append((*first, chance))
    judged = pd.DataFrame(outcomes, events.index, ["advance_days", "signal", "chance"])
    return events.join(judged.astype({"advance_days": float, "signal": "str", "chance": float}))


def closest_approach(events: pd.DataFrame, indicators: pd.DataFrame) -> pd.DataFrame:
    """For each event, the global and local levels held when its component came closest to a timely warning."""
    pairs = events[[*_PART, "started_at"]].reset_index(names="event").merge(indicators, on=_PART)
    timely = pairs[(pairs["started_at"] - pairs["ts"]).between(0 * DAY, HORIZON)]
    closest = timely.sort_values("value").drop_duplicates("event", keep="last").set_index("event")
    levels = pd.DataFrame(map(json.loads, closest["detail"]), closest.index, ["global_held", "local_held"])
    return events[[*_PART, "started_at"]].join([closest[["signal"]], levels.astype(float).round(2)])


def detection(judged: pd.DataFrame, days: pd.DataFrame, calendar: pd.DataFrame, scope: str) -> dict[str, Any]:
    """The paper's Table 5 over one scope, with the rate of false warnings and what chance achieves."""
    inside = calendar.loc[calendar[scope], ["turbine_id", "ts"]]
    events = judged.assign(ts=judged["started_at"].dt.floor("D") + DAY).merge(inside)
    warned = days.merge(inside)
    warnings = warned.drop_duplicates("warning")
    verdicts = warnings["verdict"]
    found, false = int(events["advance_days"].count()), int((verdicts == "false").sum())
    return {
        "events": len(events),
        "anticipated": found,
        "false": false,
        "precision": _share(found, found + false),
        "recall": _share(found, len(events)),
        "f1": _share(2 * found, found + false + len(events)) if len(events) else np.nan,
        "advance_days": events["advance_days"].mean(),
        "late": int((verdicts == "late").sum()),
        "began_early": int(warnings["is_early"].sum()),
        "share_of_days_warned": _share(len(warned.drop_duplicates(["turbine_id", "ts"])), len(inside)),
        "by_chance": events["chance"].sum(),
        "false_per_turbine_year": _share(false, len(inside) / DAYS_PER_YEAR),
    }


def _share(part: float, whole: float) -> float:
    return part / whole if whole else np.nan
