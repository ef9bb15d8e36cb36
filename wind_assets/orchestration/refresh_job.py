"""The job that takes a change all the way to the report, without waiting for a tick between the other jobs."""

import time
from collections.abc import Callable
from dataclasses import replace

import dagster as dg

from wind_assets.orchestration.refresh import Refresh, helpers
from wind_assets.orchestration.resources import opened
from wind_assets.orchestration.runs.runner import Runner
from wind_assets.orchestration.scope import Scope
from wind_assets.pipeline.state import failures

NOT_BEFORE = "wind_assets/not_before"
"""A run's tag: the time at which the files that it is for will have settled."""


def refresh_job(scope: Scope, runner_on: Callable[[dg.DagsterInstance], Runner]) -> dg.JobDefinition:
    @dg.op(name=scope.name("refresh_farm"), required_resource_keys={scope.resource("farm")}, out=dg.Out(dg.Nothing))
    def refresh_farm(context: dg.OpExecutionContext) -> None:
        time.sleep(max(0.0, float(context.run.tags.get(NOT_BEFORE, 0)) - time.time()))
        with opened(scope, context) as workspace, failures.starting(scope.farm), workspace.lock("run"):
            refresh = Refresh(
                workspace.farm, scope.home, lambda: replace(runner_on(context.instance), parent=context.run)
            )
            with helpers():
                methods = refresh.with_the_lead(workspace.config.methods)
                refresh.ingest(settled_only=True)  # if that fails, a review must still be published
                refresh.score_and_publish(methods)
        failures.announce_failed_steps(scope.farm)
        if refresh.problems:
            raise dg.Failure("\n".join(refresh.problems), allow_retries=False)

    @dg.job(name=scope.name("refresh"), run_tags=scope.tags, executor_def=dg.in_process_executor)
    def refresh() -> None:
        """Runs `ingest`, `score` and `publish` in turn, on all cores or on the cluster, as far as they are stale."""
        refresh_farm()

    return refresh
