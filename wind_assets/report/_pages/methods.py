"""The comparison of methods, a page for each with its own plots, and the links to studies."""

import logging
from functools import partial
from itertools import cycle

from wind_assets.detectors.contract import INDICATORS, AnyDetector
from wind_assets.detectors.registry import make_detector
from wind_assets.detectors.titles import titled_method
from wind_assets.evaluation.scoring import MAX_LEAD_DAYS, MIN_LEAD_DAYS
from wind_assets.farm.folder import Farm
from wind_assets.ingest.profiles import apply_profile
from wind_assets.report._findings import with_outcomes
from wind_assets.report._html import Page, page_path
from wind_assets.report._once import Once
from wind_assets.report._pages.source import Routes, Source
from wind_assets.report._pages.studies import find_studies
from wind_assets.report._plots import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION, Json, from_plotly
from wind_assets.report._warehouse import Row, Warehouse, grouped
from wind_assets.storage.models import load_model

_log = logging.getLogger(__name__)

_MOST_INDICATOR_ROWS = 500_000
_STYLES = [
    (BLUE, "circle"),
    (VERMILION, "square"),
    (GREEN, "diamond"),
    (ORANGE, "triangle-up"),
    (PURPLE, "triangle-down"),
    (SKY, "cross"),
    (INK, "x"),
    (GREY, "star"),
]
_METHODS = """
select * from (select distinct method, is_lead_method as is_lead from method_status)
left join evaluation using (method)
order by is_lead desc, method
"""
_STATUSES = "from method_status where method = $method order by turbine_id"
_FAILURES = """
select turbine_id, component, failed_at, min(description) as description,
    list(struct_pack(method, warning_id, lead_days, is_anticipated)) as outcomes
from evaluation_failures group by all order by failed_at, turbine_id, component
"""
_LATEST_MODELS = """
select turbine_id, arg_max(path, month) as path from models where method = $method and path is not null
group by all order by all
"""
# The day from which the indicators are plotted, so that there are about `$most` rows. Null if all rows fit.
_CUT = """
with days as (
    select day_of(ts) as day, sum(count(*)) over (order by day_of(ts) desc) - count(*) as later_rows
    from indicators where method = $method group by day_of(ts)
)
select max(day) + interval 1 day as cut from days where later_rows >= $most
"""
_RECENT = "select max(scored_until) - to_days($days::int) as cut from method_status where method = $method"
_INDICATORS = f"""
select turbine_id, {", ".join(INDICATORS.names)} from indicators
where method = $method and ts > coalesce($cut::timestamp, '-infinity')
order by turbine_id, ts, name
"""


class MethodPages:
    def __init__(self, source: Source) -> None:
        self._warehouse, self._farm, self._once = source.warehouse, source.farm, Once()
        self._methods = self._warehouse.rows(_METHODS)
        self.routes: Routes = {page_path("methods", row["method"]): partial(self._page, row) for row in self._methods}
        self.routes["methods.html"] = self._comparison

    def _page(self, method: Row, warnings: list[Row]) -> Page:
        name = method["method"]
        method_warnings = [warning for warning in warnings if warning["method"] == name]
        described = self._once(name, partial(self._described, method))
        values = {"method": with_outcomes(described["method"], warnings), "warnings": method_warnings}
        return Page(page_path("methods", name), "fleet/method", described | values)

    def _described(self, method: Row) -> Row:
        detector = make_detector(method["method"], apply_profile(self._farm.config))
        about = " ".join((type(detector).__doc__ or "").split("\n\n")[0].split())
        statuses = self._warehouse.rows(_STATUSES, method=method["method"])
        plots = _method_plots(self._warehouse, self._farm, detector)
        return {"method": method | {"about": about, "turbine_statuses": statuses}, **plots}

    def _comparison(self, warnings: list[Row]) -> Page:
        failures = self._warehouse.rows(_FAILURES)
        for failure in failures:
            failure["outcomes"] = {outcome["method"]: outcome for outcome in failure["outcomes"]}
        values = {
            "methods": [with_outcomes(method, warnings) for method in self._methods],
            "judged": [method for method in self._methods if method["is_judged"]],
            "lead_days": (MIN_LEAD_DAYS, MAX_LEAD_DAYS),
            "curve": _curve(self._warehouse, [method["method"] for method in self._methods]),
            "failures": failures,
            "studies": find_studies(self._farm.reports / "studies"),
        }
        return Page("methods.html", "fleet/methods", values)


def _method_plots(warehouse: Warehouse, farm: Farm, detector: AnyDetector) -> Row:
    days = detector.figure_days
    cut = warehouse.rows(_CUT, method=detector.name, most=_MOST_INDICATOR_ROWS)[0]["cut"] if days is None else None
    (recent,) = warehouse.rows(_RECENT, method=detector.name, days=days)
    indicators = warehouse.frame(_INDICATORS, method=detector.name, cut=cut or recent["cut"])
    records = warehouse.rows(_LATEST_MODELS, method=detector.name)
    plots: Row = {"cut": cut, "figures": {}, "problem": None}
    if indicators.empty:
        return plots
    try:
        models = {record["turbine_id"]: load_model(farm.root / record["path"]) for record in records}
        figures = detector.figures(indicators, models)
        return {**plots, "figures": {title: from_plotly(figure) for title, figure in figures.items()}}
    except Exception as error:  # A failed plot must not keep the rest of the report from being written.
        problem = f"{type(error).__name__}: {error}"
        _log.warning("The plots of %s could not be drawn. %s", detector.name, problem)
        return {**plots, "problem": problem.replace(f"{farm.root}/", "")}


def _curve(warehouse: Warehouse, methods: list[str]) -> Json | None:
    query = "select * from evaluation_curve where failures > 0 order by threshold_scale desc"
    points_of = grouped(warehouse.rows(query), "method")
    traces = [
        trace
        for method, style in zip(methods, cycle(_STYLES))
        if method in points_of
        for trace in _curve_traces(method, points_of[method], *style)
    ]
    layout = {
        "height": 420,
        "margin": {"t": 20},
        "showlegend": True,
        "xaxis": {"title": {"text": "False warnings per turbine-year"}, "rangemode": "tozero"},
        "yaxis": {"title": {"text": "Failures anticipated"}, "tickformat": ".0%", "rangemode": "tozero"},
    }
    return {"data": traces, "layout": layout} if traces else None


def _curve_traces(method: str, points: list[Row], colour: str, symbol: str) -> list[Json]:
    shared = {"x": [round(point["false_per_turbine_year"], 3) for point in points], "legendgroup": method}
    achieved = {
        **shared,
        "name": titled_method(method),
        "y": [round(point["recall"], 3) for point in points],
        "text": [
            f"Limits times {point['threshold_scale']:g}: {point['anticipated']} of {point['failures']} anticipated, "
            f"{point['anticipated_by_chance']:.1f} by chance<br>"
            f"{point['false_per_turbine_year']:.1f} false per turbine-year"
            for point in points
        ],
        "hoverinfo": "text+name",
        "mode": "lines+markers",
        "line": {"color": colour, "width": 1.8},
        "marker": {
            "symbol": symbol,
            "opacity": 1,
            "line": {"width": 0},
            "size": [15 if p["threshold_scale"] == 1 else 7 for p in points],
        },
        "cliponaxis": False,
    }
    by_chance = {
        **shared,
        "name": f"{method} by chance",
        "y": [round(point["recall_by_chance"], 3) for point in points],
        "mode": "lines",
        "line": {"color": colour, "width": 1.2, "dash": "dot"},
    }
    return [achieved, by_chance]
