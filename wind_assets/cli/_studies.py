"""The commands that measure the methods."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wind_assets.cli._options import FOLDER, farm_folder, methods_option
from wind_assets.farm.folder import Farm

if TYPE_CHECKING:
    from wind_assets.cli._refresh import Refresh

_PAPERS = ("miele", "renstrom", "beretta", "bonacina", "chatterjee", "care")
_DAY = click.DateTime(["%Y-%m-%d"])


@click.command()
@farm_folder
@methods_option
@click.option("--start", type=_DAY, help="The first day to judge. Default: as in farm.toml.")
@click.option("--end", type=_DAY, help="The day after the last day to judge.")
def evaluate(folder: Path, methods: tuple[str, ...] | None, start: datetime | None, end: datetime | None) -> None:
    """Score each method's warnings against the work orders.

    The farm is brought up to date first. Figures for another period are printed and not stored.
    """
    from wind_assets.cli._evaluation import evaluation_text
    from wind_assets.cli._refresh import refreshing

    if start and end and start >= end:
        raise click.UsageError("--start must come before --end.")
    farm = Farm.open(folder)
    period = {name: day.date() for name, day in {"start": start, "end": end}.items() if day}
    with refreshing(farm) as refresh:
        if refresh.everything(methods):
            click.echo(evaluation_text(farm, methods, period))


@click.command()
@click.argument("paper", type=click.Choice(_PAPERS))
@farm_folder
def reproduce(paper: str, folder: Path) -> None:
    """Repeat a paper's experiment on this farm, and print our figures beside the paper's.

    `care` gives the score of the CARE benchmark for the farm's methods.
    """
    _run_study(folder, paper)


@click.command()
@farm_folder
def tune(folder: Path) -> None:
    """Plot how the method deep_ae does with different encoders, amounts of noise and code sizes."""
    _run_study(folder, "tune")


@click.command()
@farm_folder
def planted(folder: Path) -> None:
    """Find how small a fault could be detected on each component.

    Artificial faults are added to a copy of the farm's signals. The farm's data and warnings are not changed.
    """
    _run_study(folder, "planted")


@click.command()
@click.argument("source", type=FOLDER)
@click.argument("target", type=FOLDER)
def transfer(source: Path, target: Path) -> None:
    """Fit lstm_xgb on one farm's fault alarms, and score another farm with it.

    The model is kept in TARGET's journal, and lstm_xgb is added to the methods in its farm.toml.
    """
    from wind_assets.cli._refresh import refreshing
    from wind_assets.cli._summary import closing_summary

    labelled, farm = Farm.open(source), Farm.open(target)
    if labelled == farm:
        raise click.UsageError("SOURCE and TARGET are the same farm.")
    with refreshing(labelled) as refresh:
        if refresh.ingest():
            refresh.launch("score", assets=["sensor_health"])
    with refreshing(farm) as refresh:
        config = {"ops": {"studies__transfer": {"config": {"source": str(labelled.root)}}}}
        if _study(refresh, "transfer", config) and refresh.everything():
            click.echo(f"\n{closing_summary(farm)}")


def _run_study(folder: Path, name: str) -> None:
    from wind_assets.cli._refresh import refreshing

    with refreshing(Farm.open(folder)) as refresh:
        if _study(refresh, name) and refresh.farm.warehouse.exists():
            refresh.launch("publish", assets=["report"])


def _study(refresh: "Refresh", name: str, config: dict[str, Any] | None = None) -> bool:
    from wind_assets.pipeline.studies import study_folder

    is_done = refresh.ingest() and refresh.launch("study", config, [f"studies/{name}"])
    if is_done:
        folder = study_folder(refresh.farm, name)
        click.echo(f"{(folder / 'summary.txt').read_text('utf-8')}\nTables and plots: {folder / 'index.html'}")
    return is_done


COMMANDS = (evaluate, reproduce, tune, planted, transfer)
