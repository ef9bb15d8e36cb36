"""The files of a month's report: its page, and a CSV file for each of its tables."""

from collections import Counter
from functools import partial

from wind_assets.farm.time import add_months, month_range, month_start
from wind_assets.report._html import Page
from wind_assets.report._pages.source import Routes, Source
from wind_assets.report._warehouse import Row
from wind_assets.report.monthly import events, production
from wind_assets.report.monthly.period import Period, availability, known_share, total
from wind_assets.report.monthly.records import FarmRecords, read_records

FINISHED_FILES = "months/????-??.*"
"""The pattern of the files of finished months."""
_MONTH_NAMES = "January February March April May June July August September October November December"


class MonthPages:
    """The page of every finished month with data, and their list. They show the warnings as of the last run."""

    def __init__(self, source: Source) -> None:
        farm = read_records(source.warehouse, source.warnings)
        finished = list(filter(farm.is_finished, farm.tables["availability"]))
        listed = [{"month": month, **_headlines(Period(month_name(month), [farm], [month]))} for month in finished]
        self._farm = farm
        self.routes: Routes = {
            f"months/{month}.html": partial(self._page, month) for month in finished if month in farm.months_with_data
        }
        self.routes["months.html"] = lambda _: Page("months.html", "fleet/months", {"months": listed[::-1]})

    def _page(self, month: str, _: list[Row]) -> Page:
        return month_page([self._farm], month)


def month_page(
    farms: list[FarmRecords], month: str, is_portfolio: bool = False, left_out: dict[str, str] | None = None
) -> Page:
    """One month's page with its CSV files. `left_out` says, by folder, why any of a portfolio's farms are missing."""
    this, before = (Period(month_name(name), farms, [name]) for name in (month, add_months(month, -1)))
    year = Period(f"{month[:4]} so far", farms, month_range(f"{month[:4]}-01", month))
    unfinished = [farm for farm in farms if not farm.is_finished(month)]
    months = {name: Period(name, farms, [name]).turbine_months for name in sorted({*before.months, *year.months})}
    tables, charts = {"summary": production.summary_table([this, before, year])}, dict[str, Row | None]()
    tables["production"], charts["production"] = production.production(
        {name: rows for name, rows in months.items() if rows}, "Month"
    )
    if is_portfolio:
        by_farm = {farm.folder: farm.rows("availability", [month]) for farm in farms}
        tables["farms"], charts["farms"] = production.production(by_farm, "Farm")
    tables["availability"] = production.availability_table(this, before, year)
    charts["availability"] = production.availability_chart(this)
    tables["losses"], charts["losses"] = production.losses(this, before, year)
    tables["stops"] = events.stops_table(this)
    tables["alarms"] = events.alarms_table(this, before, year)
    tables["reliability"] = events.reliability_table(this, before, year)
    tables["warnings"] = events.warnings_table(this)
    tables["coverage"] = production.coverage_table(this, before, year)

    stem = f"{month}-so-far" if unfinished else month
    values = {
        "stem": stem,
        "month": this,
        "headlines": _headlines(this),
        "unjudged": [period for period in (before, year) if period.has_data and _headlines(period)["by_time"] is None],
        "tables": tables,
        "charts": charts,
        "unfinished": unfinished,
        "left_out": left_out or {},
        "is_portfolio": is_portfolio,
        "unexplained_stops": sum(stop["cause"] == "unexplained stop" for stop in this.rows("stops")),
        "scored_turbines": total(this.rows("scored"), "turbines") or 0,
    }
    files = {f"months/{stem}.{name}.csv": table.as_csv() for name, table in tables.items() if table.rows}
    return Page(f"months/{stem}.html", "fleet/month", values, files)


def month_name(month: str) -> str:
    return f"{_MONTH_NAMES.split()[month_start(month).month - 1]} {month[:4]}"


def _headlines(period: Period) -> Row:
    rows = period.turbine_months
    return {
        "title": period.title,
        "has_data": period.has_data,
        "produced_mwh": total(rows, "produced_mwh"),
        "possible_mwh": total(rows, "possible_mwh"),
        "by_time": availability(rows, "contractual", "time"),
        "by_energy": availability(rows, "contractual", "energy"),
        "known_share": known_share(rows),
        "unknown_because": Counter(row["unknown_because"] for row in rows if row["unknown_because"]).most_common(),
    }
