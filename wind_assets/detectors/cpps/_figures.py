"""The plots of `cpps`. This imports Plotly."""

import json

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from wind_assets.detectors.captions import captioned
from wind_assets.detectors.cpps._chart import PREFIX, score_indicators
from wind_assets.detectors.cpps._groups import correlation_graph
from wind_assets.detectors.turbine_menu import COLOURS, turbine_menu
from wind_assets.storage.models import Model

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross")
_CAPTIONS = {
    "Scores": (
        "How well the turbine's other signals predict each temperature, from 0 (not at all) to 1 (exactly). A"
        " bar below its dashed limit means that the temperature has stopped following them."
    ),
    "Chosen predictors": (
        "The signals that best predicted each temperature in each period. A changed choice can point to a "
        "changed behaviour of the part."
    ),
    "Signal groups": (
        "Signals that rise and fall together are joined by a line and share a colour. Their positions have no meaning."
    ),
}


def figures(
    indicators: pd.DataFrame, models: dict[str, Model], events: pd.DataFrame | None = None
) -> dict[str, go.Figure]:
    """The method's plots by title. `events` are work orders to mark in the plot of scores."""
    drawn = {}
    if not indicators.empty:
        windows = windows_of(score_indicators(indicators))
        turbines = {str(turbine): rows for turbine, rows in windows.groupby("turbine_id")}
        drawn["Scores"] = turbine_menu(
            {turbine: _scores(rows) + _events(events, turbine) for turbine, rows in turbines.items()},
            xaxis_title="end of the window",
            yaxis={"title": "CPPS", "range": [0, 1]},
            legend={"orientation": "h", "y": -0.2},
        )
        # Sorted here: Plotly.js fails when it sorts the categories of a plot that has hidden traces.
        chosen = sorted(set(windows["predictors"].explode()), reverse=True)
        drawn["Chosen predictors"] = turbine_menu(
            {turbine: _predictors(rows) for turbine, rows in turbines.items()},
            xaxis_title="end of the window",
            yaxis={"categoryarray": chosen, "dtick": 1, "showgrid": True},
            legend={"orientation": "h", "y": -0.12},
            height=220 + 18 * len(chosen),
        )
    if models:
        drawn["Signal groups"] = turbine_menu(
            {turbine: _graph(model) for turbine, model in sorted(models.items())},
            xaxis={"visible": False, "range": [-1.35, 1.35]},
            yaxis_visible=False,
            showlegend=False,
            height=760,
        )
    return {title: captioned(figure, _CAPTIONS[title]) for title, figure in drawn.items()}


def windows_of(indicators: pd.DataFrame) -> pd.DataFrame:
    """The indicators of the score, in the paper's terms: the score, its lower limit and the predictors."""
    return indicators[["turbine_id", "ts"]].assign(
        target=indicators["name"].str.removeprefix(PREFIX),
        cpps=1 - indicators["value"],
        lower_limit=1 - indicators["threshold"],
        predictors=[json.loads(detail)["predictors"] for detail in indicators["detail"]],
    )


def _scores(windows: pd.DataFrame) -> list[go.Bar | go.Scatter]:
    traces: list[go.Bar | go.Scatter] = []
    for number, (target, rows) in enumerate(windows.groupby("target")):
        name, colour = str(target), COLOURS[number % len(COLOURS)]
        hover = ["<br>".join(names) for names in rows["predictors"]]
        limit = {"color": colour, "dash": "dash", "shape": "hvh"}
        traces += [
            go.Bar(x=rows["ts"], y=rows["cpps"].round(3), name=name, hovertext=hover, marker_color=colour, opacity=0.6),
            go.Scatter(x=rows["ts"], y=rows["lower_limit"].round(3), name="its lower limit", mode="lines", line=limit),
        ]
    return traces


def _events(events: pd.DataFrame | None, turbine: str) -> list[go.Bar | go.Scatter]:
    if events is None:
        return []
    turbine_events = events[events["turbine_id"] == turbine]
    return [
        go.Scatter(
            x=turbine_events["started_at"],
            y=[0.97] * len(turbine_events),
            name="work order",
            mode="markers",
            hovertext=turbine_events["description"],
            marker={"symbol": "triangle-down", "size": 14, "color": "black"},
        )
    ]


def _predictors(windows: pd.DataFrame) -> list[go.Scatter]:
    return [
        go.Scatter(
            x=rows["ts"],
            y=rows["predictors"],
            name=str(target),
            mode="markers",
            marker=_marker(number, size=7 + 5 * (number % 2), is_open=number % 2 == 1),
        )
        for number, (target, rows) in enumerate(windows.explode("predictors").groupby("target"))
    ]


def _graph(model: Model) -> list[go.Scatter]:
    """Fruchterman and Reingold's layout of the graph in which the groups were found."""
    import networkx as nx

    graph = correlation_graph(model.facts["signals"], model.arrays["correlations"], model.facts["min_correlation"])
    places = nx.spring_layout(graph, k=0.8, iterations=200, seed=0, method="force")
    ends = np.array([point for one, other in graph.edges for point in (places[one], places[other], [np.nan] * 2)])
    x, y = ends.reshape(-1, 2).round(3).T
    traces = [go.Scatter(x=x, y=y, mode="lines", line={"color": "#BBBBBB", "width": 1}, hoverinfo="skip")]
    for number, group in enumerate(sorted(model.facts["groups"], key=len, reverse=True)):
        x, y = np.array([places[signal] for signal in group]).round(3).T
        marker = _marker(number, size=13) if len(group) > 1 else {"color": "#777777", "size": 8}
        labels = {"text": group, "textposition": "top center", "textfont_size": 10}
        traces.append(go.Scatter(x=x, y=y, mode="markers+text", marker=marker, hoverinfo="text", **labels))
    return traces


def _marker(number: int, size: int, is_open: bool = False) -> dict[str, str | int]:
    symbol = _SYMBOLS[number % len(_SYMBOLS)] + "-open" * is_open
    return {"color": COLOURS[number % len(COLOURS)], "symbol": symbol, "size": size}
