"""The sensor and the schedules. They ask `pipeline.plan` what is stale, exactly as `wind-assets run` does."""

import json
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import dagster as dg

from wind_assets.orchestration.jobs import asset_keys
from wind_assets.orchestration.partitions import range_tags, register_partitions
from wind_assets.orchestration.refresh_job import NOT_BEFORE
from wind_assets.orchestration.runs.liveness import active_runs
from wind_assets.orchestration.runs.outcomes import note_outcomes
from wind_assets.orchestration.scope import Scope
from wind_assets.pipeline import plan
from wind_assets.pipeline.cluster import cluster_settings
from wind_assets.pipeline.ingesting.incoming import IncomingFiles
from wind_assets.pipeline.state import failures
from wind_assets.pipeline.state.integrity import check_for, listing
from wind_assets.pipeline.validation import check_settings
from wind_assets.pipeline.workspace import Workspace
from wind_assets.storage.fingerprint import fingerprint

_RETRY_SECONDS = 3600
_BEGIN_WITHIN_SECONDS = 15
"""Dagster gives a tick 60 s. Once it has taken this long, it leaves what it has not begun to the next."""
_GOES_ON = "Still looking at the farm. The next tick goes on."
_UNDONE = "The last `{}` run left work undone. It is tried again on a change, or in an hour."
_Answer = dg.RunRequest | list[dg.RunRequest] | dg.SkipReason


def _pending_publishing(workspace: Workspace, is_scored: bool) -> plan.Work | None:
    is_publishable = is_scored or plan.is_publishable(workspace, workspace.config.methods)
    return plan.pending_publishing(workspace) if is_publishable else None


_PLANS: dict[str, Callable[[Workspace, bool], plan.Work | None]] = {
    "ingest": lambda workspace, _: plan.pending_ingest(workspace, settled_only=True),
    "score": lambda workspace, _: plan.pending_scoring(workspace, workspace.config.methods),
    "publish": _pending_publishing,
}


@dataclass
class _Cursor:
    """What is known of the jobs while the farm stays in one state."""

    state: str
    tried: list[str] = field(default_factory=list)
    undone: list[str] = field(default_factory=list)
    settled: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, text: str | None, state: str) -> "_Cursor":
        seen = json.loads(text or "{}")
        return cls(**seen) if seen.get("state") == state and "settled" in seen else cls(state)


