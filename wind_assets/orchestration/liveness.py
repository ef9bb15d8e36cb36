"""Tells running runs from killed ones, which Dagster would show as started, holding their pool slots, for ever."""

import time
from contextlib import suppress
from pathlib import Path

import dagster as dg
from filelock import BaseFileLock, FileLock, Timeout

from wind_assets.farm.folder import Farm

UNFINISHED = [
    dg.DagsterRunStatus.QUEUED,
    dg.DagsterRunStatus.NOT_STARTED,
    dg.DagsterRunStatus.STARTING,
    dg.DagsterRunStatus.STARTED,
    dg.DagsterRunStatus.CANCELING,
]
_START_UP_SECONDS = 300
_held: dict[str, BaseFileLock] = {}


def mark_alive(farm: Farm, run_id: str) -> None:
    """Hold the run's lock until this process ends, however it ends.

    Only the run's first process does: a cluster's worker outlives its runs, and would keep a killed one alive.
    """
    if not _lock_path(farm, run_id).with_suffix(".began").exists():
        lock = FileLock(_lock_path(farm, run_id), thread_local=False)
        with suppress(Timeout):  # another process of the same run holds it
            lock.acquire(timeout=0)
            _held[run_id] = lock
            _lock_path(farm, run_id).with_suffix(".began").touch()


def active_runs(farm: Farm, instance: dg.DagsterInstance) -> list[str]:
    """The runs that are queued or running. Killed ones are marked as failed on the way."""
    active = []
    for record in instance.get_run_records(dg.RunsFilter(statuses=UNFINISHED)):
        run = record.dagster_run
        if _is_dead(farm, record):
            instance.report_run_failed(run, "The run's process ended without a word. The next run repeats its work.")
            instance.event_log_storage.free_concurrency_slots_for_run(run.run_id)
        else:
            active.append(run.run_id)
    for path in (farm.scratch / "runs").glob("*"):
        with suppress(OSError):
            if path.stem not in active and time.time() - path.stat().st_mtime > _START_UP_SECONDS:
                path.unlink()
    return active


def is_locked(farm: Farm, run_id: str) -> bool:
    try:
        with FileLock(_lock_path(farm, run_id), timeout=0):
            return False
    except Timeout:
        return True


def _is_dead(farm: Farm, record: dg.RunRecord) -> bool:
    path = _lock_path(farm, record.dagster_run.run_id)
    if record.dagster_run.status == dg.DagsterRunStatus.QUEUED:
        return False
    if not path.with_suffix(".began").exists():
        return time.time() - record.update_timestamp.timestamp() > _START_UP_SECONDS
    return not is_locked(farm, record.dagster_run.run_id)


def _lock_path(farm: Farm, run_id: str) -> Path:
    return farm.scratch / "runs" / f"{run_id}.lock"
