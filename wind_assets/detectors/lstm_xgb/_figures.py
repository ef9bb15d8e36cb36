"""When the model saw faults, and through which signals."""

import json
from collections import Counter
from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from wind_assets.detectors.captions import captioned
from wind_assets.detectors.turbine_menu import COLOURS, turbine_menu
from wind_assets.farm.signals import Catalogue

_SHOWN_SIGNALS = 12
SHOWN_EVENTS = 10


def anomaly_calendar(shares: pd.DataFrame) -> go.Figure:
    grid = shares.pivot(index="turbine_id", columns="ts", values="value")
    grid = grid.reindex(columns=pd.date_range(grid.columns.min(), grid.columns.max()))
    heatmap = go.Heatmap(
        z=(100 * grid).round(1).to_numpy("float32"),
        x=grid.columns - pd.Timedelta(days=1),
        y=grid.index,
        zmin=0,
        colorscale="Cividis",
        colorbar_title="% of the day",
        hoverongaps=False,
    )
    figure = go.Figure(heatmap).update_yaxes(type="category", autorange="reversed")
    caption = "The percentage of each day in which the turbine's signals looked as they do during a fault alarm."
    return captioned(figure.update_layout(template="plotly_white", height=220 + 14 * len(grid)), caption)


def leading_signals(shares: pd.DataFrame, catalogue: Catalogue) -> go.Figure:
    predictions = (entry for detail in shares["detail"].dropna() for entry in json.loads(detail)["predictions"])
    counts = Counter(next(iter(entry["top_signals"])) for entry in predictions if entry["top_signals"])
    top = counts.most_common(_SHOWN_SIGNALS)[::-1]
    labels = [catalogue[name].label if name in catalogue else name for name, _ in top]
    figure = go.Figure(go.Bar(x=[count for _, count in top], y=labels, orientation="h", marker_color="#0072b2"))
    caption = "How many times each signal was the main reason why the model saw a fault."
    return captioned(
        figure.update_layout(template="plotly_white", xaxis_title="Anomalous predictions in which it ranks first"),
        caption,
    )


def strongest_events(shares: pd.DataFrame) -> dict[str, dict[str, float]]:
    """For the days with the most anomalous predictions, the top signals of each day's most probable fault."""
    days = shares.dropna(subset="detail").nlargest(SHOWN_EVENTS, "value")
    events = {}
    for turbine, detail in zip(days["turbine_id"], days["detail"], strict=True):
        entry = max(json.loads(detail)["predictions"], key=lambda entry: entry["probability"])
        events[f"{turbine} {entry['ts'][:16]}"] = entry["top_signals"]
    return events


def event_importances(events: Mapping[str, Mapping[str, float]], catalogue: Catalogue) -> go.Figure:
    """A menu of events, each with its signals' log-odds, largest first."""
    bars = {}
    for event, parts in events.items():
        labels = [catalogue[name].label if name in catalogue else name for name in parts]
        bars[event] = [go.Bar(x=list(parts.values()), y=labels, orientation="h", marker_color=COLOURS[0])]
    caption = (
        "For the chosen event, how strongly each signal pointed to a fault. A longer bar to the right is a "
        "stronger reason. The values have no unit."
    )
    return captioned(
        turbine_menu(bars, xaxis_title="added to the log-odds of a fault", yaxis={"autorange": "reversed"}), caption
    )
