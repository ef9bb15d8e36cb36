"""Classifies the alarms that no rule or word explains, by whether the turbine stopped when they came."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from wind_assets.farm.time import STEP

SIGNALS = ("active_power_kw", "wind_speed_ms")
_GOOD_WIND_MS = (5, 20)
"""Any turbine runs at these wind speeds: above cut-in and below the storm limit, each with a margin."""


def class_by_stops(alarms: pd.DataFrame, scada_of: Callable[[str, pd.Series], pd.DataFrame]) -> pd.DataFrame:
    """Class an unclassed alarm as a fault if the same alarm has stopped a turbine in good wind more often than not.

    Only earlier cases count, and the alarm's own stop if that was visible by the end of its day, when warnings are
    decided. `scada_of` gives a turbine's `ts` and `SIGNALS` around some times.
    """
    unclassed = alarms[alarms["category"] == "unclassed"]
    if unclassed.empty:
        return alarms
    known = alarms[alarms["category"].isin(["fault", "requested_stop"])].groupby("turbine_id")["started_at"]
    explained = {turbine: np.sort(starts.to_numpy()) for turbine, starts in known}
    stopped = pd.concat(
        _stopped(turbine_alarms, scada_of(str(turbine), turbine_alarms["started_at"]), explained.get(turbine))
        for turbine, turbine_alarms in unclassed.groupby("turbine_id")
    )
    seen_at = unclassed["started_at"].dt.floor(STEP) + 2 * STEP
    asked_at = seen_at.clip(upper=unclassed["started_at"].dt.floor("D") + pd.Timedelta(days=1))
    is_fault = pd.Series(False, alarms.index)
    for _, like in unclassed.groupby([unclassed["code"].fillna(""), "template"]):
        votes = stopped[like.index].dropna().groupby(seen_at).sum()
        lead = np.append(0, votes.cumsum().to_numpy())
        is_fault[like.index] = lead[votes.index.searchsorted(asked_at[like.index], "right")] > 0
    return alarms.assign(
        category=alarms["category"].mask(is_fault, "fault"), classed_by=alarms["classed_by"].mask(is_fault, "stop")
    )


def unclassed_share(alarms: pd.DataFrame) -> str | None:
    """How much of a log is left unclassed, as a sentence for the user."""
    unclassed = alarms[alarms["category"] == "unclassed"]
    if unclassed.empty:
        return None
    return (
        f"{len(unclassed):,} of {len(alarms):,} alarms ({len(unclassed) / len(alarms):.1%}) are unclassed, most often "
        f"{unclassed['template'].mode()[0][:60]!r}. They are not counted as faults. "
        "Use `rules` under [alarms] to class them."
    )


def _stopped(alarms: pd.DataFrame, scada: pd.DataFrame, explained: np.ndarray | None) -> pd.Series:
    """For each alarm: 1 if the turbine produced before it and stood after it, -1 if it ran on, and NaN if unclear."""
    rows = scada.reindex(columns=["ts", *SIGNALS]).astype({"ts": "datetime64[us]", **dict.fromkeys(SIGNALS, float)})
    rows = rows.groupby(rows["ts"].dt.round(STEP))[list(SIGNALS)].mean()
    starts = alarms["started_at"]
    before, after = (rows.reindex(starts.dt.floor(STEP) + shift).set_axis(alarms.index) for shift in (-STEP, STEP))
    can_tell = (before["active_power_kw"] > 0) & after["wind_speed_ms"].between(*_GOOD_WIND_MS)
    is_standing = after["active_power_kw"] <= 0
    # A stop of a few minutes does not show in 10-minute means.
    is_running = (after["active_power_kw"] > 0) & ~(alarms["ended_at"] < starts.dt.floor(STEP) + 2 * STEP)
    if explained is not None:
        first, last = ((starts.dt.floor(STEP) + shift).to_numpy() for shift in (-STEP, 2 * STEP))
        is_standing &= explained.searchsorted(first) == explained.searchsorted(last)
    return (is_standing.astype(float) - is_running).where(can_tell & (is_standing | is_running))
