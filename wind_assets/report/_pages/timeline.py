"""What was logged on a turbine, and the panel that draws it below a chart's readings."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from wind_assets.report._pages.source import Source
from wind_assets.report._plots import BLUE, GREY, INK, ORANGE, VERMILION, Json, Panel, label
from wind_assets.report._warehouse import ByTurbine, Row, grouped
from wind_assets.report._words import counted, heading, minute, number

LONG_STOP_HOURS = 12
_ALARM_DAYS = """
select
    turbine_id, date_trunc('day', started_at)::timestamp + interval 12 hour as noon, component,
    count(distinct (template, coalesce(episode_started_at, started_at))) as episodes,
    first(message order by category, started_at, message) as message
from alarms
where category in ('warning', 'fault')
group by all
"""
_STOP_DAYS = f"""
select
    turbine_id, component, min(started_at) as started_at, count(*) as stops, sum(hours) as hours,
    max(hours) >= {LONG_STOP_HOURS} as is_long, arg_max(cause, (hours, cause)) as cause
from stops where component is not null or hours >= {LONG_STOP_HOURS}
group by turbine_id, component, started_at::date
"""
_LOGGED_SPANS = """
with numbered as (select day::date as day, (row_number() over (order by day))::int as place from alarm_log_days)
select min(day)::timestamp as first, (max(day) + 1)::timestamp as last from numbered group by day - place order by all
"""
_ORDERS = "from work_orders order by started_at, component, description"

Track = tuple[str, list[Json]]
"""A row of the panel: its name, and traces that still lack their `y`."""


@dataclass(frozen=True)
class Timeline:
    """One turbine's logs in a period."""

    start: datetime
    end: datetime
    alarm_days: list[Row]
    stop_days: list[Row]
    work_orders: list[Row]
    logged: list[Row]
    """The spans of days that the farm's alarm log covers."""

    def between(self, start: datetime, end: datetime) -> "Timeline":
        def within(rows: list[Row], column: str) -> list[Row]:
            return [row for row in rows if start <= row[column] <= end]

        alarms, stops = within(self.alarm_days, "noon"), within(self.stop_days, "started_at")
        return Timeline(start, end, alarms, stops, within(self.work_orders, "started_at"), self.logged)

    @property
    def unlogged(self) -> list[tuple[datetime, datetime]]:
        ends, starts = [span["last"] for span in self.logged], [span["first"] for span in self.logged]
        gaps = zip([self.start, *ends], [*starts, self.end], strict=True)
        clipped = [(max(first, self.start), min(last, self.end)) for first, last in gaps]
        return [(first, last) for first, last in clipped if first < last]


class Timelines:
    def __init__(self, source: Source) -> None:
        warehouse = source.warehouse
        self._alarm_days = ByTurbine(warehouse, "alarm_days", _ALARM_DAYS)
        self._stop_days = ByTurbine(warehouse, "stop_days", _STOP_DAYS)
        self._orders = grouped(warehouse.rows(_ORDERS), "turbine_id")
        self._logged = warehouse.rows(_LOGGED_SPANS)

    def of(self, turbine: str) -> Timeline:
        alarms = sorted(self._alarm_days[turbine], key=lambda day: (day["noon"], day["component"] or ""))
        stops = sorted(self._stop_days[turbine], key=lambda day: day["started_at"])
        return Timeline(datetime.min, datetime.max, alarms, stops, self._orders.get(turbine, []), self._logged)


