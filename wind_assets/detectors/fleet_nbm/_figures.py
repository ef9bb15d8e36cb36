"""The method's plots: how close each sensor is to its limit now, and what that limit is in °C."""

import pandas as pd
import plotly.graph_objects as go

from wind_assets.detectors.captions import captioned
from wind_assets.farm.signals import Catalogue

_RECENT = pd.Timedelta(days=14)


def draw(indicators: pd.DataFrame, catalogue: Catalogue) -> dict[str, go.Figure]:
    heat = indicators[(indicators["name"] == indicators["signal"]) & indicators["value"].notna()]
    heat = heat[heat["kind"] != "condition"]
    if heat.empty:
        return {}
    recent = heat[heat["ts"] > heat["ts"].max() - _RECENT].sort_values("ts")
    now = recent.drop_duplicates(["turbine_id", "signal"], keep="last")
    labels = {name: signal.label or name for name, signal in catalogue.items()}
    now = now.assign(
        share=now["value"] / now["threshold"], label=now["signal"].map(lambda name: labels.get(name, name))
    )
    closeness = (
        "Each sensor's latest indicator divided by its warning limit. At 0 the sensor reads as expected, and "
        "above 1 it raises a warning."
    )
    limits = (
        "How many °C above its expected value each sensor must read, on most days of a week, to raise a "
        "warning. A sensor that normally varies more has a wider limit."
    )
    return {
        "How close each sensor is to a warning": captioned(_grid(now, "share", "share of limit", 1.5), closeness),
        "Each sensor's warning limit": captioned(_grid(now, "threshold", "°C", now["threshold"].max()), limits),
    }


def _grid(now: pd.DataFrame, column: str, unit: str, top: float) -> go.Figure:
    table = now.pivot_table(index="label", columns="turbine_id", values=column)
    heatmap = go.Heatmap(
        z=table.to_numpy().round(2),
        x=list(table.columns),
        y=list(table.index),
        zmin=0,
        zmax=top,
        colorscale="Oranges",
        colorbar={"title": unit},
        hoverongaps=False,
        xgap=1,
        ygap=1,
    )
    layout = {"xaxis": {"type": "category"}, "yaxis": {"autorange": "reversed", "automargin": True}}
    margin = {"l": 20 + 6 * max(map(len, table.index), default=0), "r": 130}  # wide enough to be drawn only once
    return go.Figure(heatmap, layout | {"height": 160 + 22 * len(table), "margin": margin, "template": "plotly_white"})
