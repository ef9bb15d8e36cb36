"""A command's runs on one farm. Dagster is imported only once there is something for it to do."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from wind_assets.cli._errors import explain
from wind_assets.cli._summary import closing_summary
from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import Portfolio
from wind_assets.pipeline import plan
from wind_assets.pipeline.ingesting import pulling
from wind_assets.pipeline.ingesting.incoming import IncomingFiles
from wind_assets.pipeline.state import failures
from wind_assets.pipeline.state.integrity import remove_damaged
from wind_assets.pipeline.state.locks import lock
from wind_assets.pipeline.validation import check_device, check_settings

if TYPE_CHECKING:
    from wind_assets.orchestration.scope import FarmScope


class Refresh:
    """Launches one farm's runs. It collects problems instead of stopping at the first, so that the rest gets done."""

    def __init__(self, farm: Farm, portfolio: Portfolio | None, workers: int | None) -> None:
        self.farm, self._portfolio, self._workers = farm, portfolio, workers
        self.problems: list[str] = []
        self.did_work = False

    def everything(self, asked: Sequence[str] | None = None) -> bool:
        """Bring the farm up to date. Return whether its warehouse and report are now current."""
        farm = Farm.open(self.farm.root)
        with failures.starting(farm, explain):
            failures.forget_failed_methods(farm)  # a run started by hand retries failed methods at once
            methods = plan.choose_methods(farm, asked)
            check_device(farm, methods, self._portfolio or farm)
            has_worked = not plan.is_stale(farm, methods) or self._refresh(methods)
            if has_worked:
                failures.note_all_done(farm, methods)
            elif plan.can_publish_after_failure(farm):
                self.launch("publish")
        self.problems += [*IncomingFiles(farm).problems(), *failures.failed_methods(farm).values()]
        return has_worked or plan.is_published(farm)

    def ingest(self) -> bool:
        is_done = not any(step(self.farm).is_stale() for step in plan.INGESTING) or self.launch("ingest")
        self.problems += IncomingFiles(self.farm).problems()
        return is_done

    def launch(self, job: str, config: dict[str, Any] | None = None, assets: Sequence[str] = ()) -> bool:
        """Launch a Dagster job, and return whether it succeeded."""
        from wind_assets.orchestration.running.launch import launch

        scope, config = self._scope(), dict(config or {})
        if self._workers:
            config["resources"] = {scope.resource("workers"): {"config": {"processes": self._workers}}}
        self.did_work, problems = True, launch(scope, job, config, assets)
        self.problems += problems
        remove_damaged(self.farm)  # verifies the new files now, so that the next command need not
        return not problems

    def _refresh(self, methods: list[str]) -> bool:
        from wind_assets.orchestration.refresh import refresh_config

        return self.launch("refresh", refresh_config(self._scope(), methods))

    def _scope(self) -> "FarmScope":
        from wind_assets.orchestration.scope import FarmScope, scope_in

        return (
            scope_in(self._portfolio, self._portfolio.folder_of(self.farm)) if self._portfolio else FarmScope(self.farm)
        )


@contextmanager
def refreshing(farm: Farm, portfolio: Portfolio | None = None, workers: int | None = None) -> Iterator[Refresh]:
    """Lock the farm and yield a `Refresh`. Afterwards, print its problems, and exit with status 1 if there are any."""
    with failures.starting(farm, explain):
        check_settings(Farm.open(farm.root))
    with lock(farm, "run"):
        yield (refresh := Refresh(farm, portfolio, workers))
        failures.announce_failed_steps(farm)
    for problem in dict.fromkeys(refresh.problems):
        click.echo(f"Error: {problem}", err=True)
    if refresh.problems:
        raise click.exceptions.Exit(1)


def run_farm(
    farm: Farm,
    methods: Sequence[str] | None,
    portfolio: Portfolio | None = None,
    workers: int | None = None,
    has_pulled: bool = False,
) -> None:
    with refreshing(farm, portfolio, workers) as refresh:
        unread = list(pulling.problems(farm).values()) if has_pulled else []
        refresh.problems += unread
        if refresh.everything(methods):
            click.echo("" if refresh.did_work or unread else "Nothing to do: everything is up to date.")
            click.echo(closing_summary(farm))
