"""A warning's evidence on one time axis."""

from datetime import timedelta

from wind_assets.farm.signals import Catalogue
from wind_assets.report._findings import indicator_label
from wind_assets.report._pages.warning.evidence import Evidence, has_peers
from wind_assets.report._plots import BLUE, GREY, INK, ORANGE, PALE, VERMILION, Json, Panel, label, line, stacked
from wind_assets.report._warehouse import Row
from wind_assets.report._words import counted, heading, sentence

_OWN_ALARMS, _OTHER_ALARMS, _ORDERS = "Alarms", "Other alarms", "Work orders"
_GAP = "Measured minus expected, here and on the other turbines"
_EDGE = timedelta(days=2)


def evidence_figure(warning: Row, evidence: Evidence, catalogue: Catalogue, is_brief: bool = False) -> Json:
    """A brief figure has only the first two panels, which show the readings."""
    known = catalogue.get(evidence.signal or "")
    subject = sentence(known.label) if known else heading(evidence.signal or warning["indicator"])
    axis = {"title": {"text": label(known.unit if known else "")}, "hoverformat": ".4~r"}
    turbine = label(warning["turbine_id"])
    rule, panels = warning["indicator"].rpartition(":")[2], []
    if evidence.extremes:
        times, side = evidence.extremes["times"], "highest" if warning["measured"] > warning["expected"] else "lowest"
        series = evidence.extremes | {"limits": [warning["expected"]] * len(times)}
        panels.append(Panel(f"{subject}: each day's {side} reading", _against_limit("Reading", series), axis, 240))
    elif evidence.measured and rule == "alarms":
        title = "Its most unusual alarm: times in a fortnight"
        panels.append(Panel(title, _measured(evidence.measured), {"rangemode": "tozero"}, 180))
    elif evidence.measured and rule == "performance":
        panels += _performance(warning, evidence.measured, subject, axis)
    else:
        if evidence.measured:
            name, unit = (subject, axis) if warning["signal"] else (heading(warning["indicator"]), {})
            panels.append(Panel(f"{name}: measured against expected", _measured(evidence.measured), unit, 180))
        if evidence.measured and has_peers(evidence.measured):
            panels.append(Panel(_GAP, _residuals(evidence.measured, turbine), {**axis, "zeroline": True}))
        elif evidence.scada:
            panels.append(Panel(f"{subject}: daily mean while producing", _scada(evidence.scada, turbine), axis))
    if evidence.indicator:
        panels.append(
            Panel(
                f"Indicator and its limit: {indicator_label(warning['indicator'], catalogue)}",
                _against_limit("Indicator", evidence.indicator),
            )
        )
    panels.append(_events(warning, evidence))
    shapes = _marks(warning, evidence)
    return stacked(
        panels[:2] if is_brief else panels, evidence.start, evidence.end + _EDGE, shapes=shapes, hovermode="x unified"
    )


def _performance(warning: Row, series: Row, subject: str, axis: Json) -> list[Panel]:
    """Power, speed and wind swing with the weather, so their gap is drawn in percent."""
    source = "what the neighbours' wind implies" if warning["kind"] == "sensor" else "its normal at part load"
    gap_axis = axis
    if warning["unit"] != "°":
        series = series | {"residuals": series["percents"], "peer_residuals": series["peer_percents"]}
        gap_axis = {"title": {"text": "%"}, "hoverformat": ".1f"}
    gaps = _residuals(series, label(warning["turbine_id"]))
    title, gaps = (_GAP, gaps) if has_peers(series) else ("Measured minus expected", gaps[:1])
    return [
        Panel(f"{subject} against {source}", _measured(series), axis),
        Panel(title, gaps, {**gap_axis, "zeroline": True}, 180),
    ]


def _measured(series: Row) -> list[Json]:
    return [
        line("Measured", series["times"], series["measured"], VERMILION),
        line("Expected", series["times"], series["expected"], BLUE, dash="dot"),
    ]


def _residuals(series: Row, turbine: str) -> list[Json]:
    return [
        line(turbine, series["times"], series["residuals"], VERMILION),
        line("Other turbines", series["times"], series["peer_residuals"], GREY, dash="dot"),
    ]


