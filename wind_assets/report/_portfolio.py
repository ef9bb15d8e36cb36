"""A portfolio's page: where to send someone, across all its farms. It links to their reports for the evidence."""

from collections import Counter
from collections.abc import Mapping
from urllib.parse import quote

import duckdb

from wind_assets.alerting.warnings import SEVERITIES
from wind_assets.farm._portfolio import Portfolio
from wind_assets.farm.errors import ConfigError, WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.farm.signals import Catalogue, standard_catalogue
from wind_assets.ingest.profiles import apply_profile
from wind_assets.report._findings import read_warnings
from wind_assets.report._html import Page
from wind_assets.report._output import Output
from wind_assets.report._warehouse import Row, open_warehouse
from wind_assets.warehouse.statuses import UNJUDGED

_TURBINES = """
select
    turbine_id,
    turbines.status = 'reporting' as is_reporting,
    turbines.is_standing,
    bool_or(not list_contains($unjudged, cells.status)) as is_judged,
    bool_or(cells.status in ('no data', 'partly blind')) as has_blind_spot,
    bool_or(cells.status = 'runs hot') as has_hot_part
from turbine_status as turbines left join fleet_health as cells using (turbine_id)
group by all order by all
"""


def write_portfolio(portfolio: Portfolio, name: str, failures: Mapping[str, list[str]]) -> None:
    """`failures` has, by folder, the causes of what is failing now."""
    farms = [_farm_row(folder, farm, failures[folder]) for folder, farm in portfolio.farms.items()]
    warnings = [{**warning, "farm": farm} for farm in farms for warning in farm["warnings"]]
    warnings.sort(key=_urgency, reverse=True)
    farms.sort(key=lambda farm: [farm["severities"][level] for level in reversed(SEVERITIES)], reverse=True)
    values = {
        "name": name,
        "farms": farms,
        "warnings": warnings,
        "warned_turbines": len({(warning["farm"]["folder"], warning["turbine_id"]) for warning in warnings}),
        "judged_count": sum(len(farm["judged"]) for farm in farms),
    }
    output = Output(portfolio.reports)
    output.write_assets()
    output.write("index.html", Page("index.html", "portfolio", values).render())


def _urgency(warning: Row) -> tuple[int, bool, bool, float]:
    """Within a severity, what nobody has taken up comes first, and a part before a sensor."""
    is_unattended = warning["review_status"] != "acknowledged"
    severity = SEVERITIES.index(warning["current_severity"])
    return severity, is_unattended, warning["kind"] != "sensor", warning["latest_limit_ratio"] or 0


def _farm_row(folder: str, farm: Farm, failures: list[str]) -> Row:
    """A farm that is broken shows what it last published, beside the cause."""
    row: Row = {"folder": folder, "link": f"../{quote(folder)}/reports/", "problems": failures, "facts": None}
    catalogue, warnings, turbines, refused, record = _catalogue(farm), [], [], 0, None
    try:
        with open_warehouse(farm) as warehouse:
            warnings, turbines = read_warnings(warehouse, catalogue), warehouse.rows(_TURBINES, unjudged=UNJUDGED)
            refused = len(warehouse.rows("select distinct path from incoming_files where status = 'refused'"))
            record = next(iter(warehouse.rows("select * from evaluation where is_lead_method")), None)
            row["facts"] = warehouse.facts
    except (WindAssetsError, duckdb.Error) as error:
        row["problems"] = failures or [str(error)]
    standing = [one for one in warnings if one["is_open"] and one["is_lead_method"] and not one["is_dismissed"]]
    reporting = [turbine for turbine in turbines if turbine["is_reporting"]]
    return row | {
        "warnings": standing,
        "severities": Counter(warning["current_severity"] for warning in standing),
        "turbine_count": len(turbines),
        "judged": [turbine["turbine_id"] for turbine in reporting if turbine["is_judged"]],
        "silent": [turbine["turbine_id"] for turbine in turbines if not turbine["is_reporting"]],
        "still": [turbine["turbine_id"] for turbine in reporting if turbine["is_standing"]],
        "unjudged": [one["turbine_id"] for one in reporting if not (one["is_judged"] or one["is_standing"])],
        "blind": [turbine["turbine_id"] for turbine in reporting if turbine["is_judged"] and turbine["has_blind_spot"]],
        "hot": [turbine["turbine_id"] for turbine in reporting if turbine["has_hot_part"]],
        "refused": refused,
        "record": record,
    }


def _catalogue(farm: Farm) -> Catalogue:
    try:
        return apply_profile(farm.config).catalogue
    except ConfigError:
        return standard_catalogue()
