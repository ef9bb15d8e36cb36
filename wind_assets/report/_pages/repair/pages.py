"""The list of repairs, and a page for each."""

from datetime import datetime, timedelta
from functools import partial

from wind_assets.report._html import Page
from wind_assets.report._pages.part.plot import part_figure
from wind_assets.report._pages.part.readings import Readings
from wind_assets.report._pages.repair import verdict
from wind_assets.report._pages.repair.repairs import Repairs
from wind_assets.report._pages.source import Routes, Source
from wind_assets.report._pages.timeline import LONG_STOP_HOURS, Timeline, band
from wind_assets.report._plots import BLUE
from wind_assets.report._warehouse import ByTurbine, Row, grouped

_SHOWN_BEFORE, _ALARM_PERIOD = timedelta(days=90), timedelta(days=30)
_SAMPLES_SHOWN = timedelta(days=275)
_ALARMS = """
select
    turbine_id, path, coalesce(example(message, alarms.started_at), min(code)) as message,
    count(distinct coalesce(episode_started_at, alarms.started_at))
        filter (where alarms.started_at <= repairs.started_at) as before,
    count(distinct coalesce(episode_started_at, alarms.started_at))
        filter (where alarms.started_at > repairs.ended_at) as after
from alarms join repair_windows as repairs using (turbine_id, component)
where category in ('warning', 'fault')
    and alarms.started_at between repairs.started_at - $period and repairs.ended_at + $period
group by turbine_id, path, coalesce(template, message, code)
having before + after > 0
"""


class RepairPages:
    def __init__(self, source: Source) -> None:
        self._source, self._repairs = source, source.shared(Repairs)
        self._until = source.warehouse.facts["data_until"]
        self._alarms = ByTurbine(source.warehouse, "repair_alarms", _ALARMS, period=_ALARM_PERIOD)
        self.routes: Routes = {
            row["path"]: partial(self._page, row["turbine_id"], row["path"]) for row in self._repairs.all
        }
        self.routes["repairs.html"] = self._list

    def _list(self, warnings: list[Row]) -> Page:
        warnings_of = grouped(warnings, "turbine_id")
        repairs = [
            repair | {"warned": _warned(repair, warnings_of.get(turbine, []))}
            for turbine in grouped(self._repairs.all, "turbine_id")
            for repair in self._repairs.of(turbine)
        ]
        repairs.sort(key=lambda repair: repair["started_at"], reverse=True)
        return Page("repairs.html", "part/repairs", {"repairs": repairs})

    def _page(self, turbine: str, path: str, warnings: list[Row]) -> Page:
        repair = next(repair for repair in self._repairs.of(turbine) if repair["path"] == path)
        component, start, end = repair["component"], repair["started_at"], repair["ended_at"]
        warnings = [row for row in warnings if (row["turbine_id"], row["component"]) == (turbine, component)]
        readings, until = self._source.shared(Readings).of(turbine), self._until or start
        first_day = datetime.combine(min(start, until) - _SHOWN_BEFORE, datetime.min.time())
        period = first_day, max(start, min(end + verdict.WINDOW, until))
        if repair["deciding"] and repair["deciding"]["is_sparse"]:
            period = first_day - _SAMPLES_SHOWN, max(start, min(end + _SAMPLES_SHOWN, until))
        signal, marks = repair["deciding"] and repair["deciding"]["signal"], band(start, end, BLUE)
        alarms = [row for row in self._alarms[turbine] if row["path"] == path]
        values = {
            "repair": repair,
            "rules": verdict,
            "period": period,
            "figure": part_figure(readings, component, warnings, period, self._source.catalogue, [signal], marks),
            "signals": [series.signal for series in readings.series.get(component, [])],
            "long_stop_hours": LONG_STOP_HOURS,
            "warned": _warned(repair, warnings),
            "warned_since": [row for row in warnings[::-1] if end < row["raised_at"] <= end + verdict.WINDOW],
            "alarms": sorted(alarms, key=lambda row: (-row["before"], -row["after"], row["message"] or "")),
            "alarm_days": _ALARM_PERIOD.days,
            "logged_before": _logged_days(readings.timeline.between(start - _ALARM_PERIOD, start)),
            "logged_after": _logged_days(readings.timeline.between(end, end + _ALARM_PERIOD)),
        }
        return Page(path, "part/repair", values)


def _warned(repair: Row, warnings: list[Row]) -> list[Row]:
    """The lead method's warnings on the part that were open at some time in the weeks before it, the earliest first."""
    since = max(repair["started_at"] - verdict.WINDOW, repair["previous_ended_at"] or datetime.min)
    found = [
        warning
        for warning in warnings
        if warning["component"] == repair["component"]
        and warning["is_lead_method"]
        and warning["raised_at"] <= repair["started_at"]
        and (warning["closed_at"] or datetime.max) > since
    ]
    return sorted(found, key=lambda warning: warning["raised_at"])


def _logged_days(timeline: Timeline) -> int:
    unlogged = sum((last - first for first, last in timeline.unlogged), timedelta())
    return round((timeline.end - timeline.start - unlogged) / timedelta(days=1))
