"""Sees one step through a queue to its result, whatever becomes of the workers."""

import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from billiard.exceptions import WorkerLostError
from celery import Celery, states
from celery.exceptions import OperationalError
from dagster import DagsterExecutionInterruptedError
from dagster_celery.config import TASK_EXECUTE_PLAN_NAME
from redis import RedisError

from wind_assets.orchestration.cluster.queues import Queues
from wind_assets.orchestration.cluster.services import unusable
from wind_assets.pipeline.cluster import ClusterError
from wind_assets.pipeline.workspace import progress

ATTEMPTS = 3
"""A step that kills its worker, by its memory for one, must not go round for ever."""
_REMINDER_SECONDS = 300
_LOSSES = (WorkerLostError, DagsterExecutionInterruptedError)  # the second is Ctrl-C on the worker
_OUTAGES = (RedisError, OperationalError, RuntimeError)  # Celery's result backend gives up with the last


class Delivery:
    def __init__(
        self, app: Celery, queues: Queues, step: str, queue: str, arguments: dict[str, Any], warn: Callable[[str], None]
    ) -> None:
        self._app, self._queues, self._warn = app, queues, warn
        self._step, self._queue, self._arguments = step, queue, arguments
        self._patience = queues.settings.lost_after_seconds
        self._task: str | None = None
        self._worker: str | None = None
        self._attempts = 0
        self._answered_at = self._queued_at = self._remind_at = time.monotonic()

    def poll(self) -> list[str] | None:
        """The step's events once it has ended. Call it every second or so: that keeps the task wanted."""
        try:
            events = self._look(self._task or self._send())
        except _OUTAGES as error:
            if time.monotonic() - self._answered_at > self._patience:
                raise ClusterError(unusable("Redis", self._queues.settings.redis(), error)) from None
            return None
        self._answered_at = time.monotonic()
        return events

    def withdraw(self) -> None:
        """No worker will start the task, and one that has started it stops."""
        task, self._task, self._worker = self._task, None, None
        if task:
            with suppress(*_OUTAGES):
                self._queues.withdraw(task)
                self._app.backend.forget(task)

    def _send(self) -> str:
        task = str(uuid.uuid4())
        self._queues.want(task)
        self._app.send_task(TASK_EXECUTE_PLAN_NAME, kwargs=self._arguments, task_id=task, queue=self._queue)
        self._task, self._queued_at = task, time.monotonic()
        self._attempts += 1
        return task

    def _look(self, task: str) -> list[str] | None:
        self._queues.want(task)
        holder = self._queues.holder(task)  # before the result, or a task that has just ended could look lost
        outcome = self._app.backend.get_task_meta(task, cache=False)
        for level, message in self._queues.news(task):
            progress.log(level, "%s", message)
        self._worker = holder or self._worker
        if outcome["status"] == states.SUCCESS:
            self.withdraw()
            return outcome["result"]
        if outcome["status"] == states.FAILURE and not isinstance(outcome["result"], _LOSSES):
            raise ClusterError(f"{self._step} could not run on worker {self._worker}: {outcome['result']}")
        if outcome["status"] == states.FAILURE or (holder is None and (self._worker or self._has_vanished())):
            self._start_over()
        elif holder is None:
            self._say_if_unserved()
        return None

    def _has_vanished(self) -> bool:
        """Neither in its queue nor with a worker: one died as it fetched the task, or Redis was restarted."""
        with self._app.pool.acquire(block=True) as connection:
            if connection.default_channel.queue_declare(self._queue).message_count:
                self._queued_at = time.monotonic()
        return time.monotonic() - self._queued_at > self._patience

    def _start_over(self) -> None:
        loss = f"Worker {self._worker} was lost during {self._step}" if self._worker else f"{self._step} was lost"
        self.withdraw()
        if self._attempts == ATTEMPTS:
            raise ClusterError(f"{loss}, and it has now been tried {ATTEMPTS} times. Do the workers run out of memory?")
        self._warn(f"{loss}. The step is queued again.")

    def _say_if_unserved(self) -> None:
        if time.monotonic() >= self._remind_at and not self._queues.is_served(self._queue):
            self._remind_at = time.monotonic() + _REMINDER_SECONDS
            self._warn(
                f"{self._step} is waiting: no worker serves the `{self._queue}` queue. Start one, of the same release "
                f"and at the same path: wind-assets worker {self._queues.home.root} --queue {self._queue}"
            )
