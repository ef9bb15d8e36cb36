"""Executes pending work as Dagster runs in this process, so that they show in the UI like any other."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import dagster as dg

from wind_assets.orchestration.jobs import asset_keys, run_config
from wind_assets.orchestration.partitions import range_tags, register_partitions
from wind_assets.orchestration.runs.event_log import quick_event_log
from wind_assets.orchestration.runs.liveness import active_runs
from wind_assets.orchestration.runs.outcomes import cause_of, note_outcomes
from wind_assets.orchestration.scope import Scope
from wind_assets.pipeline.cluster import cluster_settings
from wind_assets.pipeline.plan import Work
from wind_assets.pipeline.workspace import Workspace

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@dataclass(frozen=True)
class Runner:
    scope: Scope
    instance: dg.DagsterInstance
    definitions: dg.Definitions
    warehouse_keys: Sequence[dg.AssetKey]
    parent: dg.DagsterRun | None = None
    """The `refresh` run that it works for."""

    def execute(self, work: Work, config: dict[str, Any] | None = None) -> list[str]:
        """Run the work to its end, and return what went wrong."""
        scope, instance = self.scope, self.instance
        with quick_event_log(instance):
            active_runs(scope, instance)
            note_outcomes(scope, instance)
            register_partitions(scope, instance, Workspace(scope.farm))
            results = self._run(work, {**_QUIET, **run_config(scope, work), **(config or {})})
            note_outcomes(scope, instance)
        problems = [cause_of(scope, event) for result in results for event in result.get_step_failure_events()]
        if not problems and not all(result.success for result in results):
            return [f"The `{work.job}` run did not finish."]
        return list(dict.fromkeys(problems))

    def _run(self, work: Work, config: dict[str, Any]) -> Sequence[Any]:
        scope, keys = self.scope, asset_keys(self.scope, work, self.warehouse_keys)
        if cluster := cluster_settings(scope.home):
            from wind_assets.orchestration.cluster.runs import run_on_workers

            return run_on_workers(scope, cluster, self.instance, work, keys, config, self.parent)
        job, tags = self.definitions.resolve_job_def(scope.name(work.job)), range_tags(work) | scope.tags
        return [job.execute_in_process(config, self.instance, asset_selection=keys, tags=tags, raise_on_error=False)]
