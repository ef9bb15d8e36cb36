"""A warning's evidence on one time axis."""

from dataclasses import replace
from datetime import timedelta

from wind_assets.farm.signals import Catalogue
from wind_assets.report._findings import difference_unit, indicator_label
from wind_assets.report._pages.measurements import measurement_panel
from wind_assets.report._pages.rejected import rejected_traces
from wind_assets.report._pages.timeline import Timeline, alarm_track, band, order_track, stop_track, timeline_panel
from wind_assets.report._pages.warning.evidence import Evidence, has_peers
from wind_assets.report._plots import BLUE, GREY, INK, PALE, VERMILION, Json, Panel, label, line, stacked, unit_axis
from wind_assets.report._warehouse import Row
from wind_assets.report._words import heading, sentence

_GAP = "Measured minus expected, on this turbine and on the others"
_EDGE = timedelta(days=2)
_SCORE = "Score"
"""The axis title of an indicator that has no physical unit."""
_UNITS_BY_RULE = {"alarms": "Times in 14 days", "sensor": "Sensor fault score"}
_UNITS_BY_METHOD = {
    **dict.fromkeys(["mtgcae", "lstm_ae", "cnn_lstm"], "Multiple of the limit"),
    "lstm_xgb": "Unusual days",
}
_IN_THE_SIGNALS_UNIT = ("fleet_nbm", "deep_ae")


def evidence_figure(warning: Row, evidence: Evidence, catalogue: Catalogue, is_brief: bool = False) -> Json:
    """The chart of a warning's evidence. With `is_brief`, it has only the first two panels."""
    known = catalogue.get(evidence.signal or "")
    subject = sentence(known.label) if known else heading(evidence.signal or warning["indicator"])
    axis = {"title": {"text": label(known.unit if known else "")}, "hoverformat": ".4~r"}
    turbine = label(warning["turbine_id"])
    rule, panels = warning["indicator"].rpartition(":")[2], []
    if evidence.samples:
        panels += _samples(warning, evidence.samples, evidence)
    elif evidence.extremes:
        times, side = evidence.extremes["times"], "highest" if warning["measured"] > warning["expected"] else "lowest"
        series = evidence.extremes | {"limits": [warning["expected"]] * len(times)}
        panels.append(Panel(f"{subject}: each day's {side} reading", _against_limit("Reading", series), axis, 240))
    elif evidence.measured and rule == "alarms":
        title = "How often the alarm came in the 14 days up to each day"
        panels.append(Panel(title, _measured(evidence.measured), unit_axis("Times", rangemode="tozero"), 180))
    elif evidence.measured and rule == "performance":
        panels += _performance(warning, evidence.measured, subject, axis)
    else:
        rejected = rejected_traces(evidence.rejected, evidence.start, evidence.end)
        if evidence.measured:
            name, unit = (subject, axis) if warning["signal"] else (heading(warning["indicator"]), unit_axis(_SCORE))
            traces = _measured(evidence.measured) + rejected
            panels.append(Panel(f"{name}: measured against expected", traces, unit, 180))
            rejected = []
        if evidence.measured and has_peers(evidence.measured):
            panels.append(Panel(_GAP, _residuals(evidence.measured, turbine), {**axis, "zeroline": True}))
        elif evidence.scada:
            traces = _scada(evidence.scada, turbine) + rejected
            panels.append(Panel(f"{subject}: daily mean while producing", traces, axis))
        elif rejected:
            panels.append(Panel(f"{subject}: daily mean", rejected, axis))
    if evidence.indicator and not evidence.samples:
        panels.append(
            Panel(
                f"Indicator and warning limit: {indicator_label(warning['indicator'], catalogue)}",
                _against_limit("Indicator", evidence.indicator),
                unit_axis(_indicator_unit(warning, catalogue)),
            )
        )
    panels.append(_events(warning["component"], evidence.timeline))
    shapes = band(warning["raised_at"], warning["closed_at"] or evidence.end)
    return stacked(
        panels[:2] if is_brief else panels, evidence.start, evidence.end + _EDGE, shapes=shapes, hovermode="x unified"
    )


def _indicator_unit(warning: Row, catalogue: Catalogue) -> str:
    """The title of the indicator's axis: its unit, or else what its values count."""
    if warning["method"] == "cpps" and warning["indicator"].startswith("swing_"):
        return "°C"
    if warning["method"] not in _IN_THE_SIGNALS_UNIT:
        return _UNITS_BY_METHOD.get(warning["method"], _SCORE)
    rule = warning["indicator"].rpartition(":")[2]
    return _UNITS_BY_RULE.get(rule) or difference_unit(warning["signal"], rule == "performance", catalogue) or _SCORE


def _samples(warning: Row, series: Row, evidence: Evidence) -> list[Panel]:
    def limit(times: list, limits: list) -> Json:
        style = {"color": INK, "dash": "dash", "width": 1.2, "shape": "vh"}
        return {"name": "Limit", "x": times, "y": limits, "mode": "lines", "line": style}

    if warning["kind"] == "limit":
        extremes = series["highest" if warning["measured"] > warning["expected"] else "lowest"]
        readings = measurement_panel(series | {"reading": extremes}, evidence.start, evidence.end, 240)
        level = limit([evidence.start, evidence.end], [warning["expected"]] * 2)
        return [replace(readings, traces=[*readings.traces[:1], level])]
    panels = [measurement_panel(series, evidence.start, evidence.end, 220)]
    if judged := evidence.indicator:
        points = {"name": "Indicator", "x": judged["times"], "y": judged["values"], "mode": "lines+markers"}
        traces = [points | {"line": {"color": VERMILION, "width": 1.2}}, limit(judged["times"], judged["limits"])]
        panels.append(Panel("Distance from the baseline, and the warning limit", traces, unit_axis(series["unit"])))
    return panels


def _performance(warning: Row, series: Row, subject: str, axis: Json) -> list[Panel]:
    """The panels of a performance warning.

    Power, speed and wind vary widely, so their difference is drawn in percent.
    """
    source = "the value expected from the nearby turbines" if warning["kind"] == "sensor" else "its normal at part load"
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
    turbine_line = line(turbine, series["times"], series["this_turbine"], VERMILION)
    if all(value is None for value in series["median"]):
        return [turbine_line]
    spread = {
        "type": "bar",
        "name": "Range of 80% of the others",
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
    return [turbine_line, line("Other turbines' median", series["times"], series["median"], GREY, dash="dot"), spread]


def _against_limit(name: str, series: Row) -> list[Json]:
    limit = line("Limit", series["times"], series["limits"], INK, dash="dash", width=1.2, shape="vh")
    return [line(name, series["times"], series["values"], VERMILION), {**limit, "mode": "lines"}]


def _events(component: str, timeline: Timeline) -> Panel:
    alarms = [
        alarm_track("Other alarms", [day for day in timeline.alarm_days if day["component"] != component], GREY),
        alarm_track("Alarms", [day for day in timeline.alarm_days if day["component"] == component]),
    ]
    tracks = [stop_track(timeline, component), order_track(timeline, component)]
    return timeline_panel("Work orders, stops and alarms", timeline, alarms, tracks)
