"""A plot that shows one turbine at a time, so that it stays readable on a large farm. This imports Plotly."""

from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go

COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")
"""Okabe and Ito's palette, whose colours people with colour blindness can tell apart."""


def turbine_menu(traces: Mapping[str, Sequence[Any]], **layout: Any) -> go.Figure:
    """A figure of each turbine's traces, with a menu that picks the turbine."""
    owners = [turbine for turbine, turbine_traces in traces.items() for _ in turbine_traces]
    buttons = [
        {"label": turbine, "method": "restyle", "args": [{"visible": [owner == turbine for owner in owners]}]}
        for turbine in traces
    ]
    menu = {"buttons": buttons, "x": 0, "xanchor": "left", "y": 1.02, "yanchor": "bottom"}
    data = [
        trace.update(visible=turbine == owners[0])
        for turbine, turbine_traces in traces.items()
        for trace in turbine_traces
    ]
    return go.Figure(data, {"template": "simple_white", "margin": {"t": 50}, "updatemenus": [menu], **layout})
