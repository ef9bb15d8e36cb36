"""The farm's components in the order in which they need attention."""

import json

import pandas as pd

from wind_assets.detectors.alarm_hybrid._weeks import WEEK

_DETAILS = ["zone", "anomalous_weeks", "key_alarms", "logged_days", "window_weeks"]


def rank_farm(indicators: pd.DataFrame, as_of: pd.Timestamp | None = None) -> pd.DataFrame:
    """Rank all turbines' components by `alarm_hybrid`'s indicator in the latest week that ends by `as_of`.

    If that week cannot be judged, the week before is used. If neither can, or the turbine has stopped reporting, the
    component comes last, in the zone "no data". `key_alarms` is null if there is no alarm log.
    """
    rows = indicators[indicators["component"].notna()].reset_index(drop=True)
    if as_of is not None:
        rows = rows[rows["ts"] <= as_of]
    newest = rows["ts"].max()
    is_reporting = rows["turbine_id"].isin(rows.loc[rows["ts"] == newest, "turbine_id"])
    rows = rows.assign(health=rows["value"].where(is_reporting & (rows["ts"] >= newest - WEEK)))
    rows = rows.assign(is_judged=rows["health"].notna()).sort_values(["is_judged", "ts"])
    latest = rows.drop_duplicates(["turbine_id", "component"], keep="last")
    details = pd.DataFrame(list(map(json.loads, latest["detail"])), latest.index, _DETAILS)
    ranking = latest[["turbine_id", "component", "ts", "health"]].join(details)
    ranking["zone"] = ranking["zone"].where(latest["is_judged"], "no data")
    ranking = ranking.astype({"key_alarms": "Int64"}).sort_values(
        ["health", "turbine_id", "component"], ascending=[False, True, True], ignore_index=True
    )
    ranking.insert(0, "rank", ranking.index + 1)
    return ranking
