"""The list of turbines, and a page for each."""

from collections.abc import Iterator

from wind_assets.farm.components import COMPONENTS
from wind_assets.farm.signals import Catalogue
from wind_assets.report._energy import Energy
from wind_assets.report._history_plot import Histories
from wind_assets.report._html import Page, page_path
from wind_assets.report._power_curve import PowerCurves
from wind_assets.report._quality import SignalQuality
from wind_assets.report._warehouse import Row, Warehouse, grouped
from wind_assets.report._watch_list import watched_parts

_COMMONEST_ALARMS = """
with counts as (
    select
        turbine_id, coalesce(template, message) as text, component, category,
        count(distinct coalesce(episode_started_at, started_at)) as episodes, max(started_at) as last_at
    from alarms where category in ('warning', 'fault')
    group by all
)
select *, row_number() over (partition by turbine_id order by episodes desc, text, component, category) as place
from counts qualify place <= 10 order by place
"""
_WORK_ORDERS = "select * from work_orders order by started_at desc, component, description"


def turbine_pages(
    warehouse: Warehouse, warnings: list[Row], signals: SignalQuality, catalogue: Catalogue
) -> Iterator[Page]:
    turbines = warehouse.rows("from turbine_status left join turbine_register using (turbine_id) order by turbine_id")
    queries = {
        "cells": "select * from fleet_health",
        "work_orders": _WORK_ORDERS,
        "alarms": _COMMONEST_ALARMS,
    }
    tables = {name: grouped(warehouse.rows(query), "turbine_id") for name, query in queries.items()}
    tables["warnings"] = grouped(warnings, "turbine_id")
    tables["watch_list"] = grouped(watched_parts(warehouse, catalogue), "turbine_id")
    curves, energy, histories = PowerCurves(warehouse), Energy(warehouse), Histories(warehouse)
    for turbine in turbines:
        name = turbine["turbine_id"]
        turbine.update({table: rows.get(name, []) for table, rows in tables.items()})
        turbine["cells"].sort(key=lambda cell: COMPONENTS.index(cell["component"]))
        values = {
            "turbine": turbine,
            "alike": [cell for cell in turbine["cells"] if _says_nothing_of_its_own(cell)],
            "power_curve": curves.figure(turbine),
            "energy": energy.of(name),
            "history": histories.figure(turbine),
            "findings": signals.findings(name),
            "bad_spells": signals.bad_spells(name),
        }
        yield Page(page_path("turbines", name), "turbine", values)
    yield Page("turbines.html", "turbines", {"turbines": turbines, "totals": energy.totals})


def _says_nothing_of_its_own(cell: Row) -> bool:
    return not cell["warning_id"] and (not cell["evidence_at"] or cell["status"] in ("standing still", "not reporting"))
