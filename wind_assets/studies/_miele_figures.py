"""The paper's plots: the events in time, and the indicators and power around each. This imports Plotly."""

import json

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from wind_assets.detectors.captions import captioned
from wind_assets.detectors.window_ae.parts import GLOBAL
from wind_assets.farm.signals import Catalogue
from wind_assets.reference.history import History
from wind_assets.studies._miele_events import AFTER, BEFORE, DAY

_BLUE, _ORANGE, _GREEN, _PURPLE, _SKY, _RED = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"
_VERDICTS = {"true": (_BLUE, "circle"), "late": (_ORANGE, "square"), "false": (_RED, "x")}
_LOCAL_COLOURS = (_ORANGE, _GREEN, _PURPLE)


def timeline(events: pd.DataFrame, days: pd.DataFrame) -> go.Figure:
    figure = go.Figure(layout={"yaxis": {"type": "category", "categoryorder": "category descending"}})
    for verdict, (colour, symbol) in _VERDICTS.items():
        verdict_days = days[days["verdict"] == verdict]
        marker = {"color": colour, "symbol": symbol}
        figure.add_scatter(
            x=verdict_days["ts"],
            y=verdict_days["turbine_id"],
            text=verdict_days["signal"],
            name=f"{verdict} warning",
            mode="markers",
            marker=marker,
        )
    tick = {"symbol": "line-ns", "size": 22, "line": {"width": 2, "color": "black"}}
    figure.add_scatter(
        x=events["started_at"],
        y=events["turbine_id"],
        text=events["component"],
        name="event",
        mode="markers",
        marker=tick,
    )
    caption = (
        "The days with a warning on each turbine, beside the logged events. A true warning came in time "
        "before an event, and no event followed a false one."
    )
    return captioned(figure, caption)


def around_event(event: pd.Series, indicators: pd.DataFrame, history: History, catalogue: Catalogue) -> go.Figure:
    """The global indicator, the component's highest local ones and the power, as daily values."""
    moment = event["started_at"]
    is_shown = (indicators["turbine_id"] == history.turbine_id) & indicators["ts"].between(
        moment - BEFORE, moment + AFTER
    )
    rows = indicators[is_shown]
    figure = make_subplots(3, 1, shared_xaxes=True, vertical_spacing=0.05)

    def draw(values: pd.Series, name: str, colour: str, row: int, dash: str = "solid") -> None:
        daily = values.asfreq("D")  # a gap stays a gap
        line = {"color": colour, "dash": dash}
        figure.add_scatter(x=daily.index, y=daily, name=name, mode="lines+markers", line=line, row=row, col=1)

    overall = rows[rows["name"] == GLOBAL].set_index("ts")
    draw(overall["value"] / overall["threshold"], "global indicator", _BLUE, 1)
    part_rows = rows[rows["component"] == event["component"]]
    part_rows = part_rows.assign(
        local=pd.array([json.loads(detail)["local"] for detail in part_rows["detail"]], dtype=float)
    )
    for signal, colour in zip(
        part_rows.groupby("signal")["local"].max().nlargest(3).index, _LOCAL_COLOURS, strict=False
    ):
        draw(
            part_rows[part_rows["signal"] == signal].set_index("ts")["local"],
            catalogue[signal].label or signal,
            colour,
            2,
        )
    passed = part_rows[part_rows["value"] > part_rows["threshold"]]
    marker = {"color": _RED, "symbol": "diamond-open", "size": 13}
    figure.add_scatter(x=passed["ts"], y=passed["local"], name="warning", mode="markers", marker=marker, row=2, col=1)
    scada = history.scada.loc[moment - BEFORE : moment + AFTER]
    for signal, colour, dash in (("possible_power_kw", _SKY, "dot"), ("active_power_kw", "#555555", "solid")):
        if signal in scada:
            draw(scada[signal].groupby(scada.index.floor("D") + DAY).mean(), catalogue[signal].label, colour, 3, dash)

    for row, title in enumerate(("global ÷ limit", "local ÷ limit", "kW"), 1):
        figure.update_yaxes(title=title, rangemode="tozero", row=row)
        figure.add_vline(moment.isoformat(), line_color="black", row=row, col=1)
    for row in (1, 2):
        figure.add_hline(1, line={"dash": "dash", "color": "grey"}, row=row, col=1)
    caption = (
        "The days around one event, which the black line marks. From the top: how unusual the whole turbine "
        "was, how unusual the component's signals were, and the daily mean power. Above the dashed line, an "
        "indicator is beyond its limit."
    )
    return captioned(figure.update_layout(height=560), caption)
