"""The health vector of one component over time."""

import json

import numpy as np
import pandas as pd

from wind_assets.detectors.alarm_hybrid._alarms import key_alarm_times
from wind_assets.detectors.alarm_hybrid._weeks import WEEK
from wind_assets.detectors.alarm_hybrid.settings import AlarmHybridSettings
from wind_assets.farm.components import Component
from wind_assets.farm.logs import corrective
from wind_assets.reference.history import History


def zone_of(health: float, warning_above: float, danger_above: float) -> str:
    if np.isnan(health):
        return "no data"
    return "danger" if health > danger_above else "warning" if health > warning_above else "healthy"


def chart_health(
    weeks: pd.DataFrame, component: Component, history: History, settings: AlarmHybridSettings
) -> pd.DataFrame:
    """Two indicators for each week: the health, which can raise a warning, and the anomaly share, which cannot."""
    ends = pd.DatetimeIndex(weeks["ts"])
    repairs = corrective(history.work_orders)
    starts = _window_starts(ends, repairs[repairs["component"] == component], settings)
    is_anomalous = (weeks["share"] > weeks["share_limit"]).to_numpy()
    anomalous_weeks = _count_between(ends[is_anomalous] - WEEK, starts, ends)
    alarms = _count_between(key_alarm_times(history.alarms, component, settings), starts, ends)
    logged_days = _count_between(history.logged_days.sort_values(), starts.floor("D"), ends)
    length = np.hypot(anomalous_weeks, alarms) / settings.window_weeks
    # A week with too little production can still warn through its alarms, but it never counts as healthy.
    health = np.where(weeks["share"].notna() | (length > settings.warning_above), length, np.nan)
    details = [
        {
            "zone": zone_of(value, settings.warning_above, settings.danger_above),
            "anomalous_weeks": int(count),
            "key_alarms": int(alarm_count) if days or alarm_count else None,
            "logged_days": int(days),
            "window_weeks": settings.window_weeks,
        }
        for value, count, alarm_count, days in zip(health, anomalous_weeks, alarms, logged_days, strict=True)
    ]
    evidence = weeks[["signal", "measured", "expected"]][is_anomalous]
    health_rows = (
        weeks[["ts"]]
        .join(evidence)
        .assign(
            name=f"{component}_health",
            value=health,
            threshold=settings.warning_above,
            component=component,
            kind="drift",
            detail=list(map(json.dumps, details)),
        )
    )
    share_rows = weeks[["ts"]].assign(
        name=f"{component}_anomaly_share", value=weeks["share"], threshold=weeks["share_limit"]
    )
    return pd.concat([health_rows, share_rows], ignore_index=True)


def _window_starts(ends: pd.DatetimeIndex, orders: pd.DataFrame, settings: AlarmHybridSettings) -> pd.DatetimeIndex:
    """The start of each window. It is never before the last repair, because earlier evidence is about the old part."""
    moments = ends.to_numpy()
    starts = (ends - settings.window_weeks * WEEK).to_numpy()
    for repair in pd.concat([orders["started_at"], orders["ended_at"]]).dropna().to_numpy():
        starts = np.where(repair < moments, np.maximum(starts, repair), starts)
    return pd.DatetimeIndex(starts)


def _count_between(times: pd.DatetimeIndex, starts: pd.DatetimeIndex, ends: pd.DatetimeIndex) -> np.ndarray:
    moments = times.as_unit("us")
    return moments.searchsorted(ends.as_unit("us")) - moments.searchsorted(starts.as_unit("us"))
