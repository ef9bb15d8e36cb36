"""Explore's chart: a panel for each signal, and a colour for each turbine."""

import base64
import math
from collections.abc import Mapping
from itertools import cycle, product

import pandas as pd

from wind_assets.farm.signals import Catalogue
from wind_assets.report.page_parts import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    Json,
    label,
    sentence,
    signal_label,
)
from wind_assets.workbench._explore.choice import STEPS, Choice

MOST_MARKERS = 12_000
"""More markers than this are slow to draw. WebGL would be quicker, but it does not print and needs `eval`."""
_COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, GREY)
_DASHES = ("solid", "dot", "dash")
_PANEL_HEIGHT, _PANEL_GAP, _MARGINS = 260, 44, 130


def explore_figure(choice: Choice, rows: Mapping[str, pd.DataFrame], catalogue: Catalogue) -> Json:
    """The figure of the chosen signals. `rows` holds each turbine's frame from `read_rows`."""
    height = len(choice.signals) * (_PANEL_HEIGHT + _PANEL_GAP) - _PANEL_GAP
    layout: Json = {
        "height": height + _MARGINS,
        "margin": {"t": 34, "b": _MARGINS - 34},
        "xaxis": {"anchor": "free", "position": 0, **_horizontal_axis(choice, catalogue)},
        "legend": {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom", "itemsizing": "constant"},
        "showlegend": True,
        "annotations": [],
    }
    data, in_legend, every = [], set(), sampling(choice, rows)
    for place, signal in enumerate(choice.signals):
        top, suffix = 1 - place * (_PANEL_HEIGHT + _PANEL_GAP) / height, str(place + 1) if place else ""
        layout[f"yaxis{suffix}"] = {"domain": [max(top - _PANEL_HEIGHT / height, 0), top]}
        title = {"text": f"<b>{label(titled(signal, catalogue))}</b>", "showarrow": False}
        where = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"].append(title | where)
        for (turbine, frame), (dash, colour) in zip(rows.items(), cycle(product(_DASHES, _COLOURS))):
            if (known := _known(frame, signal, choice)).empty:
                continue
            trace = _markers(known[::every], signal, choice.axis) if choice.axis else _line(known, signal, choice)
            name = {"name": label(turbine), "legendgroup": label(turbine), "showlegend": turbine not in in_legend}
            style = {"line": {"color": colour, "dash": dash, "width": 1.2}, "marker": {"color": colour, "size": 4}}
            data.append({**trace, **name, **style, "yaxis": f"y{suffix}"})
            in_legend.add(turbine)
    return {"data": data, "layout": layout, "narrow_layout": {"margin": layout["margin"] | {"l": 44, "r": 8}}}


def sampling(choice: Choice, rows: Mapping[str, pd.DataFrame]) -> int:
    """The n for which every n-th row is drawn. It is 1 for a chart over time, whose lines show all rows."""
    if not choice.axis:
        return 1
    markers = sum(len(_known(frame, signal, choice)) for frame in rows.values() for signal in choice.signals)
    return max(1, math.ceil(markers / MOST_MARKERS))


def titled(signal: str, catalogue: Catalogue) -> str:
    unit = catalogue[signal].unit if signal in catalogue else None
    return sentence(signal_label(signal, catalogue)) + (f", {unit}" if unit else "")


def _horizontal_axis(choice: Choice, catalogue: Catalogue) -> Json:
    if choice.axis:
        return {"title": {"text": label(titled(choice.axis, catalogue))}}
    return {"type": "date", "range": [choice.start, choice.end], "title": {"text": "Time, UTC"}}


def _known(frame: pd.DataFrame, signal: str, choice: Choice) -> pd.DataFrame:
    return frame.dropna(subset=[signal, choice.axis or signal])


def _markers(rows: pd.DataFrame, signal: str, axis: str) -> Json:
    times = rows["ts"].dt.strftime("%Y-%m-%d %H:%M").tolist()
    return {"mode": "markers", "opacity": 0.5, "x": _packed(rows[axis]), "y": _packed(rows[signal]), "text": times}


def _line(rows: pd.DataFrame, signal: str, choice: Choice) -> Json:
    step, values = STEPS[choice.step], rows.set_index("ts")[signal]
    if len(values) < 2 or values.index.to_series().diff().median() > step:
        # Readings that are further apart than the step, such as oil samples, would give no line at all.
        return {"mode": "lines+markers", "x": list(values.index), "y": _packed(values)}
    # With a value or a gap for every step, the times need not be sent.
    start = {"x0": values.index[0], "dx": step.total_seconds() * 1000}
    return {"mode": "lines", **start, "y": _packed(values.asfreq(step))}


def _packed(values: pd.Series) -> Json:
    """Plotly's typed array: a third of the size of JSON numbers, and it can hold gaps."""
    return {"dtype": "f4", "bdata": base64.b64encode(values.to_numpy("<f4").tobytes()).decode()}
