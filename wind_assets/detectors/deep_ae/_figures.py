"""The plots of `deep_ae`. This imports Plotly."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from wind_assets.detectors.captions import captioned
from wind_assets.detectors.deep_ae._charts import DISTANCE
from wind_assets.detectors.turbine_menu import COLOURS, turbine_menu
from wind_assets.storage.models import Model

_SHOWN_SIGNALS = 3
_CAPTIONS = {
    "Control chart of the Mahalanobis distance": (
        "How unusual the turbine's signals were, taken together: a moving average (EWMA) without a unit, at "
        "its highest of each day. Above the dashed limit, the turbine as a whole was unusual."
    ),
    "Control charts of the signals": (
        "Each signal's largest deviation of the week, divided by its limit. Above 1, the signal was unusual."
    ),
    "Measured and reconstructed: the signals that came nearest to their limits": (
        "The solid line is what was measured, and the dotted line is what the model expects. Both are "
        "smoothed. The signal's name ends in its unit, such as _c for °C and _kw for kW."
    ),
    "Loss curves": (
        "The model's error after each pass through its training data (epoch), without a unit. Validation data"
        " was not trained on. If its error rises while the training error falls, the model has begun to learn"
        " noise."
    ),
}


def figures(indicators: pd.DataFrame, models: dict[str, Model]) -> dict[str, go.Figure]:
    drawn = {}
    if not indicators.empty:
        turbines = {str(turbine): rows for turbine, rows in indicators.groupby("turbine_id")}
        drawn["Control chart of the Mahalanobis distance"] = turbine_menu(
            {turbine: _distance(rows[rows["name"] == DISTANCE]) for turbine, rows in turbines.items()},
            yaxis={"title": "EWMA, highest of the day", "type": "log"},
        )
        drawn["Control charts of the signals"] = turbine_menu(
            {turbine: [_signals(rows[rows["name"] != DISTANCE])] for turbine, rows in turbines.items()},
            yaxis={"autorange": "reversed", "dtick": 1},
            height=160 + 16 * indicators["name"].nunique(),
        )
        drawn["Measured and reconstructed: the signals that came nearest to their limits"] = turbine_menu(
            {turbine: _reconstructions(rows[rows["name"] != DISTANCE]) for turbine, rows in turbines.items()},
            grid={"rows": _SHOWN_SIGNALS, "columns": 1},
            **{f"yaxis{panel + 1}": {"showgrid": True} for panel in range(_SHOWN_SIGNALS)},
            **{
                f"legend{panel + 1}": {"y": 1 - panel / _SHOWN_SIGNALS, "yanchor": "top"}
                for panel in range(_SHOWN_SIGNALS)
            },
            height=200 * _SHOWN_SIGNALS,
        )
    if models:
        drawn["Loss curves"] = turbine_menu(
            {turbine: _losses(model) for turbine, model in sorted(models.items())},
            xaxis_title="epoch",
            yaxis={"title": "squared Mahalanobis distance per signal", "type": "log"},
        )
    return {title: captioned(figure, _CAPTIONS[title]) for title, figure in drawn.items()}


def _distance(rows: pd.DataFrame) -> list[go.Scatter]:
    days = rows.set_index("ts")[["value", "threshold"]].asfreq("D").round(3)
    return [
        go.Scatter(x=days.index, y=days["value"], name="distance", line={"color": COLOURS[0]}),
        go.Scatter(x=days.index, y=days["threshold"], name="limit", line={"color": COLOURS[5], "dash": "dash"}),
    ]


def _signals(rows: pd.DataFrame) -> go.Heatmap:
    ratios = rows.assign(ratio=rows["value"] / rows["threshold"]).pivot(index="ts", columns="signal", values="ratio")
    weeks = ratios.resample("W").max().round(2)
    return go.Heatmap(
        z=weeks.to_numpy(np.float32).T,
        x=weeks.index,
        y=list(weeks.columns),
        zmin=0,
        zmax=3,
        colorscale="Cividis",
        colorbar={"title": "highest of the<br>week ÷ limit"},
    )


def _reconstructions(rows: pd.DataFrame) -> list[go.Scatter]:
    """A panel and a legend per signal, in its unit, smoothed as its chart is."""
    nearest = (rows["value"] / rows["threshold"]).groupby(rows["signal"]).max().nlargest(_SHOWN_SIGNALS)
    traces = []
    for panel, (signal, colour) in enumerate(zip(nearest.index, COLOURS, strict=False), start=1):
        days = rows[rows["signal"] == signal].set_index("ts")[["measured", "expected"]].asfreq("D").round(1)
        for column, name, dash in [("measured", signal, "solid"), ("expected", "reconstructed", "dot")]:
            line = {"color": colour if column == "measured" else "black", "dash": dash, "width": 1.5}
            place = {"yaxis": f"y{panel}", "legend": f"legend{panel}"}
            traces.append(go.Scatter(x=days.index, y=days[column], name=name, line=line, **place))
    return traces


def _losses(model: Model) -> list[go.Scatter]:
    curves = model.facts["loss_curves"]
    return [
        go.Scatter(y=curves[part], x0=1, name=part, line={"color": colour, "dash": dash})
        for part, colour, dash in [("training", COLOURS[0], "solid"), ("validation", COLOURS[1], "dash")]
    ]
