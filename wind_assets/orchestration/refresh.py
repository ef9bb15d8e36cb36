"""The job `refresh`: every step, in the order of the declared dependencies, in one run.

It is a job of ops, because Dagster asks for partitions before it launches a job of partitioned assets, and which
partitions there are is known only after the ingest. Its ops report the same events as the assets do.
"""

from collections.abc import Iterator
from typing import Any

import dagster as dg
from pydantic import Field

from wind_assets.detectors.registry import METHODS, check_methods
from wind_assets.orchestration.assets.checks import CHECKS, evaluate_checks
from wind_assets.orchestration.assets.events import update
from wind_assets.orchestration.assets.steps import op_options, step_of_run
from wind_assets.orchestration.resources import farm_resources, opened
from wind_assets.orchestration.running.history import prune_history
from wind_assets.orchestration.scope import FARM_TAG, FarmScope
from wind_assets.pipeline import plan
from wind_assets.pipeline.settings import live_settings
from wind_assets.pipeline.step import METHOD_OF, Step

_NOTHING = dg.Out(dg.Nothing)


class MethodsConfig(dg.Config):
    methods: list[str] = Field(default=[], description="The methods to run. Default: those in farm.toml.")


def refresh_config(scope: FarmScope, methods: list[str], settled_only: bool = False) -> dict[str, Any]:
    configs = {"choose_methods": {"methods": methods}, "incoming_files": {"settled_only": settled_only}}
    return {"ops": {scope.name(op): {"config": config} for op, config in configs.items()}}


def refresh_job(scope: FarmScope, executor: dg.ExecutorDefinition) -> dg.JobDefinition:
    resources = farm_resources(scope)

    @dg.op(
        name=scope.name("choose_methods"),
        out={method: dg.Out(dg.Nothing, is_required=False) for method in METHODS},
        required_resource_keys=set(resources),
    )
    def choose_methods(context: dg.OpExecutionContext, config: MethodsConfig) -> Iterator[dg.Output]:
        """Selects the methods to run. Dagster skips the steps of the others."""
        with opened(scope, context) as (farm, _):
            check_methods(config.methods, "methods")
            yield from (dg.Output(None, method) for method in plan.choose_methods(farm, config.methods))

    @dg.op(name=scope.name("prune_history"), out=_NOTHING, required_resource_keys=set(resources))
    def prune(context: dg.OpExecutionContext) -> None:
        """Deletes the farm's runs that are older than `history_days` under [live]."""
        with opened(scope, context) as (farm, _):
            prune_history(scope, context.instance, live_settings(farm).history_days)

    tags = scope.tags | {"wind_assets/refresh": scope.tags[FARM_TAG]}

    @dg.job(name=scope.name("refresh"), run_tags=tags, executor_def=executor, resource_defs=resources)
    def refresh() -> None:
        """Brings the farm up to date, from new files to the report. It does only what is stale."""
        chosen, done = choose_methods(), dict[str, Any]()
        for name, step in plan.steps(scope.farm).items():
            inputs = {"after": [done[asset] for asset in step.reads]} if step.reads else {}
            inputs |= {"chosen": getattr(chosen, METHOD_OF[name])} if name in METHOD_OF else {}
            done[name] = _update_op(scope, step, list(inputs)).alias(scope.name(name))(**inputs)
            if name in CHECKS:
                _checks_op(scope, name)(done[name])
        prune()

    return refresh


def _update_op(scope: FarmScope, step: Step, inputs: list[str]) -> dg.OpDefinition:
    @dg.op(
        name=scope.name(f"update_{step.name}"),
        description=step.description,
        ins={name: dg.In(dg.Nothing) for name in inputs},
        out=_NOTHING,
        **op_options(scope, step),
    )
    def update_step(context: dg.OpExecutionContext) -> Iterator[Any]:
        with opened(scope, context) as (farm, options):
            yield from update(scope, context, step_of_run(step.name, context, farm, options))
        yield dg.Output(None)

    return update_step


def _checks_op(scope: FarmScope, name: str) -> dg.OpDefinition:
    @dg.op(
        name=scope.name(f"check_{name}"),
        description=f"The checks of `{name}`.",
        ins={"after": dg.In(dg.Nothing)},
        out=_NOTHING,
        tags={"dagster/priority": -1, "dagster-celery/priority": 4},  # last, since no warning waits for a check
        required_resource_keys=set(farm_resources(scope)),
    )
    def check(context: dg.OpExecutionContext) -> Iterator[Any]:
        with opened(scope, context) as (farm, _):
            yield from evaluate_checks(scope, plan.steps(farm)[name])
        yield dg.Output(None)

    return check
