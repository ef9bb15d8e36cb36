"""A command's refresh of a farm."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

import click

from wind_assets.cli._errors import explain
from wind_assets.farm._portfolio import Portfolio
from wind_assets.farm.folder import Farm
from wind_assets.orchestration import refresh
from wind_assets.orchestration._loading import import_dagster_dbt_alone
from wind_assets.pipeline import plan
from wind_assets.pipeline.ingesting.incoming import IncomingFiles
from wind_assets.pipeline.state import failures
from wind_assets.pipeline.unchanged import is_unchanged
from wind_assets.pipeline.validation import check_settings
from wind_assets.pipeline.workspace import Workspace

if TYPE_CHECKING:
    from wind_assets.orchestration.runs.runner import Runner


class Refresh(refresh.Refresh):
    """Somebody is watching, so refused files count as problems, and failed methods are tried again."""

    def ingest(self, settled_only: bool = False) -> bool:
        is_done = super().ingest(settled_only)
        self.problems += IncomingFiles(Workspace(self.farm)).problems()
        return is_done

    def clean(self) -> bool:
        return self.ingest() and self.execute(plan.pending_scoring(Workspace(self.farm), ()))

    def everything(self, methods: Sequence[str] | None = None) -> bool:
        """Whether the warehouse is now up to date."""
        with failures.starting(self.farm, explain):
            failures.forget_failed_methods(self.farm)
            methods = self.with_the_lead(methods or self.farm.config.methods)
            if is_unchanged(Workspace(self.farm), methods):
                self.problems += IncomingFiles(Workspace(self.farm)).problems()
                failures.note_all_done(Workspace(self.farm))
                return True
            is_published = self.ingest() and self.score_and_publish(methods)
        self.problems += failures.failed_methods(self.farm).values()
        return is_published


@contextmanager
def refreshing(farm: Farm, portfolio: Portfolio | None = None) -> Iterator[Refresh]:
    """One command at a time per farm. The problems are printed last, and make the exit status 1."""
    with failures.starting(farm, explain):
        workspace = Workspace(farm)
        check_settings(workspace)

    def make_runner() -> "Runner":
        import_dagster_dbt_alone()
        from wind_assets.orchestration.assembly import own_runner

        return stack.enter_context(own_runner(farm, portfolio))

    with workspace.lock("run"), refresh.helpers(), ExitStack() as stack:
        refreshed = Refresh(farm, portfolio or farm, make_runner)
        yield refreshed
        failures.announce_failed_steps(farm)
    for problem in refreshed.problems:
        click.echo(f"Error: {problem}", err=True)
    if refreshed.problems:
        raise click.exceptions.Exit(1)
