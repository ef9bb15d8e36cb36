"""A part's readings and logs on one time axis. The reader chooses which signal and which measurement it shows."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from wind_assets.farm.signals import Catalogue
from wind_assets.report._findings import difference_unit, signal_label, signal_unit
from wind_assets.report._pages.measurements import measurement_panel
from wind_assets.report._pages.part.readings import Series, TurbineReadings, day_number
from wind_assets.report._pages.rejected import rejected_traces
from wind_assets.report._pages.timeline import alarm_track, order_track, stop_track, timeline_panel, warning_track
from wind_assets.report._plots import (
    BLUE,
    GREY,
    PURPLE,
    VERMILION,
    Choice,
    Json,
    Panel,
    stacked,
    unit_axis,
)
from wind_assets.report._warehouse import Row
from wind_assets.report._words import day, sentence

_DAY_MS = timedelta(days=1) / timedelta(milliseconds=1)
_EDGE = timedelta(days=2)


def part_figure(
    readings: TurbineReadings,
    component: str,
    warnings: list[Row],
    period: tuple[datetime, datetime],
    catalogue: Catalogue,
    preferred: Sequence[str | None] = (),
    shapes: Sequence[Json] = (),
) -> Json:
    """The chart of a part, with its `warnings`.

    Each menu starts at the first of the `preferred` signals that it has.
    """
    start, end = period
    all_series, timeline = readings.series.get(component, []), readings.timeline.between(start, end)
    signals = {series.signal: _signal_panels(series, start, end, catalogue) for series in all_series}
    samples = {row["signal"]: [measurement_panel(row, start, end)] for row in readings.measurements.get(component, [])}
    choices = [
        Choice.of(name, options, lambda signal: sentence(signal_label(signal, catalogue)), preferred)
        for name, options in [("Signal", signals), ("Measurement", samples)]
    ]
    stood = [row for row in warnings if row["raised_at"] <= end and (row["closed_at"] or end) >= start]
    logs = timeline_panel(
        "Warnings, work orders, stops and alarms",
        timeline,
        [alarm_track("Alarms", [row for row in timeline.alarm_days if row["component"] == component])],
        [stop_track(timeline, component), order_track(timeline, component), warning_track(stood, end)],
    )
    figure = stacked([*filter(None, choices), logs], start, end + _EDGE, shapes=list(shapes), hovermode="x unified")
    return figure | {
        "has_performance": any(series.is_performance for series in all_series),
        "has_rejected": any(rejected_traces(series.rejected, start, end) for series in all_series),
    }


def differences(series: Series, catalogue: Catalogue) -> tuple[np.ndarray, np.ndarray, str]:
    """Measured minus expected, on this turbine and on the others, and the unit of both."""
    unit = difference_unit(series.signal, series.is_performance, catalogue)
    scale: float | np.ndarray = 1.0
    if unit != signal_unit(series.signal, catalogue):
        scale = 100 / np.where(series.expected == 0, np.nan, series.expected)
    return (series.measured - series.expected) * scale, series.peer_residual * scale, unit


def _signal_panels(series: Series, start: datetime, end: datetime, catalogue: Catalogue) -> list[Panel]:
    def daily(name: str, values: np.ndarray, colour: str, **style: object) -> list[Json]:
        is_shown = (series.days >= day_number(start)) & (series.days <= day_number(end)) & np.isfinite(values)
        return [_daily_line(name, series.days[is_shown], values[is_shown], colour, style)] if is_shown.any() else []

    here, others, unit = differences(series, catalogue)
    title, axis = sentence(signal_label(series.signal, catalogue)), unit_axis(signal_unit(series.signal, catalogue))
    readings = daily("Measured", series.measured, VERMILION) + daily("Expected", series.expected, BLUE, dash="dot")
    gaps = daily("This turbine", here, VERMILION) + daily("Other turbines", others, GREY, dash="dot")
    return [
        Panel(title, readings + rejected_traces(series.rejected, start, end), axis, 170),
        Panel("Measured minus expected", gaps, unit_axis(unit, zeroline=True), 150),
        Panel(
            "Measured minus the other turbines at the same load, by week",
            _weekly(series.weeks, start, end),
            unit_axis("°C", zeroline=True),
            90,
        ),
    ]


def _weekly(weeks: Row | None, start: datetime, end: datetime) -> list[Json]:
    pairs = zip(weeks["middles"], weeks["excesses"], strict=True) if weeks else []
    first, last = day(start), day(end)
    shown = {middle: excess for middle, excess in pairs if first <= middle <= last}
    bars = {
        "type": "bar",
        "name": "Week's mean",
        "showlegend": False,
        "width": 6 * _DAY_MS,
        "marker": {"color": PURPLE},
    }
    return [bars | {"x": list(shown), "y": list(shown.values())}] if shown else []


def _daily_line(name: str, days: np.ndarray, values: np.ndarray, colour: str, style: Json) -> Json:
    """A line with one value or gap for every day, so that no dates have to be sent. Markers keep a lone day visible."""
    places = (days - days[0]).astype(int)
    largest = np.abs(values).max()
    every_day = np.full(places[-1] + 1, None)
    every_day[places] = values.round(1 if largest >= 3 else 2 if largest >= 0.3 else 5).tolist()
    return {
        "name": name,
        "x0": str(days[0]),
        "dx": _DAY_MS,
        "y": every_day.tolist(),
        "mode": "lines+markers",
        "marker": {"size": 2},
        "line": {"color": colour, "width": 1.3, **style},
    }
