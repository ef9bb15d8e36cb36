"""A farm's repairs, from its work orders and from the cases closed as fixed, each with its verdict."""

from datetime import datetime, timedelta
from functools import lru_cache

from wind_assets.alerting.settings import WarningSettings
from wind_assets.report._findings import RULE_LABELS, difference_unit, signal_label, signal_unit
from wind_assets.report._html import part_path
from wind_assets.report._pages.repair.verdict import TOO_EARLY, UNKNOWN, WINDOW, Day, compare, deciding
from wind_assets.report._pages.source import Source
from wind_assets.report._warehouse import ByTurbine, Row, grouped
from wind_assets.report._words import day, sentence, words

_SAME_REPAIR = timedelta(days=7)
"""Work on a part that starts this soon after other work on it belongs to the same repair."""
_SETTLING = timedelta(days=WarningSettings().settle_days)
_SPARSE_WINDOW = timedelta(days=365)
_ORDERS = """
select turbine_id, coalesce(component, 'other') as component, started_at, ended_at, description, is_assumed
from work_orders semi join turbine_status using (turbine_id)
where coalesce(kind, 'corrective') = 'corrective' order by all
"""
_WINDOWS = """
select
    unnest($paths::varchar[]) as path, unnest($turbines::varchar[]) as turbine_id,
    unnest($components::varchar[]) as component, unnest($starts::timestamp[]) as started_at,
    unnest($ends::timestamp[]) as ended_at
"""
_DAYS = """
with windows as (
    from repair_windows, (values (false, $window), (true, $sparse_window)) as spans (is_sparse, span)
),
all_indicators as (
    select *, false as is_sparse from indicators where method = $lead
    union all by name
    select *, true as is_sparse from measurement_indicators
),
days as (
    select
        windows.turbine_id, path, name, windows.is_sparse, day_of(ts) as day, min(indicators.signal) as signal,
        bool_or(kind = 'sensor') as is_sensor,
        avg(measured) filter (where isfinite(measured - expected)) as measured,
        avg(expected) filter (where isfinite(measured - expected)) as expected,
        max(value / threshold) as ratio, coalesce(bool_or(caveat = 'elevated'), false) as is_elevated,
        avg(load_share) filter (where isfinite(load_share)) as load_share,
        min(ts) <= min(started_at) + if(bool_or(kind = 'trip'), interval 1 hour, interval 0 hour) as is_before
    from all_indicators as indicators
    join windows
        on indicators.turbine_id = windows.turbine_id and windows.is_sparse = indicators.is_sparse
        and windows.component = coalesce(indicators.component, if(kind = 'alarms', split_part(name, ':', 1), null))
    where threshold > 0 and isfinite(value) and ts > started_at - span and ts <= ended_at + span
    group by windows.turbine_id, path, name, windows.is_sparse, day
)
select
    turbine_id, path, name, is_sparse, if(count(distinct signal) = 1, min(signal), null) as signal,
    bool_or(is_sensor) as is_sensor, count(measured) > 0 and count(distinct signal) <= 1 as has_expected,
    list((day, is_before, measured, expected, ratio, is_elevated, load_share) order by day) as days
from days group by all
"""


