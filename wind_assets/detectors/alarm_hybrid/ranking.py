"""The farm's components in the order in which they need attention."""

import json

import pandas as pd

_DETAILS = ["zone", "anomalous_weeks", "key_alarms", "logged_days", "window_weeks"]


def rank_farm(indicators: pd.DataFrame, as_of: pd.Timestamp | None = None) -> pd.DataFrame:
    """Every turbine's components in the latest week of `alarm_hybrid`'s indicators that had ended by `as_of`.

    One that was not judged in that week comes last, in the zone "no data". `key_alarms` is null without a log.
    """
    rows = indicators[indicators["component"].notna()].reset_index(drop=True)
    if as_of is not None:
        rows = rows[rows["ts"] <= as_of]
    latest = rows.sort_values("ts").drop_duplicates(["turbine_id", "component"], keep="last")
    details = pd.DataFrame(list(map(json.loads, latest["detail"])), latest.index, _DETAILS)
    is_current = latest["ts"] == latest["ts"].max()
    ranking = latest[["turbine_id", "component", "ts"]].assign(health=latest["value"].where(is_current)).join(details)
    ranking["zone"] = ranking["zone"].where(is_current, "no data")
    ranking = ranking.astype({"key_alarms": "Int64"}).sort_values(
        ["health", "turbine_id", "component"], ascending=[False, True, True], ignore_index=True
    )
    ranking.insert(0, "rank", ranking.index + 1)
    return ranking
