"""`wind-assets monthly`: one month's report, from the warehouses as they are."""

from pathlib import Path
from urllib.parse import quote

from wind_assets.farm.errors import StorageError, WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import Portfolio
from wind_assets.farm.progress import progress
from wind_assets.ingest.profiles import apply_profile
from wind_assets.report._findings import read_warnings
from wind_assets.report._html import portfolio_link
from wind_assets.report._output import Output
from wind_assets.report._warehouse import open_warehouse
from wind_assets.report.monthly.pages import month_page
from wind_assets.report.monthly.records import FarmRecords, read_records


def write_farm_month(farm: Farm, month: str | None) -> Path:
    """Write a farm's report for `month`, or by default for the last finished month. Returns the page's path."""
    records = _read(farm)
    page = month_page([records], _checked(month, [records], farm.root))
    return _write(farm.reports, page.files(farm=records.facts, portfolio=portfolio_link(farm)))


def write_portfolio_month(portfolio: Portfolio, name: str, month: str | None) -> Path:
    """Write a portfolio's report. A farm that cannot be read, or has no data in the month, is named as missing."""
    farms, left_out = [], {}
    for folder, farm in portfolio.farms.items():
        try:
            farms.append(_read(farm, folder, f"../../{quote(folder)}/reports/"))
        except WindAssetsError as error:
            left_out[folder] = str(error).replace(f"{portfolio.root}/", "")
            progress.warning("%s is left out. %s", folder, error)
    month = _checked(month, farms, portfolio.root)
    for records in farms:
        if month not in records.months_with_data:
            left_out[records.folder] = "It has no data in this month."
            progress.warning("%s has no data in %s.", records.folder, month)
    facts = {"name": name, "is_simulated": any(records.facts["is_simulated"] for records in farms)}
    # A farm without data in this month is still passed on, as it counts in the month before and in the year so far.
    return _write(portfolio.reports, month_page(farms, month, is_portfolio=True, left_out=left_out).files(farm=facts))


def _read(farm: Farm, folder: str = "", link: str = "../") -> FarmRecords:
    with open_warehouse(farm) as warehouse:
        if not warehouse.rows("from duckdb_tables() where schema_name = 'main' and table_name = 'cases'"):
            raise StorageError(f"An earlier release built {farm.warehouse}. Update it: `wind-assets run {farm.root}`.")
        return read_records(warehouse, read_warnings(warehouse, apply_profile(farm.config).catalogue), folder, link)


def _checked(month: str | None, farms: list[FarmRecords], root: Path) -> str:
    months = sorted({month for farm in farms for month in farm.months_with_data})
    if not months:
        raise WindAssetsError(f"{root} has no SCADA data yet. Add exports, then `wind-assets run {root}`.")
    if month is None:
        finished = [month for farm in farms for month in farm.months_with_data if farm.is_finished(month)]
        if not finished:
            raise WindAssetsError(f"{root} has no finished month. For the month so far, give --month {months[-1]}.")
        return max(finished)
    if month not in months:
        raise WindAssetsError(f"{root} has no data in {month}. Its data runs from {months[0]} to {months[-1]}.")
    return month


def _write(folder: Path, files: dict[str, str]) -> Path:
    output = Output(folder)
    output.write_assets()
    *_, page = (output.write(path, content) for path, content in files.items())
    return page
