"""The command that writes the owner's report for one month."""

import re
from pathlib import Path

import click

from wind_assets.cli._options import farm_folder
from wind_assets.farm.portfolio import Portfolio, open_home


def _parse_month(context: click.Context, parameter: click.Parameter, text: str | None) -> str | None:
    if text is not None and not re.fullmatch(r"[0-9]{4}-(0[1-9]|1[0-2])", text):
        raise click.BadParameter(f"{text!r} is not a month. Write it as 2024-03.")
    return text


@click.command()
@farm_folder
@click.option("--month", metavar="YYYY-MM", callback=_parse_month, help="Default: the last finished month.")
def monthly(folder: Path, month: str | None) -> None:
    """Write the owner's report for one month, of a farm or a portfolio, from the last run's results."""
    from wind_assets.pipeline.portfolio import portfolio_settings
    from wind_assets.report.monthly.command import write_farm_month, write_portfolio_month

    home = open_home(folder)
    if isinstance(home, Portfolio):
        page = write_portfolio_month(home, portfolio_settings(home).name or home.root.name, month)
    else:
        page = write_farm_month(home, month)
    click.echo(f"Report: {page}\nIts tables: {page.with_suffix('.*.csv')}")


COMMANDS = (monthly,)
