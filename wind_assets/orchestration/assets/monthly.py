"""The assets that are partitioned by turbine and month: SCADA, reference sets, and each method's model and scores."""

import inspect
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import dagster as dg

from wind_assets.orchestration.assets.options import TRAINING, asset_options, feed_policy
from wind_assets.orchestration.assets.reporting import schema_of, update_partitions
from wind_assets.orchestration.assets.summaries import model_describer
from wind_assets.orchestration.partitions import partitions_of_run, turbine_months
from wind_assets.orchestration.resources import device_of, opened
from wind_assets.orchestration.scope import Scope
from wind_assets.pipeline.plan import SCADA_STEPS
from wind_assets.pipeline.scoring.methods import Models, Scores
from wind_assets.pipeline.scoring.monthly import MonthlyStep
from wind_assets.pipeline.scoring.scada import ScadaClean, ScadaRaw, check_months
from wind_assets.pipeline.workers import aside
from wind_assets.pipeline.workspace import Workspace
from wind_assets.quality.suites import CHECKS, CheckResult

_FAILURES_SHOWN = 100
_Validation = Callable[[], dict[str, CheckResult]]
_validations: dict[str, _Validation] = {}
"""By run, the one that began as soon as cleaning was done."""


def scada_assets(scope: Scope, at_load: Workspace) -> list[dg.AssetsDefinition]:
    return [*(_scada_asset(scope, at_load, step) for step in SCADA_STEPS), _scada_suites(scope)]


def _scada_asset(scope: Scope, at_load: Workspace, step: type[MonthlyStep]) -> dg.AssetsDefinition:
    policy = feed_policy(at_load) if step is ScadaRaw else None

    @dg.asset(**_options(scope, step(at_load), "scada"), description=inspect.getdoc(step), freshness_policy=policy)
    def table(context: dg.AssetExecutionContext) -> None:
        with opened(scope, context) as workspace:
            update_partitions(scope, context, step(workspace))
            if step is ScadaClean:
                _validations.clear()
                _validations[context.run.run_id] = _validation(context.run, workspace)

    return table


def _validation(run: dg.DagsterRun, workspace: Workspace) -> _Validation:
    return aside(partial(check_months, workspace), partitions_of_run(run.tags, workspace))


def _scada_suites(scope: Scope) -> dg.AssetsDefinition:
    @dg.multi_asset_check(
        name=scope.name("scada_suites"),
        specs=[dg.AssetCheckSpec(name, asset=scope.key("scada_clean"), description=CHECKS[name]) for name in CHECKS],
        compute_kind="great_expectations",
        op_tags={"dagster/priority": -1},  # last, so that it has gone on beside the other steps
        required_resource_keys={scope.resource("farm")},
    )
    def scada_suites(context: dg.AssetCheckExecutionContext) -> Iterator[dg.AssetCheckResult]:
        """Judges the run's partitions at once. It only warns: cleaning has held a broken month back already."""
        with opened(scope, context) as workspace:
            results = (_validations.pop(context.run.run_id, None) or _validation(context.run, workspace))()
        for name, result in results.items():
            metadata: dict[str, Any] = {
                "turbine_months": result.examined,
                "failing_turbine_months": len(result.failing),
                "failing": dg.MetadataValue.json([" ".join(pair) for pair in result.failing[:_FAILURES_SHOWN]]),
                "signals": ", ".join(result.signals),
            }
            yield dg.AssetCheckResult(
                check_name=name, passed=result.passed, severity=dg.AssetCheckSeverity.WARN, metadata=metadata
            )

    return scada_suites


def method_assets(scope: Scope, at_load: Workspace, method: str) -> list[dg.AssetsDefinition]:
    models = Models(at_load, method)
    training = TRAINING if models.detector.uses_device else {}
    of_model, of_scores = (training, {}) if models.detector.fits_on_device else ({}, training)

    @dg.asset(**_options(scope, models, method, "device"), **of_model)
    def model(context: dg.AssetExecutionContext) -> None:
        """The model in force in the month: fitted on earlier months when due, and otherwise the previous one."""
        with opened(scope, context) as workspace:
            step = Models(workspace, method, device_of(scope, context))
            update_partitions(scope, context, step, model_describer(workspace))

    @dg.asset(**_options(scope, Scores(at_load, method), method, "device"), **of_scores)
    def indicators(context: dg.AssetExecutionContext) -> None:
        """One turbine's scores for the month, before they are set against the other turbines'."""
        with opened(scope, context) as workspace:
            update_partitions(scope, context, Scores(workspace, method, device_of(scope, context)))

    return [model, indicators]


def _options(scope: Scope, step: MonthlyStep, group: str, *resources: str) -> dict[str, Any]:
    return {
        **asset_options(scope, step.table, group, step.reads, *resources),
        "kinds": {"parquet"},
        "code_version": step.recipe,
        "metadata": schema_of(scope, step.workspace, step.table),
        "partitions_def": turbine_months(scope.prefix),
        "backfill_policy": dg.BackfillPolicy.single_run(),
    }
