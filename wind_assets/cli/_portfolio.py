"""`run` on a portfolio. The farms that have work to do run side by side, each in a process of its own."""

import io
import os
import traceback
from contextlib import redirect_stderr, redirect_stdout, suppress
from functools import partial

import click

from wind_assets.cli._errors import DEBUG, explain
from wind_assets.cli._refresh import run_farm
from wind_assets.cli._summary import printable
from wind_assets.farm._portfolio import Portfolio
from wind_assets.farm.folder import Farm
from wind_assets.pipeline import plan
from wind_assets.pipeline.cluster import cluster_settings
from wind_assets.pipeline.pool import Pool
from wind_assets.pipeline.portfolio import update_page
from wind_assets.pipeline.settings import ComputeSettings


def run_portfolio(portfolio: Portfolio, methods: tuple[str, ...] | None) -> None:
    """One broken farm stops no other."""
    stale = [folder for folder, farm in portfolio.farms.items() if _is_stale(farm, methods)]
    cluster = cluster_settings(portfolio)
    cores = ComputeSettings().processes()
    at_once = max(1, min(len(stale), cluster.parallel_runs if cluster else cores))
    workers = None if at_once == 1 or cluster else cores // at_once
    troubled = []
    for folders, pool in [
        ([folder for folder in portfolio.farms if folder not in stale], Pool()),
        (stale, Pool(at_once)),
    ]:
        for folder, (has_worked, output, errors) in zip(
            folders, pool.map(partial(_run, portfolio, methods, workers), folders), strict=True
        ):
            click.echo(f"== {printable(folder)}\n{output}", nl=False)
            click.echo(errors, err=True, nl=False)
            click.echo()
            troubled += [] if has_worked else [printable(folder)]
    update_page(portfolio)
    click.echo(f"All farms: {portfolio.reports / 'index.html'}")
    if troubled:
        raise click.ClickException(f"See above for what went wrong in {', '.join(sorted(troubled))}.")


def _is_stale(farm: Farm, methods: tuple[str, ...] | None) -> bool:
    with suppress(Exception):  # the farm's own run explains it
        return plan.is_stale(farm, plan.choose_methods(farm, methods))
    return False


def _run(
    portfolio: Portfolio, methods: tuple[str, ...] | None, workers: int | None, folder: str
) -> tuple[bool, str, str]:
    """Whether it worked, and what it printed. The lines of farms that run together would otherwise be mixed."""
    with redirect_stdout(io.StringIO()) as output, redirect_stderr(io.StringIO()) as errors:
        try:
            run_farm(portfolio.farms[folder], methods, portfolio, workers)
            has_worked = True
        except Exception as error:
            has_worked = False
            if not isinstance(error, click.exceptions.Exit):
                click.echo(f"Error: {traceback.format_exc() if os.environ.get(DEBUG) else explain(error)}", err=True)
    return has_worked, output.getvalue(), errors.getvalue()
