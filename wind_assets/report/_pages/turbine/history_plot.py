"""A turbine's history week by week: how near each component came to its limit, and how the turbine ran."""

from datetime import UTC, datetime, timedelta

from wind_assets.farm.components import COMPONENTS
from wind_assets.farm.time import STEPS_PER_DAY
from wind_assets.report._pages.turbine.power_curve import STATE_STYLES
from wind_assets.report._plots import INK, Json, Panel, label, stacked
from wind_assets.report._warehouse import ByTurbine, Row, Warehouse
from wind_assets.report._words import heading

_WEEK = timedelta(days=7)
_TOP_RATIO = 2.5
_SCALE = [[0, "#dcebf5"], [1 / _TOP_RATIO, "#9cc3e0"], [1 / _TOP_RATIO, "#f5c26b"], [1, "#a83208"]]

_RATIOS = """
select turbine_id, component, list(epoch(week)::bigint) as weeks, list(ratio) as ratios
from (
    select turbine_id, component, week, tidy(least(max(ratio), 1000)) as ratio
    from intermediate.int_ratio_weeks where method = $method
    group by all
)
group by all
"""
_STATES = """
select
    turbine_id, operating_state, list(strftime(week + interval 84 hour, '%Y-%m-%d %H:%M') order by week) as middles,
    list(row_count order by week) as row_counts
from (
    select turbine_id, operating_state, week, sum(row_count) as row_count
    from intermediate.int_state_weeks
    group by all
)
group by all
"""


class Histories:
    def __init__(self, warehouse: Warehouse) -> None:
        self._until = warehouse.facts["data_until"]
        self._ratios = ByTurbine(warehouse, "weekly_ratios", _RATIOS, method=warehouse.facts["lead_method"])
        self._states = ByTurbine(warehouse, "weekly_states", _STATES)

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
    ratio_of = {row["component"]: dict(zip(row["weeks"], row["ratios"], strict=True)) for row in ratios}
    epochs = [week.replace(tzinfo=UTC).timestamp() for week in weeks]
    heat = {
        "type": "heatmap",
        "x": [week + _WEEK / 2 for week in weeks],
        "y": [heading(component) for component in components],
        "z": [list(map(ratio_of.get(component, {}).get, epochs)) for component in components],
        "zmin": 0,
        "zmax": _TOP_RATIO,
        "colorscale": _SCALE,
        "showscale": False,
        "ygap": 3,
        "hoverongaps": False,
        "hovertemplate": "%{y}, week around %{x}: %{z:.2f} times the warning limit<extra></extra>",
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
    return Panel("Components against their warning limits", traces, axis, 24 * max(len(components), 2))


def _states(rows: list[Row]) -> Panel:
    weeks_of = {row["operating_state"]: row for row in rows}
    traces = [
        {
            "type": "bar",
            "name": heading(state),
            "x": weeks_of[state]["middles"],
            "y": [round(count / (7 * STEPS_PER_DAY), 3) for count in weeks_of[state]["row_counts"]],
            "marker": {"color": colour},
        }
        for state, (colour, _) in STATE_STYLES.items()
        if state in weeks_of
    ]
    return Panel("Share of each week by operating state", traces, {"tickformat": ".0%", "range": [0, 1]}, 130)