def timeline_panel(title: str, timeline: Timeline, alarm_tracks: Sequence[Track], tracks: Sequence[Track]) -> Panel:
    """The panel of logs, with its tracks from the bottom up.

    The alarm tracks come first, hatched where there is no log.
    """
    every, top = [*alarm_tracks, *tracks], len(alarm_tracks) - 0.6
    traces = [
        trace | {"y": [None if time is None else place for time in trace["x"]]}
        for place, (_, of_track) in enumerate(every)
        for trace in of_track
    ]
    unlogged = {
        "name": "No alarm log",
        "x": [time for first, last in timeline.unlogged for time in (first, first, last, last, None)],
        "y": [-0.4, top, top, -0.4, None] * len(timeline.unlogged),
        "mode": "none",
        "fill": "toself",
        "fillpattern": {"shape": "/", "fgcolor": "#aab3bd", "bgcolor": "rgba(0,0,0,0)", "solidity": 0.12},
        "hoverinfo": "skip",
    }
    # Plotly draws no axis without a trace. This invisible one keeps the panel even if nothing was logged.
    frame = {"x": [timeline.start], "y": [0], "mode": "none", "showlegend": False, "hoverinfo": "skip"}
    axis = {
        "tickvals": list(range(len(every))),
        "ticktext": [name for name, _ in every],
        "range": [-0.6, len(every) - 0.3],
        "fixedrange": True,
    }
    return Panel(title, [trace for trace in [frame, *traces, unlogged] if trace["x"]], axis, 30 * len(every))


def alarm_track(name: str, days: list[Row], colour: str = VERMILION) -> Track:
    texts = [f"{counted(day['episodes'], 'alarm')}, such as: {label(day['message'])}" for day in days]
    sizes = [min(14, round(4 + 2 * day["episodes"] ** 0.5)) for day in days]
    return name, [_points(name, [day["noon"] for day in days], texts, color=colour, size=sizes) | {"showlegend": False}]


def order_track(timeline: Timeline, component: str) -> Track:
    def trace(name: str, orders: list[Row], symbol: str) -> Json:
        texts = [f"{heading(order['component'])}: {label(order['description'])}" for order in orders]
        return _points(name, [order["started_at"] for order in orders], texts, symbol=symbol, size=11, color=INK)

    here, elsewhere = _split(timeline.work_orders, component)
    return "Work orders", [trace("Work on this part", here, "diamond"), trace("Other work", elsewhere, "diamond-open")]


def stop_track(timeline: Timeline, component: str) -> Track:
    def trace(name: str, days: list[Row], colour: str) -> Json:
        texts = [f"{counted(day['stops'], 'stop')}, {number(day['hours'], 1)} h: {day['cause']}" for day in days]
        sizes = [min(14, round(5 + day["hours"] ** 0.5)) for day in days]
        return _points(name, [day["started_at"] for day in days], texts, symbol="square", size=sizes, color=colour)

    here, elsewhere = _split(timeline.stop_days, component)
    long_stops = [day for day in elsewhere if day["is_long"]]
    return "Stops", [trace("Other long stop", long_stops, GREY), trace("Stop for this part", here, BLUE)]


def warning_track(warnings: list[Row], end: datetime) -> Track:
    spans = [(warning["raised_at"], min(warning["closed_at"] or end, end), None) for warning in warnings]
    trace = {
        "name": "Warning open",
        "showlegend": False,
        "x": [time for span in spans for time in span],
        "text": [
            f"{label(heading(warning['subject']))}: {warning['peak_severity']} warning of {label(warning['method'])}"
            for warning in warnings
            for _ in range(3)
        ],
        "hovertemplate": "%{text}<extra></extra>",
        "mode": "lines+markers",
        "line": {"color": ORANGE, "width": 6},
        "marker": {"symbol": "square", "size": 6},
    }
    return "Warnings", [trace]


def band(start: datetime, end: datetime, colour: str = ORANGE) -> list[Json]:
    """Shapes that tint a period across all panels, with a line at its start."""
    across = {"xref": "x", "yref": "paper", "x0": start, "y0": 0, "y1": 1, "layer": "below"}
    return [
        {**across, "type": "rect", "x1": end, "fillcolor": colour, "opacity": 0.1, "line": {"width": 0}},
        {**across, "type": "line", "x1": start, "layer": "above", "line": {"color": colour, "width": 1.5}},
    ]


def _split(rows: list[Row], component: str) -> tuple[list[Row], list[Row]]:
    return [row for row in rows if row["component"] == component], [r for r in rows if r["component"] != component]


def _points(name: str, times: list[datetime], texts: list[str], **marker: object) -> Json:
    return {
        "name": name,
        "x": list(map(minute, times)),
        "text": texts,
        "hovertemplate": "%{text}<extra></extra>",
        "mode": "markers",
        "marker": marker,
    }
