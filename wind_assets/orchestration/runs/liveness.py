"""Tells our running runs from killed ones, which Dagster would show as started, holding pool slots, for ever.

Runs are looked up by our tag or by our own lock files, so nobody else's is ever read, waited for or failed.
"""

import time
from contextlib import suppress
from pathlib import Path

import dagster as dg
from filelock import BaseFileLock, FileLock, Timeout

from wind_assets.farm._portfolio import Home
from wind_assets.orchestration.scope import FARM_TAG, Scope

UNFINISHED = [
    dg.DagsterRunStatus.QUEUED,
    dg.DagsterRunStatus.NOT_STARTED,
    dg.DagsterRunStatus.STARTING,
    dg.DagsterRunStatus.STARTED,
    dg.DagsterRunStatus.CANCELING,
]
KILLED = "The run's process ended without a word. The next run repeats its work."
_START_UP_SECONDS = 900
_held: dict[str, BaseFileLock] = {}


def adopt(scope: Scope, instance: dg.DagsterInstance, run: dg.DagsterRun) -> bool:
    """Tag a materialization from the UI as ours, unless it has somebody else's assets too. Says whether it is ours."""
    if FARM_TAG not in run.tags:
        if not run.asset_selection or not all(map(scope.owns, run.asset_selection)):
            return False
        instance.add_run_tags(run.run_id, scope.tags)
    return True


def mark_alive(home: Home, run_id: str) -> None:
    """Hold the run's lock until `mark_idle`, or until this process ends, however it ends.

    Only the run's first process does: a cluster's worker outlives its runs, and would keep a killed one alive.
    """
    if not _mark(home, run_id).exists():
        lock = FileLock(_lock_path(home, run_id), thread_local=False)
        with suppress(Timeout):  # another process of the same run holds it
            lock.acquire(timeout=0)
            _held[run_id] = lock
            _mark(home, run_id).touch()


def mark_idle(home: Home, run_id: str) -> None:
    """For a run under a host's executor, which may give each step a process: this one's end is not the run's."""
    if lock := _held.pop(run_id, None):
        _mark(home, run_id).unlink(missing_ok=True)
        lock.release()


def active_runs(scope: Scope, instance: dg.DagsterInstance) -> list[str]:
    """The farm's runs that are queued or running. Killed ones are marked as failed on the way."""
    home = scope.home
    marked = [path.stem for path in (home.scratch / "runs").glob("*.began")]
    records = [*instance.get_run_records(dg.RunsFilter(statuses=UNFINISHED, tags=scope.tags))]
    if marked and not scope.portfolio:  # the runs of 0.1.0 have no tag, and those from before a move another
        records += instance.get_run_records(dg.RunsFilter(statuses=UNFINISHED, run_ids=marked))
    active = []
    for record in {record.dagster_run.run_id: record for record in records}.values():
        run = record.dagster_run
        if _is_dead(home, record):
            instance.report_run_failed(run, KILLED)
            instance.event_log_storage.free_concurrency_slots_for_run(run.run_id)
        else:
            active.append(run.run_id)
    _remove_old_marks(home, instance)
    return active


def is_locked(home: Home, run_id: str) -> bool:
    try:
        with FileLock(_lock_path(home, run_id), timeout=0):
            return False
    except Timeout:
        return True


def _is_dead(home: Home, record: dg.RunRecord) -> bool:
    run = record.dagster_run
    if run.status == dg.DagsterRunStatus.QUEUED:
        return False
    if _mark(home, run.run_id).exists():
        return not is_locked(home, run.run_id) and _mark(home, run.run_id).exists()
    is_adopted = run.job_name.startswith("__ASSET_JOB") and run.status == dg.DagsterRunStatus.STARTED
    return not is_adopted and time.time() - record.update_timestamp.timestamp() > _START_UP_SECONDS


def _remove_old_marks(home: Home, instance: dg.DagsterInstance) -> None:
    for path in (home.scratch / "runs").glob("*"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _START_UP_SECONDS:
                run = instance.get_run_by_id(path.stem)
                if run.is_finished if run else not is_locked(home, path.stem):
                    path.unlink()


def _lock_path(home: Home, run_id: str) -> Path:
    return home.scratch / "runs" / f"{run_id}.lock"


def _mark(home: Home, run_id: str) -> Path:
    return _lock_path(home, run_id).with_suffix(".began")
