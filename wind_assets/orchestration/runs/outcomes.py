"""Reads from Dagster's history which of a farm's steps have failed, and which have worked since."""

import dagster as dg

from wind_assets.orchestration.runs.liveness import KILLED
from wind_assets.orchestration.scope import Scope
from wind_assets.pipeline.state import failures
from wind_assets.pipeline.state.notes import read_note, write_note

_ENDED = [dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE]
_UNATTENDED = ("refresh", "ingest", "score", "publish", "__ASSET_JOB")
_NOTE, _RUNS_READ = "runs_seen", 100


def note_outcomes(scope: Scope, instance: dg.DagsterInstance) -> bool:
    """Take note of the runs that have ended since the last call, and say whether that changed what is failing."""
    seen, before = read_note(scope.farm, _NOTE) or [], failures.failed_steps(scope.farm)
    runs = instance.get_runs(dg.RunsFilter(statuses=_ENDED, tags=scope.tags), limit=_RUNS_READ)
    new = [run for run in reversed(runs) if run.run_id not in seen]
    failed: dict[str, str] = {}
    worked: set[str] = set()
    for run in (run for run in new if scope.plain(run.job_name) in _UNATTENDED):
        job = scope.plain(run.job_name).replace("__ASSET_JOB", "materialization")
        if run.status == dg.DagsterRunStatus.FAILURE:
            events = _events(instance, run, dg.DagsterEventType.STEP_FAILURE)
            causes = {scope.plain(str(event.step_key)): cause_of(scope, event) for event in events}
            if job != "refresh" or not causes:  # or the runs that it made have told of it
                failed |= causes or {job: _cause_without_step(instance, run)}
        elif before:
            events = _events(instance, run, dg.DagsterEventType.STEP_SUCCESS)
            worked |= {job, *(scope.plain(str(event.step_key)) for event in events)}
    # Of the runs that share a fleet, one may work and another fail.
    failures.note_steps(scope.farm, failed, worked)
    if new:
        write_note(scope.farm, _NOTE, [*seen, *(run.run_id for run in new)][-2 * _RUNS_READ :])
    return failures.failed_steps(scope.farm).keys() != before.keys()


def cause_of(scope: Scope, event: dg.DagsterEvent) -> str:
    failure = event.step_failure_data
    if failure.user_failure_data and failure.user_failure_data.description:
        return failure.user_failure_data.description
    error = failure.error and (failure.error.cause or failure.error)
    cause = error.message.strip() if error else "no cause was recorded"
    where = f"`wind-assets ui {scope.home.root}` shows the details under Runs."
    return f"{scope.plain(str(event.step_key))} failed: {cause}\n{where}"


def _cause_without_step(instance: dg.DagsterInstance, run: dg.DagsterRun) -> str:
    events = _events(instance, run, dg.DagsterEventType.RUN_FAILURE)
    return next((event.message for event in events if event.message), KILLED)


def _events(instance: dg.DagsterInstance, run: dg.DagsterRun, kind: dg.DagsterEventType) -> list[dg.DagsterEvent]:
    return [entry.dagster_event for entry in instance.all_logs(run.run_id, of_type=kind) if entry.dagster_event]
