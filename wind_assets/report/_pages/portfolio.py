"""A portfolio's page: where to send someone, across all its farms. It links to their pages for the evidence."""

import heapq
import math
from collections.abc import Iterable, Mapping, Sequence
from urllib.parse import quote

import duckdb

from wind_assets.alerting.warnings import SEVERITIES
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.portfolio import Portfolio
from wind_assets.report._html import Page
from wind_assets.report._output import Output
from wind_assets.report._pages.glossary import glossary_page
from wind_assets.report._pages.overview import Overview
from wind_assets.report._pages.site import Site
from wind_assets.report._warehouse import Row

_HORIZON_DAYS = 90
"""The time left decides a warning's rank only if it is at most this long, as in `warning_outlooks`."""


def write_portfolio(portfolio: Portfolio, name: str, failures: Mapping[str, list[str]]) -> None:
    """Write the portfolio's page. `failures` gives the errors of each farm's failed steps, by folder."""
    farms = []
    for folder, farm in portfolio.farms.items():
        link = f"../{quote(folder)}/reports/"
        try:
            with Site(farm) as site:
                farms.append(farm_summary(folder, link, site, failures[folder]))
        except (WindAssetsError, duckdb.Error) as error:
            farms.append(farm_summary(folder, link, None, failures[folder] or [str(error)]))
    output = Output(portfolio.reports)
    output.write_assets()
    glossary = glossary_page()
    output.write(glossary.path, glossary.render())
    output.write("index.html", portfolio_page(name, farms).render())


def farm_summary(
    folder: str, link: str, site: Site | None, problems: Sequence[str] = (), warnings: list[Row] | None = None
) -> Row:
    """One farm's values for `portfolio_page`.

    `link` leads to the folder of the farm's pages, and `warnings` is as for `Site.page`. A farm with `problems` still
    shows its last results. If it has no `site`, it shows only the problems.
    """
    summary: Row = {"folder": folder, "link": link, "problems": problems, "facts": site.facts if site else None}
    if site is None:
        return summary
    values = site.source.shared(Overview).values(site.warnings if warnings is None else warnings)
    still = [turbine["turbine_id"] for turbine in values["standing"]]
    judged = [
        turbine
        for turbine in values["turbines"]
        if turbine["status"] == "reporting" and turbine["turbine_id"] not in values["unjudged"]
    ]
    return (
        summary
        | values
        | {
            "silent": [turbine["turbine_id"] for turbine in values["silent"] if turbine["last_ts"]],
            "without_data": [turbine["turbine_id"] for turbine in values["silent"] if not turbine["last_ts"]],
            "still": still,
            "unjudged": [name for name in values["unjudged"] if name not in still],
            "blind": [turbine["turbine_id"] for turbine in judged if _has_status(turbine, "no data", "partly blind")],
            "hot": [turbine["turbine_id"] for turbine in judged if _has_status(turbine, "runs hot")],
        }
    )


def portfolio_page(name: str, farms: Iterable[Row]) -> Page:
    farms = sorted(farms, key=_most_severe_first)
    readable = [farm for farm in farms if farm["facts"]]
    # A merge keeps each farm's own order.
    ranked = heapq.merge(*(_with_farm(farm, "groups") for farm in readable), key=_urgency)
    watch_list = [row for farm in readable for row in _with_farm(farm, "watch_list")]
    values = {
        "name": name,
        "farms": farms,
        "groups": list(ranked),
        "warning_count": sum(len(farm["warnings"]) for farm in readable),
        "watch_list": sorted(watch_list, key=lambda row: -row["excess_c"]),
        "warned_turbines": sum(farm["warned_turbines"] for farm in readable),
        "judged_count": sum(farm["judged_count"] for farm in readable),
    }
    return Page("index.html", "portfolio", values)


def _has_status(turbine: Row, *statuses: str) -> bool:
    return any(cell["status"] in statuses for cell in turbine["cells"].values())


def _with_farm(farm: Row, table: str) -> list[Row]:
    return [row | {"farm": farm} for row in farm[table]]


def _most_severe_first(farm: Row) -> list[int]:
    return [-farm["severities"][level] if farm["facts"] else 0 for level in reversed(SEVERITIES)]


def _urgency(warning: Row) -> tuple[float, ...]:
    """The order of `warning_outlooks`: time left, money and energy at stake, severity, and distance from the limit."""
    outlook = warning["outlook"] or {}
    days_left = outlook.get("days_left")
    return (
        days_left if days_left is not None and days_left <= _HORIZON_DAYS else math.inf,
        -(outlook.get("saving_eur") or 0),
        -(outlook.get("stake_mwh_per_day") or 0),
        -SEVERITIES.index(warning["current_severity"]),
        -(warning["latest_limit_ratio"] or 0),
    )