class Repairs:
    """A farm's repairs.

    Each is a row with `turbine_id`, `component`, `started_at`, `ended_at`, `works` and a `path`.
    """

    def __init__(self, source: Source) -> None:
        warehouse, self._catalogue = source.warehouse, source.catalogue
        self._until = warehouse.facts["data_until"] or datetime.min
        orders = [order | {"warning_id": None} for order in warehouse.rows(_ORDERS)]
        self.all = _joined([*orders, *_fixed(source.warnings)])
        self._of_turbine = grouped(self.all, "turbine_id")
        columns = {"paths": "path", "turbines": "turbine_id", "components": "component"}
        columns |= {"starts": "started_at", "ends": "ended_at"}
        lists = {name: [repair[column] for repair in self.all] for name, column in columns.items()}
        warehouse.keep("repair_windows", _WINDOWS, **lists)
        lead = warehouse.facts["lead_method"]
        self._days = ByTurbine(warehouse, "repair_days", _DAYS, lead=lead, window=WINDOW, sparse_window=_SPARSE_WINDOW)
        self._judged = lru_cache(maxsize=None)(self._judge)

    def of(self, turbine: str, component: str | None = None) -> list[Row]:
        """A turbine's repairs, the latest first.

        Each has its `verdict`, its `comparisons`, and the `deciding` one of those.
        """
        return [repair for repair in self._judged(turbine) if component in (None, repair["component"])]

    def _judge(self, turbine: str) -> list[Row]:
        if turbine not in self._of_turbine:
            return []
        indicators, judged = grouped(self._days[turbine], "path"), []
        for repair in self._of_turbine[turbine]:
            compared = _telling([self._compared(repair, row) for row in indicators.get(repair["path"], [])])
            decides = compared[deciding([row["result"] for row in compared])] if compared else None
            unjudged = TOO_EARLY if repair["started_at"] > self._until else UNKNOWN
            verdict = decides["result"].verdict if decides else unjudged
            judged.append(repair | {"comparisons": compared, "deciding": decides, "verdict": verdict})
        return sorted(judged, key=lambda repair: (repair["started_at"], repair["component"]), reverse=True)

    def _compared(self, repair: Row, indicator: Row) -> Row:
        signal, rule = indicator["signal"], indicator["name"].rpartition(":")[2]
        unit = difference_unit(signal, rule == "performance", self._catalogue)
        is_relative = unit != signal_unit(signal, self._catalogue)
        earliest, latest = repair["previous_ended_at"] or datetime.min, repair["next_started_at"] or datetime.max
        before, after = [], []
        for time, is_before, measured, expected, ratio, is_elevated, load in indicator["days"]:
            if indicator["has_expected"] and (measured is None or (is_relative and not expected)):
                continue
            excess = (
                (measured - expected) * (100 / expected if is_relative else 1) if indicator["has_expected"] else ratio
            )
            if is_before and time >= earliest:
                before.append(Day(time, excess, ratio > 1, is_elevated, load))
            elif time >= repair["ended_at"] + _SETTLING and time + timedelta(days=1) <= latest:
                after.append(Day(time, excess, ratio > 1, is_elevated, load))
        if indicator["is_sparse"]:  # the longer window is only for finding the first reading
            after = after[:1] + [one for one in after[1:] if one.day <= repair["ended_at"] + WINDOW]
        window = _SPARSE_WINDOW if indicator["is_sparse"] else WINDOW
        is_over = min(latest, repair["ended_at"] + window) <= self._until
        name = signal_label(signal, self._catalogue) if signal else words(indicator["name"])
        if rule == "alarms":
            name, unit = "the alarm on this part that is furthest above its usual count", "times in 14 days"
        return {
            "name": indicator["name"],
            "signal": signal,
            "is_sensor": indicator["is_sensor"],
            "is_sparse": indicator["is_sparse"],
            "label": sentence(RULE_LABELS.get(rule, "{}").format(name)),
            "unit": unit if indicator["has_expected"] else None,
            "result": compare(
                before, after, is_over, indicator["is_sparse"], unit == "°C" and signal == indicator["name"]
            ),
        }


def _telling(compared: list[Row]) -> list[Row]:
    """The comparisons to show. The signals' main indicators come first, and among them the one that changed most."""
    judged = {row["signal"] for row in compared if row["result"].showed_fault and row["result"].after is not None}

    def tells(row: Row) -> bool:
        # Two kinds are left out: a sensor check that found no fault, and an indicator that has no values after the
        # repair while another one of the same signal does.
        is_paused = row["result"].after is None and row["signal"] is not None and row["signal"] in judged
        return not is_paused and (row["result"].showed_fault or not row["is_sensor"])

    def order(row: Row) -> tuple[bool, float, str]:
        return ":" in row["name"], -abs((row["result"].before or 0) - (row["result"].after or 0)), row["name"]

    return sorted(filter(tells, compared), key=order)


def _fixed(warnings: list[Row]) -> list[Row]:
    """The cases closed as fixed, as rows like work orders. Each is dated at the end of the data when it was closed."""
    return [
        {name: warning[name] for name in ("turbine_id", "component", "warning_id")}
        | {"started_at": warning["fixed_at"], "ended_at": None, "description": None, "is_assumed": False}
        for warning in warnings
        if warning["fixed_at"]
    ]


def _joined(works: list[Row]) -> list[Row]:
    parts: dict[tuple[str, str], list[Row]] = {}
    for work in sorted(works, key=lambda work: (work["turbine_id"], work["component"], work["started_at"])):
        turbine, component, start = work["turbine_id"], work["component"], work["started_at"]
        repairs, end = parts.setdefault((turbine, component), []), max(work["ended_at"] or start, start)
        if not repairs or start > repairs[-1]["ended_at"] + _SAME_REPAIR:
            names = {"turbine_id": turbine, "component": component, "works": []}
            path = part_path(turbine, component, "repairs", f"-{day(start)}")
            repairs.append(names | {"path": path, "started_at": start, "ended_at": end})
        repairs[-1]["works"].append(work)
        repairs[-1]["ended_at"] = max(repairs[-1]["ended_at"], end)
    none: Row = {}
    return [
        repair | {"previous_ended_at": previous.get("ended_at"), "next_started_at": following.get("started_at")}
        for repairs in parts.values()
        for previous, repair, following in zip([none, *repairs[:-1]], repairs, [*repairs[1:], none], strict=True)
    ]
