"""From 10-minute predictions to daily indicators."""

import json

import pandas as pd

from wind_assets.detectors.lstm_xgb.settings import LstmXgbSettings
from wind_assets.farm.time import STEP

ANOMALOUS_SHARE = "anomalous_share"


def chart_days(predictions: pd.DataFrame, orders: pd.DataFrame, settings: LstmXgbSettings) -> pd.DataFrame:
    """Each day's share of anomalous predictions, and for each component its recent days with such predictions."""
    predictions = predictions.assign(day=predictions["ts"].dt.ceil("D"))
    # A model with too few days of faults to keep some out of training has only memorised those days.
    # Predictions that a release before 0.3 stored do not say so, and count as they did.
    is_validated = predictions.reindex(columns=["is_validated"])["is_validated"].astype("boolean").fillna(True)
    may_warn = is_validated.mask(predictions["is_transferred"], settings.warn_when_transferred)
    trusted = predictions[may_warn]
    anomalous = trusted[trusted["is_anomalous"] & (trusted["probability"] >= settings.counted_probability)]
    watched = trusted[["day", "watched_components"]].drop_duplicates()
    watched = watched.assign(component=watched["watched_components"].str.split(",")).explode("component")
    charts = [_shares(predictions)]
    for component, days in watched[watched["component"] != ""].groupby("component")["day"]:
        repairs = orders.loc[orders["component"] == component, ["started_at", "ended_at"]].stack().dropna()
        blamed = anomalous[anomalous["component"] == component]
        chart = _fault_days(pd.DatetimeIndex(days.unique()), blamed, pd.DatetimeIndex(repairs), settings)
        charts.append(chart.assign(name=f"{component}_fault_days", component=component))
    return pd.concat(charts).rename_axis("ts").reset_index()


def _shares(predictions: pd.DataFrame) -> pd.DataFrame:
    anomalous = predictions[predictions["is_anomalous"]]
    listed: dict[pd.Timestamp, list[dict]] = {}
    for day, ts, probability, top in anomalous[["day", "ts", "probability", "top_signals"]].itertuples(index=False):
        entry = {"ts": str(ts - STEP), "probability": round(probability, 3), "top_signals": json.loads(top)}
        listed.setdefault(day, []).append(entry)
    shares = predictions.groupby("day")["is_anomalous"].mean().to_frame("value")
    details = [json.dumps({"predictions": listed[day]}) if day in listed else None for day in shares.index]
    return shares.assign(name=ANOMALOUS_SHARE, detail=details)


def _fault_days(
    days: pd.DatetimeIndex, blamed: pd.DataFrame, repairs: pd.DatetimeIndex, settings: LstmXgbSettings
) -> pd.DataFrame:
    """Count the recent days with a fault blamed on the component, since its last repair.

    A single trip is over by the time it is seen, so only repeated ones call for a crew.
    """
    by_day = blamed.groupby("day")
    strongest = blamed.loc[by_day["probability"].idxmax()[by_day.size() >= settings.samples_per_day]].set_index("day")
    starts = days - pd.Timedelta(days=settings.window_days)
    for repair in repairs.ceil("D"):
        starts = starts.where((days < repair) | (starts >= repair), repair)
    counts = strongest.index.searchsorted(days, side="right") - strongest.index.searchsorted(starts, side="right")
    chart = pd.DataFrame({"value": counts, "threshold": settings.warning_days - 0.5}, days)
    return chart.join(strongest[["signal", "measured", "expected"]]).assign(kind="recurring")
