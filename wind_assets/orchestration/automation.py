"""The sensor and the schedules. They ask `pipeline.plan` what is stale, exactly as `wind-assets run` does."""

import json
import time
from collections.abc import Iterator, Sequence

import dagster as dg

from wind_assets.orchestration.jobs import JOBS, asset_keys, step_config
from wind_assets.orchestration.liveness import active_runs
from wind_assets.orchestration.partitions import range_tags, register_partitions
from wind_assets.pipeline import plan
from wind_assets.pipeline.cluster import cluster_settings
from wind_assets.pipeline.incoming import IncomingFiles
from wind_assets.pipeline.integrity import listing, remove_damaged
from wind_assets.pipeline.validation import check_settings
from wind_assets.pipeline.workspace import Workspace
from wind_assets.storage.fingerprint import fingerprint

_RETRY_SECONDS = 3600
_Answer = dg.RunRequest | list[dg.RunRequest] | dg.SkipReason


def farm_sensor(at_load: Workspace, warehouse_keys: list[dg.AssetKey]) -> dg.SensorDefinition:
    @dg.sensor(
        jobs=[JOBS["ingest"], JOBS["score"], JOBS["publish"]],
        minimum_interval_seconds=at_load.live.poll_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def keep_up_to_date(context: dg.SensorEvaluationContext) -> _Answer:
        """Ingests files that have stopped growing, rescores what they touch, and publishes: one job at a time."""
        workspace = Workspace(at_load.farm)
        check_settings(workspace)
        if active_runs(workspace.farm, context.instance):
            return dg.SkipReason("A run is under way.")
        register_partitions(context.instance, workspace)
        state = _state_of(workspace)
        seen = json.loads(context.cursor or "{}")
        cursor = seen if seen.get("state") == state else {"state": state, "tried": [], "skip": None}
        if cursor["skip"]:
            return dg.SkipReason(cursor["skip"])
        pending = (work for work in _pending(workspace) if work)
        for work in pending:
            if work.job not in cursor["tried"]:
                context.update_cursor(json.dumps(cursor | {"tried": [*cursor["tried"], work.job]}))
                config = step_config("incoming_files", settled_only=True) if work.job == "ingest" else None
                return _requests(workspace, work, warehouse_keys, config)
            cursor["skip"] = (
                f"The last `{work.job}` run left work undone. It is tried again on a change, or in an hour."
            )
        cursor["skip"] = cursor["skip"] or "Everything is up to date."
        context.update_cursor(json.dumps(cursor))
        return dg.SkipReason(cursor["skip"])

    return keep_up_to_date


def farm_schedules(at_load: Workspace) -> list[dg.ScheduleDefinition]:
    farm, running = at_load.farm, dg.DefaultScheduleStatus.RUNNING

    @dg.schedule(job=JOBS["score"], cron_schedule=at_load.live.backfill_cron, default_status=running)
    def nightly_backfill(context: dg.ScheduleEvaluationContext) -> _Answer:
        """Missing and stale partitions of every method that has results, not only those in farm.toml."""
        workspace = Workspace(farm)
        remove_damaged(workspace)
        return _scoring(context, workspace, plan.pending_scoring(workspace, _methods_in_use(workspace)))

    @dg.schedule(job=JOBS["score"], cron_schedule=at_load.live.retraining_cron, default_status=running)
    def retraining(context: dg.ScheduleEvaluationContext) -> _Answer:
        """The fits that are due and not yet made, and the scores that follow from them."""
        workspace = Workspace(farm)
        due = plan.methods_due_for_refit(workspace, _methods_in_use(workspace))
        return _scoring(context, workspace, plan.pending_scoring(workspace, due) if due else None)

    return [nightly_backfill, retraining]


def _pending(workspace: Workspace) -> Iterator[plan.Work | None]:
    methods = workspace.config.methods
    yield plan.pending_ingest(workspace, settled_only=True)
    yield plan.pending_scoring(workspace, methods)
    if plan.is_publishable(workspace, methods):
        yield plan.pending_publishing(workspace)


def _state_of(workspace: Workspace) -> str:
    """Changes when anything in the farm does, and every hour. It is far cheaper than a plan."""
    farm = workspace.farm
    files = listing(farm.root, farm.lake, farm.models, farm.reports, *farm.journal.glob("*/"))
    incoming, _ = IncomingFiles(workspace, settled_only=True).look()
    return fingerprint(files, incoming, workspace.config, farm.warehouse.exists(), time.time() // _RETRY_SECONDS)


def _methods_in_use(workspace: Workspace) -> Sequence[str]:
    return list(dict.fromkeys([*workspace.config.methods, *workspace.methods_with_results()]))


def _scoring(context: dg.ScheduleEvaluationContext, workspace: Workspace, work: plan.Work | None) -> _Answer:
    if work is None:
        return dg.SkipReason("Nothing is due.")
    register_partitions(context.instance, workspace)
    return _requests(workspace, work, [], None, is_scheduled=True)


def _requests(
    workspace: Workspace,
    work: plan.Work,
    warehouse_keys: list[dg.AssetKey],
    config: dict[str, object] | None,
    is_scheduled: bool = False,
) -> _Answer:
    """One run, or on a cluster one for each share of the turbines."""
    cluster = cluster_settings(workspace.farm)
    requests = [
        dg.RunRequest(
            # A schedule must tell a tick's runs apart. A sensor would never use the same key again.
            run_key=share.turbines[0] if is_scheduled else None,
            job_name=work.job,
            asset_selection=asset_keys(work, warehouse_keys),
            tags=range_tags(share),
            run_config=config,
        )
        for share in plan.share_out(work, cluster.parallel_runs if cluster else 1)
    ]
    return requests if len(requests) > 1 else requests[0]
