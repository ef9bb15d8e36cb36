"""Vibration trends and oil samples: each signal's readings for a chart, and whether it can be judged."""

from datetime import datetime

from wind_assets.report._pages.source import Source
from wind_assets.report._plots import BLUE, GREY, VERMILION, Json, Panel, label, unit_axis
from wind_assets.report._warehouse import ByTurbine, Row, grouped
from wind_assets.report._words import day, sentence

_DAYS = """
with days as (
    select
        turbine_id, signal, date_trunc('day', ts)::timestamp as day, median(value) as reading, min(value) as lowest,
        max(value) as highest, if(count(qualifier) = count(*), min(qualifier), null) as qualifier
    from measurements where is_valid group by all
),
judged as (select turbine_id, signal, day_of(ts) as day, baseline, peer_reading from measurement_indicators)
select
    turbine_id, signal, list(day order by day) as times, list(qualifier order by day) as qualifiers,
    list(tidy(columns(['reading', 'lowest', 'highest', 'baseline', 'peer_reading'])) order by day)
from days left join judged using (turbine_id, signal, day) group by all
"""
_STATUSES = """
select * from measurement_status
left join (
    select turbine_id, signal, arg_max_null(qualifier, ts) as last_qualifier
    from measurements where is_valid group by all
) using (turbine_id, signal)
order by list_position(['beyond limit', 'above peers'], status) nulls last, component, signal, turbine_id
"""
_MOST_MARKERS = 200


class Measurements:
    def __init__(self, source: Source) -> None:
        self._days = ByTurbine(source.warehouse, "measurement_days", _DAYS)
        statuses = source.warehouse.rows(_STATUSES)
        self._statuses = grouped(statuses, "turbine_id")
        self.too_sparse = [row for row in statuses if row["status"] == "too sparse"]

    def statuses(self, turbine: str) -> list[Row]:
        """The turbine's rows of `measurement_status`, the worst first."""
        return self._statuses.get(turbine, [])

    def series(self, turbine: str) -> dict[str, Row]:
        """By signal, its row of `statuses` together with lists of its daily readings."""
        if not (statuses := self.statuses(turbine)):
            return {}
        days = {row["signal"]: row for row in self._days[turbine]}
        return {row["signal"]: row | days[row["signal"]] for row in statuses if row["signal"] in days}


def measurement_panel(series: Row, start: datetime, end: datetime, height: int = 150) -> Panel:
    """The chart of one signal's measurements. Points are joined across any gap, as samples can lie months apart."""
    shown = [place for place, time in enumerate(series["times"]) if start <= time <= end]

    def trace(name: str, column: str, colour: str, dash: str) -> Json:
        places = [place for place in shown if series[column][place] is not None]
        has_bounds = column == "reading" and any(series["qualifiers"])
        bounds = {"text": [label(series["qualifiers"][place]) for place in places], "hovertemplate": "%{text}%{y}"}
        return {
            "name": name,
            "x": [day(series["times"][place]) for place in places],
            "y": [series[column][place] for place in places],
            "mode": "lines+markers" if len(places) <= _MOST_MARKERS else "lines",
            "line": {"color": colour, "width": 1.2, "dash": dash},
            "marker": {"size": 5 if column == "reading" else 3},
            **(bounds if has_bounds else {}),
        }

    traces = [
        trace("Reading", "reading", VERMILION, "solid"),
        trace("Baseline", "baseline", BLUE, "dot"),
        trace("Other turbines' reading", "peer_reading", GREY, "dot"),
    ]
    return Panel(sentence(series["label"]), [one for one in traces if one["x"]], unit_axis(series["unit"]), height)
