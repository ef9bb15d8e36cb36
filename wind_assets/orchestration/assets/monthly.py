"""The assets that are partitioned by turbine and month: SCADA, reference sets, and each method's model and scores."""

import inspect
from collections.abc import Iterator
from typing import Any

import dagster as dg

from wind_assets.orchestration.assets.reporting import update_partitions
from wind_assets.orchestration.partitions import TURBINE_MONTHS, partitions_of_run
from wind_assets.orchestration.resources import DeviceResource, FarmResource
from wind_assets.pipeline.methods import Models, Scores
from wind_assets.pipeline.monthly import MonthlyStep
from wind_assets.pipeline.plan import SCADA_STEPS
from wind_assets.pipeline.scada import check_months
from wind_assets.pipeline.workspace import Workspace
from wind_assets.quality.suites import CHECKS

TRAINING: dict[str, Any] = {
    "pool": "training",
    "tags": {"wind_assets/compute": "gpu"},
    "op_tags": {"wind_assets/compute": "gpu", "dagster-celery/queue": "gpu"},
}
"""Keeps fits from sharing a GPU, and routes them to the workers that have one."""
_FAILURES_SHOWN = 100


def scada_assets(at_load: Workspace) -> list[dg.AssetsDefinition]:
    return [*(_scada_asset(at_load, step) for step in SCADA_STEPS), scada_suites]


def _scada_asset(at_load: Workspace, step: type[MonthlyStep]) -> dg.AssetsDefinition:
    @dg.asset(**_options(step(at_load), "scada"), description=inspect.getdoc(step))
    def table(context: dg.AssetExecutionContext, farm: FarmResource) -> None:
        with farm.open() as workspace:
            update_partitions(context, step(workspace))

    return table


@dg.multi_asset_check(
    specs=[dg.AssetCheckSpec(name, asset="scada_clean", description=text) for name, text in CHECKS.items()],
    compute_kind="great_expectations",
)
def scada_suites(context: dg.AssetCheckExecutionContext, farm: FarmResource) -> Iterator[dg.AssetCheckResult]:
    """Judges the run's partitions at once. It only warns: cleaning has held a broken month back already."""
    with farm.open() as workspace:
        results = check_months(workspace, partitions_of_run(context.run.tags, workspace))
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


def method_assets(at_load: Workspace, method: str) -> list[dg.AssetsDefinition]:
    models = Models(at_load, method)

    @dg.asset(**_options(models, method), **(TRAINING if models.detector.uses_device else {}))
    def model(context: dg.AssetExecutionContext, farm: FarmResource, device: DeviceResource) -> None:
        """The model in force in the month: fitted on earlier months when due, and otherwise the previous one."""
        with farm.open() as workspace:
            update_partitions(context, Models(workspace, method, device.name))

    @dg.asset(**_options(Scores(at_load, method), method))
    def indicators(context: dg.AssetExecutionContext, farm: FarmResource, device: DeviceResource) -> None:
        """One turbine's scores for the month, before they are set against the other turbines'."""
        with farm.open() as workspace:
            update_partitions(context, Scores(workspace, method, device.name))

    return [model, indicators]


def _options(step: MonthlyStep, group: str) -> dict[str, Any]:
    return {
        "name": step.table,
        "deps": list(step.reads),
        "group_name": group,
        "kinds": {"parquet"},
        "code_version": step.recipe,
        "partitions_def": TURBINE_MONTHS,
        "backfill_policy": dg.BackfillPolicy.single_run(),
    }
