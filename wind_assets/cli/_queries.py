"""The command that looks into a farm's tables."""

from pathlib import Path

import click

from wind_assets.cli._options import farm_folder
from wind_assets.farm.portfolio import open_home


@click.command()
@farm_folder
@click.argument("query")
@click.option("--csv", "as_csv", is_flag=True, help="Write CSV instead of a table.")
def sql(folder: Path, query: str, as_csv: bool) -> None:
    """Query the warehouse, read-only. A portfolio's tables have its farms' rows, and a column `farm`."""
    from wind_assets.warehouse.query import print_query

    print_query(open_home(folder), query, as_csv)


COMMANDS = (sql,)
