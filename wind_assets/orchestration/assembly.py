"""Puts a farm's assets, jobs and automation together."""

import dagster as dg

from wind_assets.detectors.registry import METHODS
from wind_assets.farm._portfolio import Home
from wind_assets.farm.errors import ConfigError
from wind_assets.orchestration.assets.fleet import fleet_assets
from wind_assets.orchestration.assets.ingest import ingest_assets
from wind_assets.orchestration.assets.monthly import method_assets, scada_assets
from wind_assets.orchestration.assets.outputs import output_assets
from wind_assets.orchestration.assets.studies import study_assets
from wind_assets.orchestration.assets.warehouse import warehouse_assets
from wind_assets.orchestration.automation import Automation
from wind_assets.orchestration.jobs import asset_jobs, review_jobs
from wind_assets.orchestration.resources import farm_resources
from wind_assets.orchestration.scope import Scope
from wind_assets.pipeline.cluster import cluster_settings
from wind_assets.pipeline.validation import check_settings
from wind_assets.pipeline.workspace import Workspace


def farm_definitions(scope: Scope, executor: dg.ExecutorDefinition) -> dg.Definitions:
    """An asset's code version is a fingerprint of its settings, so the UI shows what a changed setting makes stale."""
    workspace = Workspace(scope.farm)
    check_settings(workspace)
    warehouse = warehouse_assets(scope)
    of_methods = [asset for method in METHODS for asset in method_assets(scope, workspace, method)]
    assets = {
        "ingest": ingest_assets(scope, workspace),
        "score": [*scada_assets(scope, workspace), *of_methods],
        "publish": [*fleet_assets(scope, workspace), warehouse, *output_assets(scope, warehouse)],
        "study": study_assets(scope),
    }
    jobs = asset_jobs(scope, assets, executor)
    automation = Automation(scope, jobs, sorted(warehouse.keys))
    try:
        schedules = automation.schedules(workspace)
    except dg.DagsterInvalidDefinitionError as error:
        raise ConfigError(f"farm.toml [live], backfill_cron or retraining_cron: {error}") from None
    return dg.Definitions(
        assets=[asset for of_job in assets.values() for asset in of_job],
        jobs=[*jobs.values(), *review_jobs(scope)],
        sensors=[automation.sensor(workspace)],
        schedules=schedules,
        resources=farm_resources(scope, workspace),
    )


def executor_of(home: Home) -> dg.ExecutorDefinition:
    if cluster := cluster_settings(home):
        from wind_assets.orchestration.cluster.executor import cluster_executor

        return cluster_executor(home, cluster)
    return dg.in_process_executor  # a process per step would pay for the imports again each time
