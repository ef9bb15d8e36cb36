"""The commands that look into a farm, and those that record what an engineer says of a warning."""

import getpass
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from wind_assets.cli._options import farm_folder
from wind_assets.farm._portfolio import Portfolio, open_home
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import Farm


@click.command()
@farm_folder
@click.argument("query")
@click.option("--csv", "as_csv", is_flag=True, help="Write CSV instead of a table.")
def sql(folder: Path, query: str, as_csv: bool) -> None:
    """Query the warehouse, read-only. A portfolio's tables have its farms' rows, and a column `farm`."""
    from wind_assets.warehouse.query import print_query

    print_query(open_home(folder), query, as_csv)


def _farm_of(portfolio: Portfolio, warning_id: str) -> Farm:
    from wind_assets.warehouse.query import connect

    with connect(portfolio) as warehouse:
        found = warehouse.execute("select farm from warnings where warning_id = ?", [warning_id]).fetchall()
    if len(found) != 1:
        where = f"in each of {', '.join(folder for (folder,) in found)}" if found else "in no farm"
        raise WindAssetsError(f"Warning {warning_id!r} is {where}. Give its farm's folder as DIR.")
    return portfolio.farms[found[0][0]]


def _review_command(name: str, status: Any, summary: str) -> click.Command:
    @click.command(name, help=summary)
    @farm_folder
    @click.argument("warning_id")
    @click.option("--note", help="What was found or decided.")
    @click.option("--by", "reviewer", metavar="NAME", help="Who says so. Default: your login name.")
    def review(folder: Path, warning_id: str, note: str | None, reviewer: str | None) -> None:
        from wind_assets.announce.reviews import record_review
        from wind_assets.cli._refresh import refreshing
        from wind_assets.pipeline.portfolio import update_page

        home = open_home(folder)
        farm, portfolio = (_farm_of(home, warning_id), home) if isinstance(home, Portfolio) else (home, None)
        with suppress(KeyError, OSError, ImportError):  # the last on Windows, without USERNAME
            reviewer = reviewer or getpass.getuser()
        record_review(farm, warning_id, status, note, reviewer)
        click.echo(f"Warning {warning_id} is {status}.")
        with refreshing(farm, portfolio) as refresh:
            refresh.launch("publish")
        if portfolio:
            update_page(portfolio)

    return review


COMMANDS = (
    sql,
    _review_command("acknowledge", "acknowledged", "Record that a warning is being dealt with."),
    _review_command("dismiss", "dismissed", "Record that a warning needs no action."),
)
