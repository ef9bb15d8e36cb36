"""What the monthly reports need of a farm's warehouse, read once for all months."""

from dataclasses import dataclass
from functools import cached_property

from wind_assets.farm.time import month_end
from wind_assets.report._warehouse import Row, Warehouse, grouped

_QUERIES = {
    "availability": "from availability order by month, turbine_id",
    "losses": """
        select
            month, cause, sum(hours) as hours, sum(stopped_hours) as stopped_hours, sum(lost_mwh) as lost_mwh,
            sum(lost_eur) as lost_eur, sum(unvalued_hours) as unvalued_hours
        from energy_losses group by all order by all
    """,
    "stops": """
        select
            *,
            strftime(month_start, '%Y-%m') as month,
            epoch(least(ended_at, month_start + interval 1 month) - greatest(started_at, month_start)) / 3600
                as hours_in_month
        from (
            select *, unnest(range(date_trunc('month', started_at), ended_at, interval 1 month)) as month_start
            from stops
        )
        order by month, turbine_id, started_at
    """,
    "alarms": """
        with texts as (
            select template, strftime(started_at, '%Y-%m') as month, example(message, started_at) as text
            from alarms group by all
        )
        -- A stop can run on into a month in which its alarm did not come.
        select alarm_ranking.*, coalesce(text, alarm_ranking.template) as text
        from alarm_ranking
        asof left join texts on alarm_ranking.template = texts.template and alarm_ranking.month >= texts.month
        order by all
    """,
    "failures": """
        select
            month, component, sum(failures) as failures, sum(repair_hours) as repair_hours, sum(lost_mwh) as lost_mwh,
            sum(failures) filter (where up_hours is not null) as failures_in_up_hours
        from reliability where failures > 0 group by all order by all
    """,
    "alarm_log": "select strftime(day, '%Y-%m') as month, count(*) as days from alarm_log_days group by all",
    "scored": """
        select strftime(day_of(last_ts), '%Y-%m') as month, count(distinct turbine_id) as turbines
        from intermediate.int_ratio_weeks where method = (select lead_method from farm_facts) group by all
    """,
}


@dataclass(frozen=True)
class FarmRecords:
    """One farm's data. Each row refers back to it as `farm`, so that the rows of several farms can share a table."""

    folder: str
    link: str
    """The relative link from the page to the farm's `reports/`."""
    facts: Row
    settings: Row
    warnings: list[Row]
    """The lead method's warnings."""
    tables: dict[str, dict[str, list[Row]]]
    """Rows by table and month."""

    def rows(self, table: str, months: list[str]) -> list[Row]:
        return [row for month in months for row in self.tables[table].get(month, [])]

    @cached_property
    def months_with_data(self) -> list[str]:
        return [month for month, rows in self.tables["availability"].items() if any(r["known_hours"] for r in rows)]

    def is_finished(self, month: str) -> bool:
        return bool(self.facts["data_until"] and self.facts["data_until"] >= month_end(month))


def read_records(warehouse: Warehouse, warnings: list[Row], folder: str = "", link: str = "../") -> FarmRecords:
    (settings,) = warehouse.rows("select int_settings.* from (select 1) left join intermediate.int_settings on true")
    records = FarmRecords(folder, link, warehouse.facts, settings, [], {})
    records.warnings.extend({**warning, "farm": records} for warning in warnings if warning["is_lead_method"])
    for name, query in _QUERIES.items():
        records.tables[name] = grouped([{**row, "farm": records} for row in warehouse.rows(query)], "month")
    return records
