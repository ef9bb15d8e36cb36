"""Plotly figures as plain JSON, which is far quicker to build than `plotly.graph_objects`."""

import html
import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import compress, groupby, pairwise
from statistics import median_low
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Json = dict[str, Any]

# Okabe and Ito's colours, which stay apart under every common colour blindness.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"
INK, GREY, PALE = "#1c2733", "#6b7785", "#dde2e8"

_PANEL_GAP, _AXIS_ROOM, _LEFT_ROOM = 58, 40, 120
_RIGHT_ROOM = 36
"""Room for half of the last date's label. With less, Plotly draws the whole chart a second time."""
_SHORTEST_GAP = timedelta(days=3)
_LONGEST_LABEL = 90
_TAG = re.compile(r"<(?!br>)")
_TAG_IN_TEMPLATE = re.compile(r"<(?!br>|/?extra>|/?b>)")


@dataclass(frozen=True)
class Panel:
    """One of several plots above a shared time axis."""

    title: str
    traces: list[Json]
    axis: Json = field(default_factory=dict)
    height: int = 150


@dataclass(frozen=True)
class Choice:
    """Panels that show one of several options, which the reader picks from a menu above the chart."""

    name: str
    options: list[tuple[str, list[Panel]]]
    """Each option's label and its panels. All options have the same panels, though some may be empty."""
    chosen: int

    @classmethod
    def of(
        cls,
        name: str,
        panels_of: Mapping[str, list[Panel]],
        labelled: Callable[[str], str],
        preferred: Sequence[str | None],
    ) -> "Choice | None":
        """Make a menu, without the options and panels that have nothing to draw. None if no option is left."""
        panels_of = {key: panels for key, panels in panels_of.items() if any(panel.traces for panel in panels)}
        is_filled = [any(panel.traces for panel in alike) for alike in zip(*panels_of.values(), strict=True)]
        options = [(labelled(key), list(compress(panels, is_filled))) for key, panels in panels_of.items()]
        chosen = next((list(panels_of).index(key) for key in preferred if key in panels_of), 0)
        return cls(name, options, chosen) if options else None


def unit_axis(unit: str | None, **settings: object) -> Json:
    return {"title": {"text": label(unit)}, "hoverformat": ".4~r", **settings}


def label(text: str | None) -> str:
    """Shorten and escape a user's text for a label, because Plotly would render any tags and links in it."""
    text = text or ""
    return html.escape(text if len(text) <= _LONGEST_LABEL else f"{text[:_LONGEST_LABEL]}…", quote=False)


def line(name: str, times: Sequence[datetime], values: Sequence[float | None], colour: str, **style: object) -> Json:
    """A series that breaks where the data has a gap. Markers are slow to draw, but keep a lone value visible."""
    x, y = broken_at_gaps(times, values)
    has_lone = any(len(list(run)) == 1 for is_gap, run in groupby(y, lambda value: value is None) if not is_gap)
    return {
        "name": name,
        "x": x,
        "y": y,
        "mode": "lines+markers" if has_lone else "lines",
        "marker": {"size": 2.5},
        "line": {"color": colour, "width": 1.8, **style},
    }


def broken_at_gaps(times: Sequence[datetime], values: Sequence[float | None]) -> tuple[list, list]:
    steps = [later - earlier for earlier, later in pairwise(times)]
    longest = max(_SHORTEST_GAP, 2 * median_low(steps)) if steps else _SHORTEST_GAP
    x, y = list(times), list(values)
    for place in reversed([place for place, step in enumerate(steps, 1) if step > longest]):
        x.insert(place, x[place - 1] + steps[place - 1] / 2)
        y.insert(place, None)
    return x, y


def stacked(parts: Sequence[Panel | Choice], start: datetime, end: datetime, **settings: object) -> Json:
    """A figure of stacked panels, each with its title and legend. charts.js fills the panels of a `Choice`."""
    panels: list[Panel] = []
    choices = []
    for part in parts:
        if isinstance(part, Choice):
            choices.append(_menu(part, len(panels)))
        panels += [Panel("", [], {}, one.height) for one in part.options[0][1]] if isinstance(part, Choice) else [part]
    height = sum(panel.height + _PANEL_GAP for panel in panels) - _PANEL_GAP
    data, titles, top = [], [], height
    layout: Json = {
        "height": height + _PANEL_GAP + _AXIS_ROOM,
        "margin": {"t": _PANEL_GAP, "b": _AXIS_ROOM, "l": _LEFT_ROOM, "r": _RIGHT_ROOM},
        "xaxis": {
            "type": "date",
            "range": [start, end],
            "anchor": "free",
            "position": 0,
            "showgrid": False,
            "ticks": "outside",
            "hoverformat": "%Y-%m-%d",
        },
        "showlegend": True,
    }
    for place, panel in enumerate(panels, 1):
        suffix = "" if place == 1 else str(place)
        above = {"x": 0, "xanchor": "left", "y": top / height, "yanchor": "bottom"}
        data += [{**trace, "yaxis": f"y{suffix}", "legend": f"legend{suffix}"} for trace in panel.traces]
        layout[f"yaxis{suffix}"] = {"domain": [(top - panel.height) / height, top / height], **panel.axis}
        layout[f"legend{suffix}"] = {**above, "orientation": "h", "traceorder": "normal", "bgcolor": "rgba(0,0,0,0)"}
        title = {"text": f"<b>{label(panel.title)}</b>", "xref": "paper", "yref": "paper", "showarrow": False}
        titles.append({**title, **above, "yshift": 24, "font": {"size": 13, "color": INK}})
        top -= panel.height + _PANEL_GAP
    layout |= {"annotations": titles, **settings}
    return {"data": data, "layout": layout, "choices": choices, "panel_heights": [panel.height for panel in panels]}


def _menu(choice: Choice, first_panel: int) -> Json:
    def filling(panel: Panel) -> Json:
        title = f"<b>{label(panel.title)}</b>{'' if panel.traces else ': not known for this signal'}"
        return {"title": title, "axis": panel.axis, "traces": panel.traces}

    options = [{"label": name, "panels": list(map(filling, panels))} for name, panels in choice.options]
    return {"name": choice.name, "chosen": choice.chosen, "first_panel": first_panel, "options": options}


def from_plotly(figure: "Figure") -> Json:
    """A method's or a study's figure in the report's style. All tags in its labels but `<br>` are escaped."""
    content = json.loads(figure.to_json())
    content["layout"].pop("template", None)
    content["layout"].pop("width", None)
    for trace in content["data"]:
        if trace.get("type") == "scattergl":  # WebGL does not print, and remote desktops often lack it
            trace["type"] = "scatter"
    for menu in content["layout"].get("updatemenus", []):
        for button in menu.get("buttons", []):
            _shorten_button(button)
    return _defused(content, _TAG)


def _shorten_button(button: Json) -> None:
    """A menu of turbines lists every trace in every button. Keep only the shown ones; charts.js restores the rest."""
    match button.get("args"):
        case [{"visible": [*flags], **others}] if not others and all(isinstance(flag, bool) for flag in flags):
            button["shownTraces"] = [place for place, is_shown in enumerate(flags) if is_shown]
            del button["args"]


def _defused(value: Any, tag: re.Pattern[str]) -> Any:
    if isinstance(value, str):
        return tag.sub("&lt;", value) if "<" in value else value
    if isinstance(value, list):
        return [_defused(item, tag) for item in value]
    if isinstance(value, dict):
        return {key: _defused(item, _TAG_IN_TEMPLATE if key == "hovertemplate" else tag) for key, item in value.items()}
    return value
