"""A turbine's power curve by operating state, over the last year of its data."""

from datetime import timedelta

from wind_assets.report._plots import BLUE, GREEN, INK, ORANGE, SKY, VERMILION, Json, label
from wind_assets.report._warehouse import ByTurbine, Row, Warehouse
from wind_assets.report._words import heading, percent

STATE_STYLES = {
    "producing": (SKY, "circle"),
    "curtailed": (ORANGE, "triangle-down"),
    "starting": (GREEN, "cross"),
    "stopped": (VERMILION, "x"),
    "icing": (BLUE, "star"),
    "idle": ("#c3cad2", "square"),
    "unknown": (INK, "circle-open"),
}
_PERIOD = timedelta(days=365)
_WIND_SIGNALS = ("wind_speed_ms", "wind_speed_1_ms", "wind_speed_2_ms")
_MOST_POINTS = 800

# The plot is divided into cells, with one point for each. That keeps every outlier, and avoids overlapping points.
_CELLS = """
select
    turbine_id,
    operating_state,
    floor(4 * {wind})::int as wind_cell,
    floor(active_power_kw / coalesce(rated_power_kw / 25, 50))::int as power_cell,
    count(*) as row_count,
    sum(active_power_kw) as total_power,
    arg_max({wind}, ts) as wind,
    arg_max(active_power_kw, ts) as power
from scada_clean join turbine_status using (turbine_id) left join turbine_register using (turbine_id)
where ts > last_ts - $period and ts > $earliest and is_usable and {wind} is not null and active_power_kw is not null
group by all
"""
_POINTS = f"""
select
    turbine_id, operating_state, sum(row_count) as row_count,
    list(round(wind, 2) order by lot)[:{_MOST_POINTS}] as winds,
    list(round(power, 1) order by lot)[:{_MOST_POINTS}] as powers,
    list(round(least(0.6 + log10(row_count) / 3, 1), 1) order by lot)[:{_MOST_POINTS}] as opacities
from (select *, hash(wind_cell, power_cell) as lot from power_cells)
group by all
"""
# Means in bins of 0.5 m/s with at least half an hour of data, as in the method of bins.
_BINS = """
select turbine_id, floor((wind_cell + 1) / 2) / 2 as wind, sum(total_power) / sum(row_count) as power
from power_cells where operating_state = 'producing'
group by all having sum(row_count) >= 3
"""
_CURVES = """
select turbine_id, wind, tidy(power) as this_turbine, tidy(quantile_without(median_basis, power)) as others
from turbine_status
cross join (select wind, quantile_basis(power, 0.5) as median_basis from power_bins group by all)
left join power_bins using (turbine_id, wind)
"""


class PowerCurves:
    def __init__(self, warehouse: Warehouse) -> None:
        winds = [name for name in _WIND_SIGNALS if name in warehouse.signals]
        self._has_wind = bool(winds)
        if winds:
            (first,) = warehouse.rows("select min(last_ts) - $period as ts from turbine_status", period=_PERIOD)
            cells = _CELLS.format(wind=f"coalesce({', '.join(winds)})")
            warehouse.keep("power_cells", cells, period=_PERIOD, earliest=first["ts"])
            warehouse.keep("power_bins", _BINS)
            self._samples = ByTurbine(warehouse, "power_points", _POINTS)
            self._bins = ByTurbine(warehouse, "power_curves", _CURVES)

    def figure(self, turbine: Row) -> Json | None:
        name = turbine["turbine_id"]
        if not self._has_wind or not (samples := {row["operating_state"]: row for row in self._samples[name]}):
            return None
        total = sum(sample["row_count"] for sample in samples.values())
        traces = [
            *(_points(state, samples[state], total) for state in STATE_STYLES if state in samples),
            _curve(f"{label(name)}, producing", self._bins[name], "this_turbine", "solid"),
            _curve("Other turbines' median", self._bins[name], "others", "dot"),
        ]
        layout = {
            "height": 400,
            "margin": {"t": 16, "r": 200},
            "xaxis": {"title": {"text": "Wind speed (m/s)"}},
            "yaxis": {"title": {"text": "Active power (kW)"}},
            "legend": {"itemsizing": "constant"},
        }
        below = {"itemsizing": "constant", "orientation": "h", "x": -0.1, "y": -0.22, "font": {"size": 10}}
        narrow = {"height": 460, "margin": {"t": 16, "r": 8, "l": 56, "b": 160}, "legend": below}
        return {"data": [trace for trace in traces if trace["x"]], "layout": layout, "narrow_layout": narrow}


def _points(state: str, sample: Row, total: int) -> Json:
    colour, symbol = STATE_STYLES[state]
    return {
        "name": f"{heading(state)}, {percent(sample['row_count'] / total, 1)}",
        "x": sample["winds"],
        "y": sample["powers"],
        "mode": "markers",
        "marker": {"color": colour, "symbol": symbol, "size": 6, "opacity": sample["opacities"]},
        "hovertemplate": f"%{{y:,.0f}} kW at %{{x:.1f}} m/s<extra>{state}</extra>",
    }


def _curve(name: str, bins: list[Row], column: str, dash: str) -> Json:
    filled = sorted((row for row in bins if row[column] is not None), key=lambda row: row["wind"])
    return {
        "name": name,
        "x": [row["wind"] for row in filled],
        "y": [row[column] for row in filled],
        "mode": "lines",
        "line": {"color": INK, "width": 1.6, "dash": dash},
    }
