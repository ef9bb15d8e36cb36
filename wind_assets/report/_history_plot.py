"""A turbine's history week by week: how near each component came to its limit, and how the turbine ran."""

from datetime import datetime, timedelta

from wind_assets.farm.components import COMPONENTS
from wind_assets.farm.time import STEPS_PER_DAY
from wind_assets.report._plots import INK, Json, Panel, label, stacked
from wind_assets.report._power_curve import STATE_STYLES
from wind_assets.report._warehouse import ByTurbine, Row, Warehouse, grouped
from wind_assets.report._words import heading

_WEEK = timedelta(days=7)
_TOP_RATIO = 2.5
_SCALE = [[0, "#dcebf5"], [1 / _TOP_RATIO, "#9cc3e0"], [1 / _TOP_RATIO, "#f5c26b"], [1, "#a83208"]]

_RATIOS = """
select turbine_id, component, date_trunc('week', day_of(ts))::timestamp as week, tidy(least(max(ratio), 1000)) as ratio
from (
    select turbine_id, component, ts, max(value / threshold) as ratio
    from indicators
    where turbine_id between $first and $last and method = $method and component is not null and threshold > 0
        and not isnan(value) and kind is distinct from 'sensor'
    group by all
)
group by all
"""
_STATES = """
select turbine_id, operating_state, date_trunc('week', day)::timestamp as week, sum(row_count) as row_count
from (
    select turbine_id, operating_state, ts::date as day, count(*) as row_count
    from scada_clean where turbine_id between $first and $last and is_usable
    group by all
)
group by all order by all
"""


class Histories:
    def __init__(self, warehouse: Warehouse) -> None:
        self._until = warehouse.facts["data_until"]
        self._ratios = ByTurbine(warehouse, _RATIOS, method=warehouse.facts["lead_method"])
        self._states = ByTurbine(warehouse, _STATES)

    def figure(self, turbine: Row) -> Json | None:
        if turbine["first_ts"] is None:
            return None
        name, end = turbine["turbine_id"], self._until or turbine["last_ts"]
        first_day = datetime.combine(turbine["first_ts"], datetime.min.time())
        start = first_day - timedelta(days=first_day.weekday())
        weeks = [start + count * _WEEK for count in range((end - start) // _WEEK + 1)]
        panels = [_components(turbine, self._ratios[name], weeks, end), _states(self._states[name])]
        filled = [panel for panel in panels if panel.traces]
        return stacked(filled, start, weeks[-1] + _WEEK, barmode="stack", bargap=0.1)


def _components(turbine: Row, ratios: list[Row], weeks: list[datetime], end: datetime) -> Panel:
    warnings = [warning for warning in turbine["warnings"] if warning["is_lead_method"] and warning["kind"] != "sensor"]
    named = {row["component"] for row in [*ratios, *warnings, *turbine["work_orders"]]}
    components = [component for component in COMPONENTS if component in named]
    ratio_of = {(row["component"], row["week"]): row["ratio"] for row in ratios}
    heat = {
        "type": "heatmap",
        "x": [week + _WEEK / 2 for week in weeks],
        "y": [heading(component) for component in components],
        "z": [[ratio_of.get((component, week)) for week in weeks] for component in components],
        "zmin": 0,
        "zmax": _TOP_RATIO,
        "colorscale": _SCALE,
        "showscale": False,
        "ygap": 3,
        "hoverongaps": False,
        "hovertemplate": "%{y}, week around %{x}: %{z:.2f} times its limit<extra></extra>",
    }
    stood = {
        "name": "Warning open",
        "x": [time for warning in warnings for time in (warning["raised_at"], warning["closed_at"] or end, None)],
        "y": [place for warning in warnings for place in (*[heading(warning["component"])] * 2, None)],
        "mode": "lines",
        "line": {"color": INK, "width": 3},
        "hoverinfo": "x+name",
    }
    orders = [order for order in turbine["work_orders"] if order["component"] in components]
    worked = {
        "name": "Work order",
        "x": [order["started_at"] for order in orders],
        "y": [heading(order["component"]) for order in orders],
        "text": [label(order["description"]) for order in orders],
        "mode": "markers",
        "marker": {"symbol": "diamond", "size": 11, "color": "white", "line": {"color": INK, "width": 2}},
        "hovertemplate": "%{x}: %{text}<extra></extra>",
    }
    axis = {
        "type": "category",
        "range": [len(components) - 0.5, -0.5],
        "showgrid": False,
        "ticks": "",
        "dtick": 1,
        "fixedrange": True,
    }
    traces = [trace for trace in (heat, stood, worked) if trace["y"]]
    return Panel("Components against their limits", traces, axis, 24 * max(len(components), 2))


def _states(rows: list[Row]) -> Panel:
    weeks_of = grouped(rows, "operating_state")
    traces = [
        {
            "type": "bar",
            "name": heading(state),
            "x": [row["week"] + _WEEK / 2 for row in weeks_of[state]],
            "y": [round(row["row_count"] / (7 * STEPS_PER_DAY), 3) for row in weeks_of[state]],
            "marker": {"color": colour},
        }
        for state, (colour, _) in STATE_STYLES.items()
        if state in weeks_of
    ]
    return Panel("Share of each week by operating state", traces, {"tickformat": ".0%", "range": [0, 1]}, 130)