def _scada(series: Row, turbine: str) -> list[Json]:
    own = line(turbine, series["times"], series["own"], VERMILION)
    if all(value is None for value in series["median"]):
        return [own]
    spread = {
        "type": "bar",
        "name": "Their middle 80%",
        "x": series["times"],
        "base": series["low"],
        "y": [
            low if low is None else round(high - low, 4)
            for low, high in zip(series["low"], series["high"], strict=True)
        ],
        "width": timedelta(days=1) / timedelta(milliseconds=1),
        "marker": {"color": PALE, "line": {"width": 0}},
        "hoverinfo": "skip",
    }
    return [own, line("Other turbines' median", series["times"], series["median"], GREY, dash="dot"), spread]


def _against_limit(name: str, series: Row) -> list[Json]:
    limit = line("Limit", series["times"], series["limits"], INK, dash="dash", width=1.2, shape="vh")
    return [line(name, series["times"], series["values"], VERMILION), {**limit, "mode": "lines"}]


def _events(warning: Row, evidence: Evidence) -> Panel:
    component = warning["component"]
    traces = [
        _orders("This component", [o for o in evidence.work_orders if o["component"] == component], "diamond"),
        _orders("Another component", [o for o in evidence.work_orders if o["component"] != component], "diamond-open"),
        _alarms(_OWN_ALARMS, [day for day in evidence.alarm_days if day["component"] == component], VERMILION),
        _alarms(_OTHER_ALARMS, [day for day in evidence.alarm_days if day["component"] != component], GREY),
    ]
    unlogged = {
        "name": "No alarm log",
        "x": [time for first, last in evidence.unlogged for time in (first, first, last, last, None)],
        "y": [-0.4, 1.4, 1.4, -0.4, None] * len(evidence.unlogged),
        "mode": "none",
        "fill": "toself",
        "fillpattern": {"shape": "/", "fgcolor": "#aab3bd", "bgcolor": "rgba(0,0,0,0)", "solidity": 0.12},
        "hoverinfo": "skip",
    }
    # An axis without a trace is not drawn, and an empty log is worth seeing.
    frame = {"x": [evidence.start], "y": [0], "mode": "none", "showlegend": False, "hoverinfo": "skip"}
    axis = {
        "tickvals": [0, 1, 2],
        "ticktext": [_OTHER_ALARMS, _OWN_ALARMS, _ORDERS],
        "range": [-0.6, 2.6],
        "fixedrange": True,
    }
    return Panel("Alarms and work orders", [trace for trace in [frame, *traces, unlogged] if trace["x"]], axis, 84)


def _orders(name: str, orders: list[Row], symbol: str) -> Json:
    return {
        "name": f"Work on {name.lower()}",
        "x": [order["started_at"] for order in orders],
        "y": [2] * len(orders),
        "text": [f"{heading(order['component'])}: {label(order['description'])}" for order in orders],
        "hovertemplate": "%{text}<extra></extra>",
        "mode": "markers",
        "marker": {"symbol": symbol, "size": 11, "color": INK},
    }


def _alarms(name: str, days: list[Row], colour: str) -> Json:
    return {
        "name": name,
        "showlegend": False,
        "x": [day["noon"] for day in days],
        "y": [int(name == _OWN_ALARMS)] * len(days),
        "text": [f"{counted(day['episodes'], 'alarm')}, such as: {label(day['message'])}" for day in days],
        "hovertemplate": "%{text}<extra></extra>",
        "mode": "markers",
        "marker": {"color": colour, "size": [min(14, round(4 + 2 * day["episodes"] ** 0.5)) for day in days]},
    }


def _marks(warning: Row, evidence: Evidence) -> list[Json]:
    """The time for which the warning stood, across all panels."""
    raised = warning["raised_at"]
    across = {"xref": "x", "yref": "paper", "x0": raised, "y0": 0, "y1": 1, "layer": "below"}
    until = warning["closed_at"] or evidence.end
    return [
        {**across, "type": "rect", "x1": until, "fillcolor": ORANGE, "opacity": 0.1, "line": {"width": 0}},
        {**across, "type": "line", "x1": raised, "layer": "above", "line": {"color": ORANGE, "width": 1.5}},
    ]