@dataclass(frozen=True)
class Automation:
    scope: Scope
    jobs: Mapping[str, Any]
    warehouse_keys: Sequence[dg.AssetKey]

    def sensor(self, at_load: Workspace) -> dg.SensorDefinition:
        @dg.sensor(
            name=self.scope.name("keep_up_to_date"),
            description="Ingests files that have stopped growing, rescores what they touch, and publishes.",
            jobs=[self.jobs[name] for name in (*_PLANS, "refresh")],
            minimum_interval_seconds=at_load.live.poll_seconds,
            default_status=dg.DefaultSensorStatus.RUNNING,
        )
        def keep_up_to_date(context: dg.SensorEvaluationContext) -> _Answer:
            deadline = time.monotonic() + _BEGIN_WITHIN_SECONDS
            workspace = checked_workspace(self.scope)
            if active_runs(self.scope, context.instance):
                return dg.SkipReason("A run is under way.")
            has_news = note_outcomes(self.scope, context.instance)
            register_partitions(self.scope, context.instance, workspace)
            cursor = _Cursor.read(context.cursor, _state_of(workspace))
            if has_news or not cursor.settled:
                failures.announce_failed_steps(workspace.farm, _BEGIN_WITHIN_SECONDS)
            answer = self._next(workspace, cursor, deadline)
            context.update_cursor(json.dumps(asdict(cursor)))
            return answer

        return keep_up_to_date

    def schedules(self, at_load: Workspace) -> list[dg.ScheduleDefinition]:
        name, farm = self.scope.name, self.scope.farm
        options: dict[str, Any] = {"job": self.jobs["score"], "default_status": dg.DefaultScheduleStatus.RUNNING}

        @dg.schedule(name=name("nightly_backfill"), cron_schedule=at_load.live.backfill_cron, **options)
        def nightly_backfill(context: dg.ScheduleEvaluationContext) -> _Answer:
            """Missing and stale partitions of every method that has results, not only those in farm.toml."""
            workspace = Workspace(farm)
            check_for(workspace, _BEGIN_WITHIN_SECONDS / 3)
            return self._scoring(context, workspace, _methods_in_use(workspace))

        @dg.schedule(name=name("retraining"), cron_schedule=at_load.live.retraining_cron, **options)
        def retraining(context: dg.ScheduleEvaluationContext) -> _Answer:
            """The fits that are due and not yet made, and the scores that follow from them."""
            workspace = Workspace(farm)
            return self._scoring(context, workspace, plan.methods_due_for_refit(workspace, _methods_in_use(workspace)))

        return [nightly_backfill, retraining]

    def _next(self, workspace: Workspace, cursor: _Cursor, deadline: float) -> _Answer:
        if not cursor.settled and not check_for(workspace, deadline - time.monotonic()):
            return dg.SkipReason(_GOES_ON)
        for place, job in enumerate([job for job in _PLANS if job not in cursor.settled]):
            if place and time.monotonic() > deadline:
                return dg.SkipReason(_GOES_ON)
            if _PLANS[job](workspace, "score" not in cursor.undone):
                if "refresh" not in cursor.tried:
                    cursor.tried.append("refresh")
                    return dg.RunRequest(job_name=self.scope.name("refresh"), tags=self.scope.tags)
                cursor.undone.append(job)
            cursor.settled.append(job)
        if cursor.undone:
            return dg.SkipReason(_UNDONE.format(cursor.undone[-1]))
        if failures.note_all_done(workspace):
            failures.announce_failed_steps(workspace.farm, _BEGIN_WITHIN_SECONDS)
        return self._ahead_of_settling(workspace, cursor) or dg.SkipReason("Everything is up to date.")

    def _ahead_of_settling(self, workspace: Workspace, cursor: _Cursor) -> dg.RunRequest | None:
        """A run that waits for the files that will settle before the next tick. One that keeps growing gets one."""
        settling, next_tick = IncomingFiles(workspace, True).look()[1], time.time() + workspace.live.poll_seconds
        due = {name: at for name, at in settling.items() if at <= next_tick}
        if not due or (attempt := fingerprint(sorted(due))) in cursor.tried:
            return None
        cursor.tried.append(attempt)
        tags = self.scope.tags | {NOT_BEFORE: str(max(due.values()))}
        return dg.RunRequest(job_name=self.scope.name("refresh"), tags=tags)

    def _scoring(self, context: dg.ScheduleEvaluationContext, workspace: Workspace, methods: Sequence[str]) -> _Answer:
        if not (work := methods and plan.pending_scoring(workspace, methods)):
            return dg.SkipReason("Nothing is due.")
        register_partitions(self.scope, context.instance, workspace)
        return self._requests(work)

    def _requests(self, work: plan.Work) -> _Answer:
        """One run, or on a cluster one for each share of the turbines."""
        scope, cluster = self.scope, cluster_settings(self.scope.home)
        requests = [
            dg.RunRequest(
                run_key=share.turbines[0],  # a schedule must tell a tick's runs apart
                job_name=scope.name(work.job),
                asset_selection=asset_keys(scope, work, self.warehouse_keys),
                tags=range_tags(share) | scope.tags,
            )
            for share in plan.share_out(work, cluster.parallel_runs if cluster else 1)
        ]
        return requests if len(requests) > 1 else requests[0]


def checked_workspace(scope: Scope) -> Workspace:
    with failures.starting(scope.farm, seconds=_BEGIN_WITHIN_SECONDS):
        workspace = Workspace(scope.farm)
        check_settings(workspace)
    return workspace


def _state_of(workspace: Workspace) -> str:
    """Changes when anything in the farm does, and every hour. It is far cheaper than a plan."""
    farm = workspace.farm
    files = listing(farm.root, farm.lake, farm.models, farm.reports, *farm.journal.glob("*/"))
    incoming, _ = IncomingFiles(workspace, settled_only=True).look()
    return fingerprint(files, incoming, workspace.config, farm.warehouse.exists(), time.time() // _RETRY_SECONDS)


def _methods_in_use(workspace: Workspace) -> Sequence[str]:
    return workspace.methods_with_results(workspace.config.methods)
