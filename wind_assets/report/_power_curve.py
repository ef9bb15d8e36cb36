"""A turbine's power curve by operating state, over the last year of its data."""

from datetime import timedelta

from wind_assets.report._plots import BLUE, GREEN, INK, ORANGE, SKY, VERMILION, Json, label
from wind_assets.report._warehouse import Row, Warehouse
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
_PRODUCING_POINTS, _OTHER_POINTS = 1500, 250

# The rows with the smallest hashes are a sample that stays the same from run to run.
_SAMPLES = """
select operating_state, count(*) as row_count,
    min_by([round({wind}, 2), round(active_power_kw, 1)], hash(ts), {points}) as points
from scada_clean
where turbine_id = $turbine and ts > $since and is_usable and {wind} is not null and active_power_kw is not null
group by all
"""
# Means in bins of 0.5 m/s with at least half an hour of data, as in the method of bins.
_BINS = """
select turbine_id, round(2 * {wind}) / 2 as wind, avg(active_power_kw) as power
from scada_clean join turbine_status using (turbine_id)
where ts > last_ts - $period and is_usable and operating_state = 'producing' and {wind} is not null
group by all having count(active_power_kw) >= 3
"""
_CURVES = """
select
    wind,
    tidy(any_value(power) filter (where turbine_id = $turbine)) as own,
    tidy(median(power) filter (where turbine_id != $turbine)) as others
from power_bins group by all order by wind
"""


class PowerCurves:
    def __init__(self, warehouse: Warehouse) -> None:
        self._warehouse = warehouse
        winds = [name for name in _WIND_SIGNALS if name in warehouse.signals]
        self._wind = f"coalesce({', '.join(winds)})" if winds and "active_power_kw" in warehouse.signals else None
        if self._wind:
            warehouse.keep("power_bins", _BINS.format(wind=self._wind), period=_PERIOD)

    def figure(self, turbine: Row) -> Json | None:
        if self._wind is None or turbine["last_ts"] is None:
            return None
        name, query = turbine["turbine_id"], _SAMPLES.format(wind=self._wind, points=_PRODUCING_POINTS)
        samples = self._warehouse.by("operating_state", query, turbine=name, since=turbine["last_ts"] - _PERIOD)
        if not samples:
            return None
        total = sum(sample["row_count"] for sample in samples.values())
        bins = self._warehouse.rows(_CURVES, turbine=name)
        traces = [
            *(_points(state, samples[state], total) for state in STATE_STYLES if state in samples),
            _curve(f"{label(name)}, producing", bins, "own", "solid"),
            _curve("Other turbines' median", bins, "others", "dot"),
        ]
        layout = {
            "height": 400,
            "margin": {"t": 16},
            "xaxis": {"title": {"text": "Wind speed (m/s)"}},
            "yaxis": {"title": {"text": "Active power (kW)"}},
            "legend": {"itemsizing": "constant"},
        }
        return {"data": [trace for trace in traces if trace["x"]], "layout": layout}


def _points(state: str, sample: Row, total: int) -> Json:
    colour, symbol = STATE_STYLES[state]
    wind, power = zip(*sample["points"][: None if state == "producing" else _OTHER_POINTS], strict=True)
    return {
        "name": f"{heading(state)}, {percent(sample['row_count'] / total, 1)}",
        "x": wind,
        "y": power,
        "mode": "markers",
        "marker": {"color": colour, "symbol": symbol, "size": 5, "opacity": 0.45 if state == "producing" else 0.8},
        "hovertemplate": f"%{{y:,.0f}} kW at %{{x:.1f}} m/s<extra>{state}</extra>",
    }


def _curve(name: str, bins: list[Row], column: str, dash: str) -> Json:
    filled = [row for row in bins if row[column] is not None]
    return {
        "name": name,
        "x": [row["wind"] for row in filled],
        "y": [row[column] for row in filled],
        "mode": "lines",
        "line": {"color": INK, "width": 1.6, "dash": dash},
    }
