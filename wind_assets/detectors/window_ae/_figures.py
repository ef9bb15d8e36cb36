"""The plots of the three window methods. This imports Plotly."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from wind_assets.detectors.captions import captioned
from wind_assets.detectors.window_ae._indicators import GLOBAL
from wind_assets.farm.signals import Catalogue
from wind_assets.storage.models import Model

_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")  # Okabe and Ito
_LAYOUT = {"template": "simple_white", "margin": {"t": 30}}
_ROW_PIXELS = 16
_CAPTIONS = {
    "Global Mahalanobis indicator": (
        "How unusual each turbine's signals were, taken together, on each day. The value is divided by its "
        "limit, so above 1 the turbine as a whole was unusual."
    ),
    "How well each signal is reconstructed": (
        "The share of each signal's variation that the model reproduces on healthy data (R², from 0 to 1). A "
        "fault is hard to see in a signal with a short bar."
    ),
    "Loss curves": (
        "The model's error after each pass through its training data (epoch), without a unit. Validation data"
        " was not trained on. If its error rises while the training error falls, the model has begun to learn"
        " noise."
    ),
    "Graph of the signals": (
        "Which signals the model uses to reproduce each signal. A darker cell is a stronger link. The weights"
        " have no unit."
    ),
}


def method_figures(indicators: pd.DataFrame, models: dict[str, Model], catalogue: Catalogue) -> dict[str, go.Figure]:
    figures = {}
    if not indicators.empty and (indicators["name"] == GLOBAL).any():
        figures["Global Mahalanobis indicator"] = _global_indicator(indicators[indicators["name"] == GLOBAL])
    if models:
        figures["How well each signal is reconstructed"] = _explained_variance(models, catalogue)
        figures["Loss curves"] = _loss_curves(models)
    if graphs := {turbine: model for turbine, model in models.items() if "network.adjacency" in model.arrays}:
        figures["Graph of the signals"] = _adjacency(min(graphs), graphs[min(graphs)], catalogue)
    return {title: captioned(figure, _CAPTIONS[title]) for title, figure in figures.items()}


def _global_indicator(rows: pd.DataFrame) -> go.Figure:
    """A row per turbine rather than a line, so that a large farm stays readable."""
    ratios = rows.assign(ratio=rows["value"] / rows["threshold"]).pivot(
        index="ts", columns="turbine_id", values="ratio"
    )
    ratios = ratios.asfreq("D").T.round(2)
    heatmap = go.Heatmap(
        z=ratios.to_numpy(np.float32),
        x=ratios.columns,
        y=ratios.index,
        zmin=0,
        zmax=3,
        colorscale="Cividis",
        colorbar={"title": "daily median<br>÷ limit"},
    )
    axis = {"type": "category", "autorange": "reversed"}
    return go.Figure(heatmap, {**_LAYOUT, "yaxis": axis, "height": 220 + _ROW_PIXELS * len(ratios)})


def _explained_variance(models: dict[str, Model], catalogue: Catalogue) -> go.Figure:
    shares = pd.DataFrame({turbine: model.facts["explained_variance"] for turbine, model in models.items()})
    median = shares.median(axis=1).sort_values()
    bars = go.Bar(x=median, y=_labels(list(median.index), catalogue), orientation="h", marker_color=_COLOURS[0])
    axis = {"title": "R² on validation data, median of the turbines", "range": [0, 1]}
    return go.Figure(bars, {**_LAYOUT, "xaxis": axis, "height": 120 + _ROW_PIXELS * len(median)})


def _loss_curves(models: dict[str, Model]) -> go.Figure:
    """A pair of curves per turbine, up to as many as there are colours."""
    figure = go.Figure(
        layout={**_LAYOUT, "xaxis_title": "epoch", "yaxis": {"title": "mean squared error", "type": "log"}}
    )
    for (turbine, model), colour in zip(sorted(models.items()), _COLOURS, strict=False):
        for part, dash in (("training", "dot"), ("validation", "solid")):
            line = {"color": colour, "dash": dash}
            figure.add_scatter(y=model.facts["loss"][part], name=f"{turbine} {part}", mode="lines", line=line)
    return figure


def _adjacency(turbine: str, model: Model, catalogue: Catalogue) -> go.Figure:
    labels = _labels(model.facts["signals"], catalogue)
    colorbar = {"title": f"edge weight<br>on {turbine}"}
    heatmap = go.Heatmap(z=model.arrays["network.adjacency"], x=labels, y=labels, colorscale="Blues", colorbar=colorbar)
    axes = {"xaxis": {"dtick": 1}, "yaxis": {"dtick": 1, "autorange": "reversed"}}
    return go.Figure(heatmap, {**_LAYOUT, **axes, "height": 280 + _ROW_PIXELS * len(labels)})


def _labels(signals: list[str], catalogue: Catalogue) -> list[str]:
    return [(catalogue[name].label if name in catalogue else "") or name for name in signals]
