"""Launches a job for a command and waits for it: through Dagster's queue while `ui` runs, and otherwise directly."""

import logging
import os
import threading
import time
import uuid
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

import dagster as dg

from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import Portfolio, open_home
from wind_assets.farm.progress import progress
from wind_assets.orchestration.assembly import executor_of, farm_definitions
from wind_assets.orchestration.assets.events import unexpected_failure
from wind_assets.orchestration.refresh import refresh_job
from wind_assets.orchestration.running.history import fail_dead_runs, note_failure_outside_steps
from wind_assets.orchestration.running.instance import LOOPBACK, open_instance, port_of_ui
from wind_assets.orchestration.scope import FarmScope, scope_in
from wind_assets.pipeline.cluster import cluster_settings

_LAUNCH_TAG = "wind_assets/launch"
_DAGSTERS_OWN = ("Skipping step", "Running dbt", "Finished dbt", "Emitting implicit")
_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def launch(scope: FarmScope, job: str, config: dict[str, Any] | None = None, assets: Sequence[str] = ()) -> list[str]:
    """Run the job, or some of its assets, to the end. Returns what went wrong."""
    keys, tags = [scope.key(asset) for asset in assets] or None, scope.tags | {_LAUNCH_TAG: uuid.uuid4().hex}
    config = _QUIET | (config or {})
    with open_instance(scope.home) as instance:
        fail_dead_runs(scope, instance)
        if port := port_of_ui(scope.home):
            with _showing_progress(instance, tags):
                run_id = _run_in_queue(scope, instance, port, job, config, tags, keys)
        else:
            folder = scope.portfolio.folder_of(scope.farm) if scope.portfolio else None
            # The last argument is unique, so that Dagster loads the job anew with the current settings.
            arguments: Any = (str(scope.home.root), folder, job, tags[_LAUNCH_TAG])
            loadable = dg.build_reconstructable_job(__name__, "load_job", arguments)
            with _showing_progress(instance, tags) if cluster_settings(scope.home) else nullcontext():
                run_id = dg.execute_job(loadable, instance, config, tags, asset_selection=keys).run_id
        return _problems(scope, instance, run_id)


def load_job(root: str, folder: str | None, job: str, _: str) -> dg.JobDefinition:
    """Load a job.

    Dagster calls this, also on a cluster's workers. `refresh` has no assets, and so needs no `dbt parse`.
    """
    warnings.filterwarnings("ignore", category=dg.BetaWarning)
    home = open_home(root)
    scope = scope_in(home, str(folder)) if isinstance(home, Portfolio) else FarmScope(Farm.open(root))
    if job == "refresh":
        return refresh_job(scope, executor_of(home))
    return farm_definitions(scope, executor_of(home)).resolve_job_def(scope.name(job))


def _run_in_queue(
    scope: FarmScope, instance: dg.DagsterInstance, port: int, job: str, config: Any, tags: dict[str, str], keys: Any
) -> str:
    from dagster_graphql import DagsterGraphQLClient

    os.environ["no_proxy"] = f"{os.environ.get('no_proxy', '')},{LOOPBACK}"
    client = DagsterGraphQLClient(LOOPBACK, port)
    run_id = client.submit_job_execution(scope.name(job), run_config=config, tags=tags, asset_selection=keys)
    progress.info("`ui` is running, so this run goes through its queue: http://%s:%d/runs/%s", LOOPBACK, port, run_id)
    try:
        while (run := instance.get_run_by_id(run_id)) and not run.is_finished and port_of_ui(scope.home):
            fail_dead_runs(scope, instance)
            time.sleep(1)
    except KeyboardInterrupt:
        client.terminate_run(run_id)
        raise
    return run_id


@contextmanager
def _showing_progress(instance: dg.DagsterInstance, tags: dict[str, str]) -> Iterator[None]:
    """Repeat here the progress messages of a run whose steps are in other processes."""
    has_ended = threading.Event()

    def show() -> None:
        cursor, is_last = None, False
        while not is_last:
            is_last = has_ended.wait(1)
            for record in instance.get_run_records(dg.RunsFilter(tags=tags)):
                logs = instance.get_records_for_run(record.dagster_run.run_id, cursor)
                cursor, entries = logs.cursor, [log.event_log_entry for log in logs.records]
                entries = [entry for entry in entries if entry.step_key and not entry.dagster_event]
                for entry in (entry for entry in entries if not entry.user_message.startswith(_DAGSTERS_OWN)):
                    # Bypass the logger, because Dagster would copy the message into the run's log again.
                    for handler in progress.handlers[:1]:
                        handler.handle(logging.makeLogRecord({"msg": entry.user_message, "levelno": entry.level}))

    (thread := threading.Thread(target=show, daemon=True)).start()
    try:
        yield
    finally:
        has_ended.set()
        thread.join()


def _problems(scope: FarmScope, instance: dg.DagsterInstance, run_id: str) -> list[str]:
    problems = []
    for entry in instance.all_logs(run_id, dg.DagsterEventType.STEP_FAILURE):
        failure = entry.get_dagster_event().step_failure_data
        error = failure.error and (failure.error.cause or failure.error)
        if error and error.cls_name in ("DagsterExecutionInterruptedError", "KeyboardInterrupt"):
            raise KeyboardInterrupt
        cause = failure.user_failure_data and failure.user_failure_data.description
        problems.append(
            cause or unexpected_failure(scope, scope.plain(str(entry.step_key)), error.message if error else "")
        )
    problems += filter(None, [note_failure_outside_steps(scope, instance, run_id)])
    run = instance.get_run_by_id(run_id)
    return list(dict.fromkeys(problems)) or ([] if run and run.is_success else [f"The run {run_id} did not finish."])
