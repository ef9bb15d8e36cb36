"""The two-axis health plot and the ranked list."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from wind_assets.detectors.captions import captioned

_ZONE_FILLS = {"danger": "#f3c5a8", "warning": "#fbeec1", "healthy": "#d9ecf7"}
_LISTED = 25


def health_plot(points: pd.DataFrame, warning_above: float, danger_above: float, unit: str) -> go.Figure:
    """`points` has `turbine_id`, `component`, `anomaly_axis`, `alarm_axis` (null: no log) and perhaps `has_failed`."""
    points = points.assign(
        label=points["turbine_id"] + " " + points["component"].str.replace("_", " "),
        group=np.where(points["alarm_axis"].isna(), "no alarm log", "with alarm log"),
        alarm_axis=points["alarm_axis"].astype(float).fillna(0),
    )
    if "has_failed" in points:
        points["group"] = np.where(points["has_failed"], "work order, ", "no work order, ") + points["group"]
    reach_x, reach_y = (1.15 * np.max([danger_above, *points[axis]]) for axis in ("anomaly_axis", "alarm_axis"))
    figure = go.Figure()
    angles = np.linspace(0, np.pi / 2, 46)
    for zone, radius in zip(_ZONE_FILLS, (2 * max(reach_x, reach_y), danger_above, warning_above), strict=True):
        x, y = ([0, *(radius * side(angles)).round(3)] for side in (np.cos, np.sin))
        figure.add_scatter(
            x=x, y=y, name=zone, mode="none", fill="toself", fillcolor=_ZONE_FILLS[zone], hoverinfo="skip"
        )
    for group, rows in points.groupby("group"):
        spots = rows.groupby(["anomaly_axis", "alarm_axis"])["label"].agg(list).reset_index()
        is_beyond = np.hypot(spots["anomaly_axis"], spots["alarm_axis"]) > warning_above
        has_failed = str(group).startswith("work order")
        symbol = ("diamond" if has_failed else "circle") + ("-open" if str(group).endswith("no alarm log") else "")
        figure.add_scatter(
            x=spots["anomaly_axis"],
            y=spots["alarm_axis"],
            name=group,
            mode="markers+text",
            text=spots["label"].map(lambda labels: _some(labels, 1)).where(is_beyond, ""),
            textposition="top center",
            hovertext=spots["label"].map(lambda labels: _some(labels, 10)),
            hoverinfo="text",
            cliponaxis=False,
            marker={"symbol": symbol, "size": 11, "color": "#882255" if has_failed else "#0072b2", "opacity": 0.85},
        )
    figure.update_layout(template="plotly_white", legend_traceorder="reversed")
    figure.update_xaxes(title=f"Anomalous weeks, {unit}", range=[-0.03 * reach_x, reach_x])
    figure.update_yaxes(title=f"Key alarms, {unit}", range=[-0.03 * reach_y, reach_y])
    caption = (
        "Each point is one component. It lies further right the more of its weeks had unusual signals, and "
        "higher the more alarms it had. Outside the blue zone, it raises a warning."
    )
    return captioned(figure, caption)


def ranking_table(ranking: pd.DataFrame) -> go.Figure:
    top = ranking.head(_LISTED)
    columns = {
        "Rank": top["rank"],
        "Turbine": top["turbine_id"],
        "Component": top["component"].str.replace("_", " "),
        "Zone": top["zone"],
        "Health": top["health"].map("{:.2f}".format).where(top["health"].notna(), ""),
        "Anomalous weeks": top["anomalous_weeks"],
        "Key alarms": top["key_alarms"].astype("str").fillna("no log"),
    }
    fills = top["zone"].map(_ZONE_FILLS).fillna("#eeeeee").tolist()
    table = go.Table(
        header={"values": list(columns), "align": "left"},
        cells={"values": [column.tolist() for column in columns.values()], "align": "left", "fill_color": [fills]},
    )
    layout = {"template": "plotly_white", "height": 120 + 22 * len(top), "margin": {"t": 20, "b": 20}}
    caption = (
        "The components in the worst state. Health combines the weeks with unusual signals and the number of "
        "alarms. It has no unit, and a larger value is worse."
    )
    return captioned(go.Figure(table, layout), caption)


def _some(labels: list[str], most: int) -> str:
    return "<br>".join(labels[:most]) + (f" and {len(labels) - most} more" if len(labels) > most else "")
