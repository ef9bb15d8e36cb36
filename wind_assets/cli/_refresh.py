"""Brings a farm up to date. Dagster is imported only once there is something for it to do."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

import click

from wind_assets.cli._errors import explain
from wind_assets.farm._portfolio import Portfolio
from wind_assets.farm.folder import Farm
from wind_assets.pipeline import failures, plan
from wind_assets.pipeline.incoming import IncomingFiles
from wind_assets.pipeline.validation import check_device, check_settings
from wind_assets.pipeline.workspace import Workspace

if TYPE_CHECKING:
    from wind_assets.orchestration.runs.runner import Runner


class Refresh:
    """Collects problems instead of stopping at the first, so that all else still gets done."""

    def __init__(self, farm: Farm, stack: ExitStack, portfolio: Portfolio | None = None) -> None:
        self.farm = farm
        self._portfolio = portfolio
        self.problems: list[str] = []
        self.did_work = False
        self._stack = stack

    def ingest(self) -> bool:
        is_done = self.execute(plan.pending_ingest(Workspace(self.farm)))
        self.problems += IncomingFiles(Workspace(self.farm)).problems()
        return is_done

    def clean(self) -> bool:
        return self.ingest() and self.execute(plan.pending_scoring(Workspace(self.farm), ()))

    def everything(self, methods: Sequence[str] | None = None) -> bool:
        """Whether the warehouse is now up to date."""
        with failures.starting(self.farm, explain):
            failures.forget_failed_methods(self.farm)  # so that they are tried again
            is_published = self._everything(methods or self.farm.config.methods)
        self.problems += failures.failed_methods(self.farm).values()
        return is_published

    def _everything(self, methods: Sequence[str]) -> bool:
        # A lead method left behind would give an all-clear for days that it has not seen.
        methods = list(dict.fromkeys([Workspace(self.farm).methods_with_results(methods)[0], *methods]))
        check_device(Workspace(self.farm), methods, self._portfolio or self.farm)
        if not self.ingest():
            return False
        is_scored = self.execute(plan.pending_scoring(Workspace(self.farm), methods))
        if not is_scored and not plan.is_publishable(Workspace(self.farm), methods):
            return False
        is_published = self.execute(plan.pending_publishing(Workspace(self.farm)))
        if self.did_work:
            plan.remove_damaged(Workspace(self.farm))  # check what was written, so that the next run need not
        if is_scored and is_published:
            failures.note_all_done(Workspace(self.farm))
        return is_published

    def execute(self, work: plan.Work | None, config: dict[str, Any] | None = None) -> bool:
        if work is None:
            return True
        self.did_work = True
        problems = self._runner.execute(work, config)
        self.problems += problems
        return not problems

    @cached_property
    def _runner(self) -> "Runner":
        from wind_assets.orchestration.runs.runner import Runner

        return self._stack.enter_context(Runner(self.farm, self._portfolio))


@contextmanager
def refreshing(farm: Farm, portfolio: Portfolio | None = None) -> Iterator[Refresh]:
    """One command at a time per farm. The problems are printed last, and make the exit status 1."""
    with failures.starting(farm, explain):
        workspace = Workspace(farm)
        check_settings(workspace)
    with workspace.lock("run"), ExitStack() as stack:
        refresh = Refresh(farm, stack, portfolio)
        yield refresh
        failures.announce_failed_steps(farm)
    for problem in refresh.problems:
        click.echo(f"Error: {problem}", err=True)
    if refresh.problems:
        raise click.exceptions.Exit(1)
