"""The alarms that came with the most unexplained downtime, each with a suggested rule for farm.toml."""

from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.ingest.suggestions import MOST_SUGGESTIONS, rule_for, suggestion_lines
from wind_assets.report._warehouse import Row, Warehouse, open_warehouse

_ALARMS = f"""
select
    alarm_code as code, alarm_template as template, min(alarm_message) as message,
    count(distinct alarm_message) as messages, count(*) as count, sum(hours) as hours, sum(lost_mwh) as lost_mwh
from stops
where alarm_template is not null and (cause = 'unexplained stop' or cause_by = 'earlier stops')
group by all order by hours desc, template, code limit {MOST_SUGGESTIONS}
"""


def unexplained_alarms(warehouse: Warehouse) -> list[Row]:
    return [{**alarm, "rule": rule_for(alarm)} for alarm in warehouse.rows(_ALARMS)]


def unexplained_lines(farm: Farm) -> list[str]:
    """The lines that `wind-assets check` prints. Empty if the farm's warehouse is missing or has no stops yet."""
    try:
        with open_warehouse(farm) as warehouse:
            alarms = unexplained_alarms(warehouse)
    except StorageError:
        return []
    return list(
        suggestion_lines("At the farm's last run, these alarms came with the most unexplained downtime.", alarms)
    )
