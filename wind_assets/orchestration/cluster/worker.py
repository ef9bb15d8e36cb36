"""A dagster-celery worker for one farm or portfolio."""

import logging
import os
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, ClassVar

import dagster as dg
from celery import Task, signals
from celery.exceptions import Ignore, SecurityWarning
from dagster._grpc.types import ExecuteStepArgs
from dagster._serdes import unpack_value
from dagster_celery.make_app import make_app
from dagster_celery.tasks import create_task
from redis import RedisError

from wind_assets.farm._portfolio import Home, Portfolio
from wind_assets.orchestration.cluster.location import forget_definitions
from wind_assets.orchestration.cluster.queues import Queues
from wind_assets.orchestration.instance import dagster_environment
from wind_assets.orchestration.runs.liveness import is_locked
from wind_assets.pipeline.cluster import ClusterError, ClusterSettings
from wind_assets.pipeline.workspace import progress

_WORKER_CONFIG = {
    # A busy worker must not reserve a step that an idle one could run. Late acknowledgement would do that too,
    # but one that fails while Redis is away leaves the worker deaf for good.
    "worker_disable_prefetch": True,
    "worker_cancel_long_running_tasks_on_connection_loss": False,
    "worker_enable_remote_control": False,
    "worker_redirect_stdouts": False,
    "worker_proc_alive_timeout": 60,
    "broker_connection_max_retries": None,
}
_RENEWALS_PER_LIFETIME = 5


def serve(home: Home, settings: ClusterSettings, served: Sequence[str], processes: int, name: str) -> int:
    """Run the queues' steps until stopped, and return the exit status."""
    os.environ.update(dagster_environment(home))
    for category in (dg.BetaWarning, SecurityWarning):  # the second is about root, in a container say
        warnings.filterwarnings("ignore", category=category)
    queues = _Step.queues = Queues(home, settings)
    arguments = queues.celery_arguments()
    arguments["config_source"] |= _WORKER_CONFIG
    del arguments["config_source"]["broker_transport_options"]["max_retries"]  # a worker waits for Redis to return
    app = make_app(arguments)
    create_task(app, base=_Step)

    @signals.heartbeat_sent.connect
    def advertise(**_: Any) -> None:
        with suppress(RedisError):
            for queue in served:
                queues.serve(queue)

    @signals.worker_ready.connect
    def greet(**_: Any) -> None:
        advertise()
        progress.info("Worker %s serves %s. Stop with Ctrl-C.", name, " and ".join(served))

    alone = {"without_gossip": True, "without_mingle": True}
    worker = app.Worker(hostname=name, queues=served, concurrency=processes, loglevel="WARNING", quiet=True, **alone)
    worker.start()
    return worker.exitcode or 0


class _Step(Task):
    """Wraps dagster-celery's task, which executes one step."""

    queues: ClassVar[Queues]
    _loaded: ClassVar[list[bytes] | None] = None
    throws = (ClusterError,)

    def __call__(self, **arguments: Any) -> list[str]:
        task, worker, home = self.request.id, self.request.hostname, self.queues.home
        if not self.queues.take(task, worker):
            raise Ignore
        step = unpack_value(arguments["execute_step_args_packed"], ExecuteStepArgs)
        label = f"{', '.join(step.step_keys_to_execute or ())} of run {step.run_id[:8]}"
        with _holding(self.queues, task, worker):
            if not is_locked(home, step.run_id):
                raise ClusterError(
                    f"it does not see the run's lock in {home.scratch}. Either the run has ended, "
                    "or the folder is not on shared storage with working file locks."
                )
            if (config := _settings_of(home)) != _Step._loaded:
                forget_definitions()
                _Step._loaded = config
            progress.info("Began %s", label)
            with _forwarding_progress(self.queues, task):
                events = self.run(**arguments)
        progress.info("Ended %s", label)
        return events


def _settings_of(home: Home) -> list[bytes]:
    folders: list[Home] = [home, *Portfolio(home.root).farms.values()] if isinstance(home, Portfolio) else [home]
    return [bytes(one.root) + (one.config_path.read_bytes() if one.config_path.is_file() else b"") for one in folders]


@contextmanager
def _holding(queues: Queues, task: str, worker: str) -> Iterator[None]:
    """Show the run that this process lives, and end the process if the run no longer wants the step."""
    ended = threading.Event()

    def renew() -> None:
        while not ended.wait(queues.settings.lost_after_seconds / _RENEWALS_PER_LIFETIME):
            with suppress(RedisError):
                if not queues.is_wanted(task):
                    progress.warning("The step is dropped: its run was stopped, or has given it to another worker.")
                    os._exit(1)  # steps are made to survive this, and Celery starts a new process
                queues.hold(task, worker)

    thread = threading.Thread(target=renew, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


@contextmanager
def _forwarding_progress(queues: Queues, task: str) -> Iterator[None]:
    class ToTheRun(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            with suppress(RedisError):
                queues.tell(task, record.levelno, record.getMessage())

    progress.addHandler(handler := ToTheRun(logging.INFO))
    try:
        yield
    finally:
        progress.removeHandler(handler)
