"""The commands that look into a farm, and those that record what an engineer says of a warning."""

import getpass
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from wind_assets.cli._options import farm_folder
from wind_assets.farm.folder import Farm


@click.command()
@farm_folder
@click.argument("query")
@click.option("--csv", "as_csv", is_flag=True, help="Write CSV instead of a table.")
def sql(folder: Path, query: str, as_csv: bool) -> None:
    """Query the warehouse, read-only."""
    from wind_assets.warehouse.query import print_query

    print_query(Farm.open(folder), query, as_csv)


def _review_command(name: str, status: Any, summary: str) -> click.Command:
    @click.command(name, help=summary)
    @farm_folder
    @click.argument("warning_id")
    @click.option("--note", help="What was found or decided.")
    @click.option("--by", "reviewer", metavar="NAME", help="Who says so. Default: your login name.")
    def review(folder: Path, warning_id: str, note: str | None, reviewer: str | None) -> None:
        from wind_assets.announce.reviews import record_review
        from wind_assets.cli._refresh import refreshing
        from wind_assets.pipeline.plan import pending_publishing
        from wind_assets.pipeline.workspace import Workspace

        farm = Farm.open(folder)
        with suppress(KeyError, OSError):
            reviewer = reviewer or getpass.getuser()
        record_review(farm, warning_id, status, note, reviewer)
        click.echo(f"Warning {warning_id} is {status}.")
        with refreshing(farm) as refresh:
            refresh.execute(pending_publishing(Workspace(farm)))

    return review


COMMANDS = (
    sql,
    _review_command("acknowledge", "acknowledged", "Record that a warning is being dealt with."),
    _review_command("dismiss", "dismissed", "Record that a warning needs no action."),
)
