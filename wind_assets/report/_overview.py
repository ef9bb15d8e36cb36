"""The first screen: where to send someone this week."""

from collections import Counter

from wind_assets.farm.components import COMPONENTS
from wind_assets.farm.signals import Catalogue
from wind_assets.report._energy import farm_totals
from wind_assets.report._html import Page
from wind_assets.report._quality import lost_signals, new_unread_columns, refused_files
from wind_assets.report._warehouse import Row, Warehouse, grouped
from wind_assets.report._watch_list import watched_parts, without_peers
from wind_assets.warehouse.statuses import UNJUDGED

_TURBINES_WORST_FIRST = """
select
    turbine_id, turbines.status, last_ts, is_standing, standing_since, standing_alarm,
    bool_or(cells.status not in ('healthy', 'not monitored')) as is_notable
from turbine_status as turbines
join fleet_health as cells using (turbine_id)
left join (select turbine_id, min(priority) as priority from warning_outlooks group by all) using (turbine_id)
group by turbine_id, turbines.status, last_ts, is_standing, standing_since, standing_alarm, priority
order by priority nulls last, turbines.status = 'reporting', is_standing desc, is_notable desc, turbine_id
"""
_USUAL = ("healthy", "no data", "not reporting", "not monitored")
_LATELY_HELD_BACK = """
select distinct turbine_id, month from data_quality
where is_held_back and month = (select max(month) from data_quality)
order by all
"""


def overview_page(warehouse: Warehouse, warnings: list[Row], catalogue: Catalogue) -> Page:
    outlooks = warehouse.by("warning_id", "select * from warning_outlooks")
    open_warnings = [
        {**warning, "outlook": outlooks.get(warning["warning_id"])}
        for warning in warnings
        if warning["is_open"] and warning["is_lead_method"]
    ]
    standing = [warning for warning in open_warnings if not warning["is_dismissed"]]
    standing.sort(key=lambda warning: warning["outlook"]["priority"] if warning["outlook"] else len(warnings))
    turbines = warehouse.rows(_TURBINES_WORST_FIRST)
    cells = warehouse.rows("select * from fleet_health")
    watched = {cell["component"] for cell in cells if cell["evidence_at"] or cell["status"] not in _USUAL}
    cells_of = grouped(cells, "turbine_id")
    for turbine in turbines:
        turbine["cells"] = {cell["component"]: cell for cell in cells_of[turbine["turbine_id"]]}
    reporting = [turbine["turbine_id"] for turbine in turbines if turbine["status"] == "reporting"]
    judged = {cell["turbine_id"] for cell in cells if cell["status"] not in UNJUDGED}
    warned_parts = {(warning["turbine_id"], warning["component"]) for warning in standing}
    values = {
        "warnings": standing,
        "other_warnings": [
            warning
            for warning in warnings
            if warning["is_open"]
            and not (warning["is_lead_method"] or warning["is_dismissed"])
            and (warning["turbine_id"], warning["component"]) not in warned_parts
        ],
        "dismissed": [warning for warning in open_warnings if warning["is_dismissed"]],
        "severities": Counter(warning["current_severity"] for warning in standing),
        "warned_turbines": len({warning["turbine_id"] for warning in standing}),
        "turbines": turbines,
        "silent": [turbine for turbine in turbines if turbine["status"] != "reporting"],
        "standing": [turbine for turbine in turbines if turbine["is_standing"] and turbine["status"] == "reporting"],
        "lost": lost_signals(warehouse, catalogue),
        "unread": new_unread_columns(warehouse),
        "statuses": [*_USUAL, *sorted({cell["status"] for cell in cells} - {*_USUAL, "warning"})],
        "unjudged": [turbine for turbine in reporting if turbine not in judged],
        "judged_count": len(judged),
        "components": [name for name in COMPONENTS if name in watched or not watched],
        "unwatched": [name for name in COMPONENTS if watched and name not in watched and name != "other"],
        "refused": refused_files(warehouse),
        "held_back": warehouse.rows(_LATELY_HELD_BACK),
        "watch_list": watched_parts(warehouse, catalogue),
        "without_peers": without_peers(warehouse),
        "energy": farm_totals(warehouse),
        "record": next(iter(warehouse.rows("select * from evaluation where is_lead_method")), None),
    }
    return Page("index.html", "overview", values)
