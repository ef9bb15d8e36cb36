"""Looks after Dagster's record of a farm's runs: which are under way, which have died, and which can be deleted.

Only the farm's own runs are touched, since the instance may be somebody else's.
"""

import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cache

import dagster as dg
import psutil

from wind_assets.orchestration.running.instance import is_managed_instance, run_files
from wind_assets.orchestration.scope import FARM_TAG, FarmScope
from wind_assets.pipeline.state import failures
from wind_assets.pipeline.state.notes import read_note, write_note

_Status = dg.DagsterRunStatus
_RUNNING = [_Status.STARTED, _Status.CANCELING]
_ENDED = [_Status.SUCCESS, _Status.FAILURE, _Status.CANCELED]
_KILLED = "A run's process ended without a message, perhaps for lack of memory. The next run repeats its work."
_OUTSIDE_STEPS = ("RUN_EXCEPTION", "JOB_INITIALIZATION_FAILURE", "START_TIMEOUT")
_BACKFILLS_READ = 50
_LONGEST_SILENCE_SECONDS = 3600


def is_busy(scope: FarmScope, instance: dg.DagsterInstance) -> bool:
    """Whether a run or a backfill of the farm is queued or running. A backfill counts between its runs too.

    A pull does not count, so that a slow source holds up nothing else.
    """
    fail_dead_runs(scope, instance)
    runs = instance.get_run_records(dg.RunsFilter(statuses=[_Status.QUEUED, _Status.STARTING, *_RUNNING]))
    runs = [record for record in runs if record.dagster_run.job_name != scope.name("pull")]
    jobs = {scope.name(job) for job in ("ingest", "score", "publish")}
    return any(_is_ours(scope, record.dagster_run) and _is_recent(scope, instance, record) for record in runs) or any(
        backfill.status.value == "REQUESTED"
        and (backfill.job_name in jobs or any(map(scope.owns, backfill.asset_selection or ())))
        for backfill in instance.get_backfills(limit=_BACKFILLS_READ)
    )


def fail_dead_runs(scope: FarmScope, instance: dg.DagsterInstance) -> None:
    """Mark the runs whose process has died as failed. Dagster's monitoring cannot detect that for local runs.

    This is done only in our own instance. It includes other farms' runs, because one of them may hold the pool's
    slot.
    """
    if not is_managed_instance(scope.home, instance):
        return
    for run in (record.dagster_run for record in instance.get_run_records(dg.RunsFilter(statuses=_RUNNING))):
        # The status is read again, as the run may have ended just before its process did.
        if not _is_alive(instance, run) and (now := instance.get_run_by_id(run.run_id)) and not now.is_finished:
            instance.report_run_failed(run, _KILLED)
            instance.event_log_storage.free_concurrency_slots_for_run(run.run_id)
            if _is_ours(scope, run) or not scope.portfolio:
                failures.note_steps(scope.farm, {"run": _KILLED})


def note_failure_outside_steps(scope: FarmScope, instance: dg.DagsterInstance, run_id: str) -> str | None:
    """Record and return the cause if the run could not start, or lost its executor. A step records its own failure."""
    for entry in instance.all_logs(run_id, dg.DagsterEventType.RUN_FAILURE):
        failure = entry.get_dagster_event().job_failure_data
        if failure.failure_reason and failure.failure_reason.value in _OUTSIDE_STEPS:
            cause = f"{entry.message} {failure.error.message if failure.error else ''}".strip()
            failures.note_steps(scope.farm, {"run": cause})
            return cause
    return None


def cancel_abandoned_runs(instance: dg.DagsterInstance) -> None:
    """Cancel the runs whose process is gone or never started. Call this only while no daemon is running."""
    for record in instance.get_run_records(dg.RunsFilter(statuses=[_Status.STARTING, *_RUNNING])):
        if not _is_alive(instance, record.dagster_run):
            instance.report_run_canceled(record.dagster_run, "Its process is gone. The next run repeats its work.")
            instance.event_log_storage.free_concurrency_slots_for_run(record.dagster_run.run_id)


def prune_history(scope: FarmScope, instance: dg.DagsterInstance, days: float) -> None:
    """Delete the runs older than `days`, except those with the latest event of an asset or a partition.

    Pruning reads the events of every old run, so it happens at most once every `days / 30` days.
    """
    if abs(time.time() - (read_note(scope.farm, "pruned_at") or 0)) < days * 86400 / 30:
        return

    @cache
    def latest_run(key: dg.AssetKey, partition: str | None) -> str | None:
        wanted = dg.AssetRecordsFilter(key, asset_partitions=[partition] if partition else None)
        return next((record.run_id for record in instance.fetch_materializations(wanted, limit=1).records), None)

    before = datetime.now(UTC) - timedelta(days=min(days, 36500))
    tags = {} if is_managed_instance(scope.home, instance) else scope.tags
    old = (
        record.dagster_run
        for record in instance.get_run_records(dg.RunsFilter(statuses=_ENDED, tags=tags, updated_before=before))
    )
    # In a portfolio, the other farms prune their own runs.
    for run_id in [
        run.run_id for run in old if not scope.portfolio or run.tags.get(FARM_TAG) in (None, scope.tags[FARM_TAG])
    ]:
        events = (
            entry.asset_materialization
            for entry in instance.all_logs(run_id, dg.DagsterEventType.ASSET_MATERIALIZATION)
        )
        if not any(event and latest_run(event.asset_key, event.partition) == run_id for event in events):
            instance.delete_run(run_id)
            for path in run_files(scope.home, run_id):  # Dagster empties them, which frees no space
                path.unlink(missing_ok=True)
    write_note(scope.farm, "pruned_at", time.time())


def _is_ours(scope: FarmScope, run: dg.DagsterRun) -> bool:
    return scope.tags.items() <= run.tags.items() or any(map(scope.owns, run.asset_selection or ()))


def _is_recent(scope: FarmScope, instance: dg.DagsterInstance, record: dg.RunRecord) -> bool:
    """Whether to keep waiting for a run. Another deployment may never notice a killed run, so there we wait an hour."""
    age = time.time() - record.update_timestamp.timestamp()
    return is_managed_instance(scope.home, instance) or age < _LONGEST_SILENCE_SECONDS


def _is_alive(instance: dg.DagsterInstance, run: dg.DagsterRun) -> bool:
    for entry in instance.all_logs(run.run_id, dg.DagsterEventType.RUN_START):
        with suppress(psutil.Error):
            process = psutil.Process(entry.get_dagster_event().pid)
            # A process that started later has only reused the id. The margin allows for a clock that was corrected.
            return process.create_time() < entry.timestamp + 60 and process.status() != psutil.STATUS_ZOMBIE
    return False
