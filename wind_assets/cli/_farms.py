"""The commands that keep a farm up to date."""

import os
import socket
import sys
from pathlib import Path

import click

from wind_assets.cli._options import FOLDER, farm_folder, methods_option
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
    """Bring everything up to date. Does only what is stale."""
    _run(Farm.open(folder), methods)


def _run(farm: Farm, methods: tuple[str, ...] | None) -> None:
    from wind_assets.cli._refresh import refreshing
    from wind_assets.cli._summary import closing_summary

    with refreshing(farm) as refresh:
        if refresh.everything(methods):
            click.echo("" if refresh.did_work else "Nothing to do: everything is up to date.")
            click.echo(closing_summary(farm))


@click.command()
@farm_folder
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True)
def ui(folder: Path, port: int) -> None:
    """Serve the Dagster UI on loopback, and score new files as they land."""
    from wind_assets.orchestration.instance import dagster_environment
    from wind_assets.pipeline.validation import check_settings
    from wind_assets.pipeline.workspace import Workspace

    farm = Farm.open(folder)
    check_settings(Workspace(farm))
    try:
        socket.create_server((_LOOPBACK, port)).close()
    except OSError as error:
        raise WindAssetsError(f"Cannot serve on port {port}: {os.strerror(error.errno or 0)}. Try --port.") from None
    environment = {"PYTHONWARNINGS": _DAGSTER_NOTICES, **os.environ, **dagster_environment(farm)}
    click.echo(f"Serving {folder} at http://{_LOOPBACK}:{port}. Stop with Ctrl-C.", err=True)
    location = ["--module-name", "wind_assets.orchestration.definitions", "--working-directory", str(farm.scratch)]
    command = [sys.executable, "-m", "dagster", "dev", *location, "--host", _LOOPBACK, "--port", str(port)]
    os.chdir(farm.scratch)  # away from any dagster.yaml or .env of the user's
    os.execve(sys.executable, command, environment)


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
    """Run the steps of a farm that has a [cluster] table."""
    from wind_assets.pipeline.cluster import cluster_settings
    from wind_assets.pipeline.validation import check_settings
    from wind_assets.pipeline.workspace import Workspace

    farm = Farm.open(folder)
    check_settings(Workspace(farm))
    if (cluster := cluster_settings(farm)) is None:
        raise WindAssetsError(f"{farm.config_path} has no [cluster] table, so its runs need no worker.")
    from wind_assets.orchestration.cluster.worker import serve

    name = f"{name or os.getpid()}@{socket.gethostname()}"
    raise click.exceptions.Exit(serve(farm, cluster, tuple(dict.fromkeys(queues)), processes, name))


COMMANDS = (demo, run, ui, worker)
