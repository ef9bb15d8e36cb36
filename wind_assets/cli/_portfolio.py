"""`run` on a portfolio. The farms that have work to do run side by side, each in a process of its own."""

import io
import os
import traceback
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout, suppress
from functools import partial
from typing import Any

import click

from wind_assets.cli._errors import DEBUG, explain
from wind_assets.cli._refresh import run_farm
from wind_assets.cli._summary import printable
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import Portfolio
from wind_assets.farm.progress import progress
from wind_assets.pipeline import plan
from wind_assets.pipeline.cluster import cluster_settings
from wind_assets.pipeline.pool import Pool
from wind_assets.pipeline.portfolio import update_page, update_tables
from wind_assets.pipeline.settings import ComputeSettings

_Result = tuple[bool, str, str]


def run_portfolio(portfolio: Portfolio, methods: tuple[str, ...] | None, has_pulled: bool = False) -> None:
    """Run all farms, then update the portfolio's page and tables. A farm that fails does not stop the others."""
    for made in (portfolio.reports, portfolio.scratch):  # first, so that the farms' pages link back to the portfolio's
        made.mkdir(exist_ok=True)
    stale = [folder for folder, farm in portfolio.farms.items() if _is_stale(farm, methods)]
    cluster, cores = cluster_settings(portfolio), ComputeSettings().processes()
    at_once = min(len(stale), cluster.parallel_runs if cluster else cores)
    together = stale if at_once > 1 else []
    workers = None if cluster or not together else cores // at_once
    results = Pool(at_once).map(partial(_run_quietly, portfolio, methods, has_pulled, workers), together)
    troubled = []
    for folder in portfolio.farms:
        click.echo(f"== {printable(folder)}")
        if result := folder in together and _next_result(portfolio, results):
            has_worked, output, errors = result
            click.echo(output, nl=False)
            click.echo(errors, nl=False, err=True)
        else:
            has_worked = _run(portfolio, methods, has_pulled, None, folder)
        troubled += [] if has_worked else [printable(folder)]
        click.echo()
    update_page(portfolio)
    click.echo(f"All farms: {portfolio.reports / 'index.html'}")
    try:
        update_tables(portfolio)
    except WindAssetsError as error:
        click.echo(f"Error: {error}", err=True)
        troubled.append("publishing")
    if troubled:
        raise click.ClickException(f"See above for what went wrong in {', '.join(troubled)}.")


def _next_result(portfolio: Portfolio, results: Iterator[_Result]) -> _Result | None:
    """The next farm's result, or None once a farm's process has died."""
    try:
        return next(results, None)
    except WindAssetsError:
        progress.warning(
            "A farm's process has died, perhaps for lack of memory. The other farms now run one at a time."
        )
        return None
    except KeyboardInterrupt:
        from wind_assets.orchestration.running.history import cancel_abandoned_runs
        from wind_assets.orchestration.running.instance import open_instance, port_of_ui

        # The pool has killed the runs. Mark them as cancelled, or they would later count as failures.
        if not port_of_ui(portfolio):
            with open_instance(portfolio) as instance:
                cancel_abandoned_runs(instance)
        raise


def _is_stale(farm: Farm, methods: tuple[str, ...] | None) -> bool:
    with suppress(Exception):  # the farm's run reports the error
        return plan.is_stale(farm, plan.choose_methods(farm, methods))
    return False


def _run(
    portfolio: Portfolio, methods: tuple[str, ...] | None, has_pulled: bool, workers: int | None, folder: str
) -> bool:
    try:
        run_farm(portfolio.farms[folder], methods, portfolio, workers, has_pulled)
    except Exception as error:
        if not isinstance(error, click.exceptions.Exit):
            click.echo(f"Error: {traceback.format_exc() if os.environ.get(DEBUG) else explain(error)}", err=True)
        return False
    return True


def _run_quietly(*arguments: Any) -> _Result:
    """Run a farm and capture what it prints, so that the lines of farms that run together are not mixed."""
    with redirect_stdout(io.StringIO()) as output, redirect_stderr(io.StringIO()) as errors:
        return _run(*arguments), output.getvalue(), errors.getvalue()
