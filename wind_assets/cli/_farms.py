"""The commands that keep a farm or a portfolio up to date."""

import os
import socket
import sys
import traceback
from pathlib import Path

import click

from wind_assets.cli._errors import DEBUG, explain
from wind_assets.cli._options import FOLDER, farm_folder, methods_option
from wind_assets.farm._portfolio import Home, Portfolio, open_home
from wind_assets.farm._progress import progress
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import Farm

_LOOPBACK = "127.0.0.1"
_QUEUES = ("cpu", "gpu")
_DAGSTER_NOTICES = "ignore:Function `dev_command`,ignore:Parameter `backfill_policy`"
"""Python warnings about our use of Dagster, on which a user cannot act."""


@click.command()
@click.argument("folder", metavar="[DIR]", type=FOLDER, default="demo")
@methods_option
def demo(folder: Path, methods: tuple[str, ...] | None) -> None:
    """Take a simulated farm through the whole pipeline, to its report."""
    from wind_assets.pipeline.create import create_demo

    click.echo(f"Simulating a farm in {folder}", err=True)
    _run(create_demo(folder), methods)


@click.command()
@farm_folder
@methods_option
def run(folder: Path, methods: tuple[str, ...] | None) -> None:
    """Bring a farm, or a folder of farms, up to date. Does only what is stale."""
    home = open_home(folder)
    if isinstance(home, Portfolio):
        _run_portfolio(home, methods)
    else:
        _run(home, methods)


def _run(farm: Farm, methods: tuple[str, ...] | None, portfolio: Portfolio | None = None) -> None:
    from wind_assets.cli._refresh import refreshing
    from wind_assets.cli._summary import closing_summary

    with refreshing(farm, portfolio) as refresh:
        if refresh.everything(methods):
            click.echo("" if refresh.did_work else "Nothing to do: everything is up to date.")
            click.echo(closing_summary(farm))


def _run_portfolio(portfolio: Portfolio, methods: tuple[str, ...] | None) -> None:
    from wind_assets.cli._summary import printable
    from wind_assets.orchestration.refresh import helpers
    from wind_assets.pipeline.portfolio import update_page

    _check(portfolio)
    troubled = []
    with helpers():
        for folder, farm in portfolio.farms.items():
            click.echo(f"== {printable(folder)}")
            try:
                _run(farm, methods, portfolio)
            except Exception as error:  # one broken farm stops no other
                troubled.append(printable(folder))
                if not isinstance(error, click.exceptions.Exit):
                    cause = traceback.format_exc() if os.environ.get(DEBUG) else explain(error)
                    click.echo(f"Error: {cause}", err=True)
            click.echo()
    update_page(portfolio)
    click.echo(f"All farms: {portfolio.reports / 'index.html'}")
    if troubled:
        raise click.ClickException(f"See above for what went wrong in {', '.join(troubled)}.")


def _check(home: Home) -> None:
    """A portfolio's farms are checked one by one, as they are reached."""
    from wind_assets.pipeline.cluster import cluster_settings
    from wind_assets.pipeline.portfolio import farms_with_a_cluster
    from wind_assets.pipeline.validation import check_settings
    from wind_assets.pipeline.workspace import Workspace

    if isinstance(home, Farm):
        check_settings(Workspace(home))
    elif cluster_settings(home) is None and (own := farms_with_a_cluster(home)):
        progress.warning("The [cluster] of %s is not used here. Put one into %s.", ", ".join(own), home.config_path)


@click.command()
@farm_folder
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True)
def ui(folder: Path, port: int) -> None:
    """Serve the Dagster UI of a farm, or a folder of farms, on loopback, and score new files as they land."""
    from wind_assets.cli._supervisor import supervise
    from wind_assets.orchestration._loading import OWN_PROCESS_VARIABLE
    from wind_assets.orchestration.instance import dagster_environment

    _check(home := open_home(folder))
    try:
        socket.create_server((_LOOPBACK, port)).close()
    except OSError as error:
        cause = (error.strerror or "").partition(" (while")[0]
        raise WindAssetsError(f"Cannot serve on port {port}: {cause}. Try --port.") from None
    environment = {
        "PYTHONWARNINGS": _DAGSTER_NOTICES,
        **os.environ,
        **dagster_environment(home),
        OWN_PROCESS_VARIABLE: "1",
    }
    click.echo(f"Serving {folder} at http://{_LOOPBACK}:{port}. Stop with Ctrl-C.", err=True)
    location = ["--module-name", "wind_assets.orchestration.definitions", "--working-directory", str(home.scratch)]
    command = [sys.executable, "-m", "dagster", "dev", *location, "--host", _LOOPBACK, "--port", str(port)]
    # In the scratch folder, away from any dagster.yaml or .env of the user's.
    raise click.exceptions.Exit(supervise(command, environment, home.scratch))


@click.command()
@farm_folder
@click.option(
    "--queue",
    "queues",
    type=click.Choice(_QUEUES),
    multiple=True,
    default=_QUEUES,
    help="Training goes to gpu and all else to cpu. Default: both.",
)
@click.option("--processes", type=click.IntRange(min=1), default=1, show_default=True, help="Steps to run at once.")
@click.option("--name", help="Shown with the host in the runs' logs. Default: the process id.")
def worker(folder: Path, queues: tuple[str, ...], processes: int, name: str | None) -> None:
    """Run the steps of a farm or portfolio that has a [cluster] table."""
    from wind_assets.pipeline.cluster import cluster_settings

    _check(home := open_home(folder))
    if (cluster := cluster_settings(home)) is None:
        raise WindAssetsError(f"{home.config_path} has no [cluster] table, so its runs need no worker.")
    if os.name == "nt":
        raise WindAssetsError("Celery's workers do not run on Windows. Start this one under Linux or WSL.")
    from wind_assets.orchestration.cluster.worker import serve

    name = f"{name or os.getpid()}@{socket.gethostname()}"
    raise click.exceptions.Exit(serve(home, cluster, tuple(dict.fromkeys(queues)), processes, name))


COMMANDS = (demo, run, ui, worker)
