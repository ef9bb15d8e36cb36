"""The list of turbines, and a page for each."""

from datetime import timedelta
from functools import partial

from wind_assets.report._html import Page, page_path
from wind_assets.report._pages.energy import Energy
from wind_assets.report._pages.health_grid import HealthGrid
from wind_assets.report._pages.measurements import Measurements
from wind_assets.report._pages.quality import SignalQuality
from wind_assets.report._pages.repair.repairs import Repairs
from wind_assets.report._pages.source import Routes, Source
from wind_assets.report._pages.turbine.history_plot import Histories
from wind_assets.report._pages.turbine.power_curve import PowerCurves
from wind_assets.report._warehouse import Row, grouped

_EXPLORED = timedelta(days=30)
_COMMONEST_ALARMS = """
with counts as (
    select
        turbine_id, coalesce(example(message, started_at), min(code)) as text, component, category,
        count(distinct coalesce(episode_started_at, started_at)) as episodes, max(started_at) as last_at
    from alarms where category in ('warning', 'fault')
    group by turbine_id, coalesce(template, message, code), component, category
)
select *, row_number() over (partition by turbine_id order by episodes desc, text, component, category) as place
from counts qualify place <= 10 order by place
"""
_TURBINES = "from turbine_status left join turbine_register using (turbine_id) order by turbine_id"
_WORK_ORDERS = "select * from work_orders order by started_at desc, component, description"


class TurbinePages:
    def __init__(self, source: Source) -> None:
        warehouse = source.warehouse
        self._turbines = warehouse.rows(_TURBINES)
        self._orders = grouped(warehouse.rows(_WORK_ORDERS), "turbine_id")
        self._alarms = grouped(warehouse.rows(_COMMONEST_ALARMS), "turbine_id")
        self._yaw = {row["turbine_id"]: row for row in warehouse.rows("from yaw_misalignment")}
        self._grid, self._signals = source.shared(HealthGrid), source.shared(SignalQuality)
        self._repairs, self._measurements = source.shared(Repairs), source.shared(Measurements)
        self._curves, self._energy, self._histories = PowerCurves(warehouse), Energy(warehouse), Histories(warehouse)
        self.routes: Routes = {
            page_path("turbines", turbine["turbine_id"]): partial(self._page, turbine) for turbine in self._turbines
        }
        self.routes["turbines.html"] = self._list

    def _list(self, warnings: list[Row]) -> Page:
        warnings_of = grouped(warnings, "turbine_id")
        turbines = [self._described(row, warnings_of.get(row["turbine_id"], [])) for row in self._turbines]
        return Page("turbines.html", "turbine/turbines", {"turbines": turbines, "totals": self._energy.totals})

    def _page(self, turbine: Row, warnings: list[Row]) -> Page:
        name = turbine["turbine_id"]
        turbine = self._described(turbine, [warning for warning in warnings if warning["turbine_id"] == name])
        values = {
            "turbine": turbine,
            "alike": [cell for cell in turbine["cells"] if _repeats_turbine_status(cell)],
            "watch_list": self._grid.watch_list(turbine["warnings"], name),
            "power_curve": self._curves.figure(turbine),
            "yaw": self._yaw.get(name),
            "energy": self._energy.of(name),
            "history": self._histories.figure(turbine),
            "explore_from": turbine["last_ts"] and max(turbine["first_ts"], turbine["last_ts"] - _EXPLORED),
            "measurements": self._measurements.statuses(name),
            "repairs": self._repairs.of(name),
            "findings": self._signals.findings(name),
            "bad_spells": self._signals.bad_spells(name),
        }
        return Page(page_path("turbines", name), "turbine/turbine", values)

    def _described(self, turbine: Row, turbine_warnings: list[Row]) -> Row:
        name = turbine["turbine_id"]
        return turbine | {
            "warnings": turbine_warnings,
            "cells": list(self._grid.cells(name, turbine_warnings).values()),
            "work_orders": self._orders.get(name, []),
            "alarms": self._alarms.get(name, []),
        }


def _repeats_turbine_status(cell: Row) -> bool:
    return not cell["warning_id"] and (not cell["evidence_at"] or cell["status"] in ("standing still", "not reporting"))
