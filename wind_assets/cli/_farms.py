"""The commands that keep a farm or a portfolio up to date."""

import os
import socket
import sys
import uuid
from datetime import datetime
from pathlib import Path

import click

from wind_assets.cli._options import FOLDER, farm_folder, methods_option
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import Home, Portfolio, open_home
from wind_assets.farm.progress import progress

_QUEUES = ("cpu", "gpu")
_DAGSTER_NOTICES = "ignore:Function `dev_command`,ignore:Parameter `backfill_policy`"
"""Python warnings about our use of Dagster, on which a user cannot act."""


@click.command()
@click.argument("folder", metavar="[DIR]", type=FOLDER, default="demo")
@methods_option
def demo(folder: Path, methods: tuple[str, ...] | None) -> None:
    """Take a simulated farm through the whole pipeline, to its report."""
    from wind_assets.cli._refresh import run_farm
    from wind_assets.pipeline.create import create_demo

    click.echo(f"Simulating a farm in {folder}", err=True)
    run_farm(create_demo(folder), methods)


@click.command()
@farm_folder
@methods_option
@click.option(
    "--reread-from",
    metavar="DATE",
    type=click.DateTime(["%Y-%m-%d"]),
    help="Pull the sources again from this date, such as 2024-03-01, and not only their latest rows.",
)
@click.option("--no-pull", is_flag=True, help="Do not pull the sources. Use only what is in incoming/.")
def run(folder: Path, methods: tuple[str, ...] | None, reread_from: datetime | None, no_pull: bool) -> None:
    """Bring a farm, or a folder of farms, up to date. It pulls the sources, then computes only what has changed."""
    from wind_assets.cli._portfolio import run_portfolio
    from wind_assets.cli._pulling import pull_sources
    from wind_assets.cli._refresh import run_farm

    if no_pull and reread_from:
        raise click.UsageError("Give --reread-from or --no-pull, not both.")
    home = open_home(folder)
    if not no_pull:
        pull_sources(home, reread_from.date() if reread_from else None)
    if isinstance(home, Portfolio):
        _check(home)
        run_portfolio(home, methods, has_pulled=not no_pull)
    else:
        run_farm(home, methods, has_pulled=not no_pull)


def _check(home: Home) -> None:
    """Validate a farm's settings. For a portfolio, only note unused `[cluster]` tables: its farms are checked later."""
    from wind_assets.pipeline.cluster import cluster_settings
    from wind_assets.pipeline.portfolio import farms_with_a_cluster
    from wind_assets.pipeline.validation import check_settings

    if isinstance(home, Farm):
        check_settings(home)
    elif cluster_settings(home) is None and (clustered := farms_with_a_cluster(home)):
        progress.warning(
            "The [cluster] table of %s is ignored in a portfolio. Move it to %s.",
            ", ".join(clustered),
            home.config_path,
        )


@click.command()
@farm_folder
@click.option(
    "--port", type=click.IntRange(1, 65535), default=3000, show_default=True, help="The port of Dagster's UI."
)
@click.option(
    "--workbench-port",
    type=click.IntRange(1, 65535),
    help="The workbench's port. Default: as last time, or 8000 if that is free.",
)
def ui(folder: Path, port: int, workbench_port: int | None) -> None:
    """Serve Dagster's UI and the workbench on this machine, and score new files as they arrive.

    DIR may be a farm, or a folder of farms.
    """
    from wind_assets.cli._supervisor import supervise
    from wind_assets.orchestration.running.history import cancel_abandoned_runs
    from wind_assets.orchestration.running.instance import LOOPBACK, UI_VARIABLE, open_instance
    from wind_assets.pipeline.state.locks import is_locked, lock
    from wind_assets.pipeline.state.notes import read_note, write_note
    from wind_assets.workbench.server import listen, serving_beside

    _check(home := open_home(folder))
    if is_locked(home, "ui"):
        raise WindAssetsError(f"{folder} is already being served at http://{LOOPBACK}:{read_note(home, 'ui_port')}.")
    listen(LOOPBACK, port, "--port").close()
    with open_instance(home) as instance:
        cancel_abandoned_runs(instance)
    environment = {"PYTHONWARNINGS": _DAGSTER_NOTICES, **os.environ, UI_VARIABLE: uuid.uuid4().hex}
    location = ["--module-name", "wind_assets.orchestration.definitions", "--working-directory", str(home.scratch)]
    command = [sys.executable, "-m", "dagster", "dev", *location, "--host", LOOPBACK, "--port", str(port)]
    with lock(home, "ui"), serving_beside(home, port, workbench_port) as workbench:
        click.echo(f"Serving {folder} at http://{LOOPBACK}:{port}. Stop with Ctrl-C.", err=True)
        click.echo(f"The workbench is at {workbench}", err=True)
        write_note(home, "ui_port", port)
        # Start in the scratch folder, so that Dagster does not pick up a dagster.yaml or .env of the user's.
        raise click.exceptions.Exit(supervise(command, environment, home.scratch))


@click.command()
@farm_folder
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="The address to listen on. Sign-in must be set up for any address that other machines can reach.",
)
@click.option("--port", type=click.IntRange(1, 65535), default=8000, show_default=True)
def serve(folder: Path, host: str, port: int) -> None:
    """Serve the workbench of a farm, or a folder of farms: the report, Explore, cases and a JSON API.

    It shows what the last run has published, and starts no run itself.
    """
    from wind_assets.workbench.server import serving

    with serving(open_home(folder), host, port) as (url, run_server):
        click.echo(f"Serving the workbench of {folder} at {url}. Stop with Ctrl-C.", err=True)
        run_server()


@click.command()
@farm_folder
@click.option(
    "--queue",
    "queues",
    type=click.Choice(_QUEUES),
    multiple=True,
    default=_QUEUES,
    help="Take only training steps (gpu) or only the others (cpu). Default: both.",
)
@click.option(
    "--processes",
    type=click.IntRange(min=1),
    default=1,
    show_default=True,
    help="How many steps to run at once. With 1, that step uses all cores.",
)
@click.option("--name", help="The worker's name in the runs' logs. Default: the process id.")
def worker(folder: Path, queues: tuple[str, ...], processes: int, name: str | None) -> None:
    """Work on the runs of a farm or portfolio, as one machine of its [cluster]."""
    from wind_assets.pipeline.cluster import cluster_settings

    _check(home := open_home(folder))
    if (cluster := cluster_settings(home)) is None:
        raise WindAssetsError(f"{home.config_path} has no [cluster] table, so its runs need no worker.")
    if os.name == "nt":
        raise WindAssetsError("Celery's workers do not run on Windows. Start this one under Linux or WSL.")
    from wind_assets.orchestration.running.cluster import serve as serve_queues

    name = f"{name or os.getpid()}@{socket.gethostname()}"
    raise click.exceptions.Exit(serve_queues(home, cluster, tuple(dict.fromkeys(queues)), processes, name))


@click.command(context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False})
@farm_folder
@click.argument("arguments", metavar="ARGS...", nargs=-1, type=click.UNPROCESSED)
def dbt(folder: Path, arguments: tuple[str, ...]) -> None:
    """Run dbt itself on a farm's project: our models, and those in DIR/dbt.

    It works on a copy of the warehouse, which is published if dbt has changed it. Its output goes to DIR/dbt/target.
    """
    from wind_assets.warehouse.build import run_dbt_by_hand

    raise click.exceptions.Exit(run_dbt_by_hand(Farm.open(folder), arguments))


COMMANDS = (demo, run, ui, serve, worker, dbt)
