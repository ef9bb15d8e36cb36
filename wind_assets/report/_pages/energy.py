"""Availability and lost energy: the totals of the last twelve months, and a turbine's months."""

from wind_assets.report._plots import BLUE, GREEN, GREY, INK, ORANGE, PALE, PURPLE, SKY, VERMILION, Json
from wind_assets.report._warehouse import Row, Warehouse, grouped
from wind_assets.report._words import sentence

_LAST_YEAR = "month in (select distinct month from availability order by month desc limit 12)"
# The row without a turbine holds the farm's totals. Months that have no availability are left out of its means.
_TOTALS = f"""
select
    turbine_id,
    min(month) as first_month,
    max(month) as last_month,
    weighted_avg(time_availability, contractual_hours) as by_time,
    weighted_avg(energy_availability, produced_mwh + stop_loss_mwh) as by_energy,
    weighted_avg(technical_time_availability, technical_hours) as technical_by_time,
    weighted_avg(technical_energy_availability, produced_mwh + technical_loss_mwh) as technical_by_energy,
    weighted_avg(operational_time_availability, known_hours) as operational_by_time,
    weighted_avg(operational_energy_availability, produced_mwh + operational_loss_mwh) as operational_by_energy,
    sum(produced_mwh) as produced_mwh,
    sum(stop_loss_mwh) as stop_loss_mwh,
    sum(known_hours) / sum(period_hours) as known_share,
    coalesce(sum(known_hours) filter (where unknown_because is null), 0) / sum(period_hours) as judged_share,
    list_sort(list(distinct unknown_because) filter (where unknown_because is not null)) as unknown_because
from availability where {_LAST_YEAR}
group by rollup (turbine_id) having sum(known_hours) > 0
"""
_CAUSES = f"""
select turbine_id, cause, component, sum(hours) as hours, sum(lost_mwh) as lost_mwh, sum(lost_eur) as lost_eur
from energy_losses where {_LAST_YEAR} and cause not in ('low wind', 'no data')
group by all order by sum(lost_mwh) desc nulls last, cause, component
"""
_MONTHS = """
select turbine_id, month, cause, round(sum(lost_mwh), 2) as lost_mwh from energy_losses
where cause not in ('low wind', 'no data') group by all order by all
"""
_COLOURS = {
    "fault": VERMILION,
    "repair": "#8a3a00",
    "maintenance": GREEN,
    "requested stop": PURPLE,
    "unexplained stop": ORANGE,
    "grid": "#f0e442",
    "curtailment": BLUE,
    "storm": "#003a5c",
    "icing": SKY,
    "starting": GREY,
    "underperformance": PALE,
}


class Energy:
    def __init__(self, warehouse: Warehouse) -> None:
        self.totals = warehouse.by("turbine_id", _TOTALS)
        self._causes = grouped(warehouse.rows(_CAUSES), "turbine_id")
        self._losses = grouped(warehouse.rows(_MONTHS), "turbine_id")
        self._months = grouped(warehouse.rows("select * from availability order by month"), "turbine_id")

    def of(self, turbine: str) -> Row | None:
        if turbine not in self.totals:
            return None
        figure = _figure(self._months[turbine], self._losses.get(turbine, []))
        return {**self.totals[turbine], "causes": self._causes.get(turbine, []), "figure": figure}


def farm_totals(warehouse: Warehouse) -> Row | None:
    return warehouse.by("turbine_id", _TOTALS).get(None)


def _figure(months: list[Row], losses: list[Row]) -> Json:
    by_cause, names = grouped(losses, "cause"), [row["month"] for row in months]
    bars = [
        {
            "type": "bar",
            "name": sentence(cause),
            "x": [row["month"] for row in by_cause[cause]],
            "y": [row["lost_mwh"] for row in by_cause[cause]],
            "marker": {"color": colour},
            "hovertemplate": "%{y:.1f} MWh",
        }
        for cause, colour in _COLOURS.items()
        if any(row["lost_mwh"] for row in by_cause.get(cause, []))
    ]
    lines = [
        {
            "name": f"Available by {measure}",
            "x": names,
            "y": [row[f"{measure}_availability"] for row in months],
            "yaxis": "y2",
            "mode": "lines+markers",
            "line": {"color": INK, "width": 1.5, "dash": dash},
            "marker": {"size": 5, "symbol": symbol},
            "hovertemplate": "%{y:.1%}",
        }
        for measure, dash, symbol in [("time", "solid", "circle"), ("energy", "dot", "circle-open")]
    ]
    layout: Json = {
        "height": 380,
        "barmode": "relative",
        "hovermode": "x unified",
        "showlegend": True,
        "margin": {"t": 88, "b": 40, "l": 74, "r": 16},
        "legend": {"orientation": "h", "traceorder": "normal", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "xaxis": {"type": "category", "categoryarray": names, "showgrid": False, "nticks": 9, "tickangle": 0},
        "yaxis": {"domain": [0, 0.62], "title": {"text": "Lost, MWh"}, "zeroline": True},
        "yaxis2": {"domain": [0.7, 1], "title": {"text": "Available"}, "tickformat": ".1~%", "nticks": 4},
    }
    narrow = {
        "height": 460,
        "margin": {"t": 150, "b": 40, "l": 56, "r": 8},
        "legend": layout["legend"] | {"x": -0.15, "font": {"size": 10}},
        "xaxis": layout["xaxis"] | {"nticks": 4},
    }
    return {"data": [*lines, *bars], "layout": layout, "narrow_layout": narrow}
