"""A page for each component of each turbine."""

from datetime import datetime, timedelta
from functools import partial

import numpy as np

from wind_assets.farm.components import COMPONENTS
from wind_assets.report._findings import signal_label, signal_unit
from wind_assets.report._html import Page, part_path
from wind_assets.report._pages.health_grid import HealthGrid
from wind_assets.report._pages.measurements import Measurements
from wind_assets.report._pages.part.plot import differences, part_figure
from wind_assets.report._pages.part.readings import Readings, Series
from wind_assets.report._pages.quality import SignalQuality
from wind_assets.report._pages.repair.repairs import Repairs
from wind_assets.report._pages.source import Routes, Source
from wind_assets.report._pages.timeline import LONG_STOP_HOURS
from wind_assets.report._warehouse import Row

_PERIOD = timedelta(days=731)
_LATEST_DAYS = 7
_TURBINES = """
select
    turbine_id,
    least(first_ts, (select min(ts) from measurements where turbine_id = turbine_status.turbine_id)) as first_ts,
    greatest((select max(data_until) from farm_facts), (select max(ts) from measurements)) as last_ts
from turbine_status order by all
"""


class PartPages:
    def __init__(self, source: Source) -> None:
        self._source, self._catalogue = source, source.catalogue
        self.routes: Routes = {
            part_path(turbine["turbine_id"], component): partial(self._page, turbine, component)
            for turbine in source.warehouse.rows(_TURBINES)
            for component in COMPONENTS
        }

    def _page(self, turbine: Row, component: str, warnings: list[Row]) -> Page:
        name, shared = turbine["turbine_id"], self._source.shared
        warnings = [warning for warning in warnings if warning["turbine_id"] == name]
        cells, readings = shared(HealthGrid).cells(name, warnings), shared(Readings).of(name)
        watch_list = [row for row in shared(HealthGrid).watch_list(warnings, name) if row["component"] == component]
        warnings = [warning for warning in warnings if warning["component"] == component]
        open_warnings = [warning for warning in warnings if warning["is_open"]]
        signals = [self._latest(series) for series in readings.series.get(component, [])]
        named = [row["latest_signal"] for row in open_warnings] + [row["signal"] for row in watch_list]
        preferred = [*named, _furthest_above(signals)]
        period = _period(turbine)
        values = {
            "turbine_id": name,
            "component": component,
            "cells": cells,
            "warnings": warnings,
            "open_warnings": open_warnings,
            "watch_list": watch_list,
            "signals": signals,
            "latest_days": _LATEST_DAYS,
            "long_stop_hours": LONG_STOP_HOURS,
            "measurements": [row for row in shared(Measurements).statuses(name) if row["component"] == component],
            "period": period,
            "figure": period and part_figure(readings, component, warnings, period, self._catalogue, preferred),
            "repairs": shared(Repairs).of(name, component),
            "work_orders": [order for order in readings.timeline.work_orders[::-1] if order["component"] == component],
            "bad_spells": [row for row in shared(SignalQuality).bad_spells(name) if row["component"] == component],
        }
        return Page(part_path(name, component), "part/part", values)

    def _latest(self, series: Series) -> Row:
        """A signal's row in the table of latest readings: the means of its last days with readings."""
        here, others, difference_unit = differences(series, self._catalogue)
        columns = {"measured": series.measured, "expected": series.expected, "difference": here, "others": others}
        return {
            "signal": series.signal,
            "label": signal_label(series.signal, self._catalogue),
            "is_performance": series.is_performance,
            "unit": signal_unit(series.signal, self._catalogue),
            "difference_unit": difference_unit,
            "until": series.days[-1].item() if len(series.days) else None,
            **{name: _mean(values[-_LATEST_DAYS:]) for name, values in columns.items()},
        }


def _period(turbine: Row) -> tuple[datetime, datetime] | None:
    first, last = turbine["first_ts"], turbine["last_ts"]
    return (datetime.combine(max(first, last - _PERIOD), datetime.min.time()), last) if first and last else None


def _furthest_above(signals: list[Row]) -> str | None:
    temperatures = [row for row in signals if row["unit"] == "°C" and row["difference"] is not None]
    return max(temperatures, key=lambda row: row["difference"])["signal"] if temperatures else None


def _mean(values: np.ndarray) -> float | None:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else None
