"""dagster-celery's executor, with steps that outlive their workers."""

from collections.abc import Iterator
from typing import Any

import dagster as dg
from celery import Celery
from celery.exceptions import TaskRevokedError
from dagster._core.execution.plan.objects import StepFailureData, UserFailureData
from dagster._core.execution.retries import RetryMode
from dagster._grpc.types import ExecuteStepArgs
from dagster._serdes import pack_value
from dagster_celery.core_execution_loop import core_celery_execution_loop
from dagster_celery.executor import CeleryExecutor

from wind_assets.farm._portfolio import Home
from wind_assets.orchestration.cluster.delivery import Delivery
from wind_assets.orchestration.cluster.queues import Queues
from wind_assets.orchestration.runs.liveness import mark_alive
from wind_assets.pipeline.cluster import ClusterError, ClusterSettings
from wind_assets.pipeline.workspace import progress


def cluster_executor(home: Home, settings: ClusterSettings) -> dg.ExecutorDefinition:
    """It takes no run config, which Dagster would store and show, so no URL gets there."""

    @dg.executor(name="celery", requirements=dg.multiple_process_executor_requirements())
    def celery(context: dg.InitExecutorContext) -> dg.Executor:
        return _Executor(Queues(home, settings))

    return celery


class _Executor(CeleryExecutor):
    def __init__(self, queues: Queues) -> None:
        super().__init__(RetryMode.DISABLED, **queues.celery_arguments())
        self._queues = queues
        self._results: list[_StepResult] = []

    def execute(self, plan_context: Any, execution_plan: Any) -> Iterator[dg.DagsterEvent]:
        mark_alive(self._queues.home, plan_context.run_id)
        try:
            yield from core_celery_execution_loop(plan_context, execution_plan, self._submit)
        finally:
            for result in self._results:
                result.revoke()
            plan_context.instance.event_log_storage.free_concurrency_slots_for_run(plan_context.run_id)

    def _submit(self, app: Celery, context: Any, step: Any, queue: str, priority: int, known: Any) -> "_StepResult":
        step_context = context.for_step(step)

        def warn(message: str) -> None:
            step_context.log.warning(message)
            progress.warning("%s", message)

        job = context.reconstructable_job
        step_arguments = ExecuteStepArgs(
            job_origin=job.get_python_origin(),
            run_id=context.run_id,
            step_keys_to_execute=[step.key],
            instance_ref=context.instance.get_ref(),
            retry_mode=self.retries.for_inner_plan(),
            known_state=known,
        )
        arguments = {"execute_step_args_packed": pack_value(step_arguments), "executable_dict": job.to_dict()}
        result = _StepResult(step_context, Delivery(app, self._queues, step.key, queue, arguments, warn))
        self._results.append(result)
        result.ready()  # sends it
        return result


class _StepResult:
    """What dagster-celery's loop uses of a Celery result.

    Trouble becomes the step's failure event: after an exception, the loop would spin for ever on the steps left.
    """

    def __init__(self, step_context: Any, delivery: Delivery) -> None:
        self._context, self._delivery = step_context, delivery
        self._events: list[str] | None = None
        self._is_revoked = False

    def ready(self) -> bool:
        if self._events is None and not self._is_revoked:
            try:
                self._events = self._delivery.poll()
            except ClusterError as error:
                self._delivery.withdraw()
                failure = StepFailureData(None, UserFailureData("cluster", str(error)))
                self._context.log.error(str(error))
                self._events = [dg.serialize_value(dg.DagsterEvent.step_failure_event(self._context, failure))]
        return self._events is not None or self._is_revoked

    def get(self) -> list[str]:
        if self._events is None:
            raise TaskRevokedError
        return self._events

    def revoke(self) -> None:
        self._is_revoked = True
        self._delivery.withdraw()
