"""Puts a farm's assets, jobs and automation together."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from wind_assets.detectors.registry import METHODS
from wind_assets.farm._portfolio import Home, Portfolio
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.folder import Farm
from wind_assets.orchestration.assets.fleet import fleet_assets
from wind_assets.orchestration.assets.ingest import ingest_assets
from wind_assets.orchestration.assets.monthly import method_assets, scada_assets
from wind_assets.orchestration.assets.outputs import output_assets
from wind_assets.orchestration.assets.studies import study_assets
from wind_assets.orchestration.assets.warehouse import warehouse_assets
from wind_assets.orchestration.automation import Automation
from wind_assets.orchestration.instance import dagster_environment
from wind_assets.orchestration.jobs import asset_jobs, review_jobs
from wind_assets.orchestration.refresh_job import refresh_job
from wind_assets.orchestration.resources import farm_resources
from wind_assets.orchestration.runs.runner import Runner
from wind_assets.orchestration.scope import Scope, scope_in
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
    jobs["refresh"] = refresh_job(scope, lambda instance: _runner(scope, instance, definitions))
    automation = Automation(scope, jobs, sorted(warehouse.keys))
    try:
        schedules = automation.schedules(workspace)
    except dg.DagsterInvalidDefinitionError as error:
        raise ConfigError(f"farm.toml [live], backfill_cron or retraining_cron: {error}") from None
    definitions = dg.Definitions(
        assets=[asset for of_job in assets.values() for asset in of_job],
        jobs=[*jobs.values(), *review_jobs(scope)],
        sensors=[automation.sensor(workspace)],
        schedules=schedules,
        resources=farm_resources(scope, workspace),
    )
    return definitions


@contextmanager
def own_runner(farm: Farm, portfolio: Portfolio | None = None) -> Iterator[Runner]:
    """On the farm's or the portfolio's own instance."""
    warnings.filterwarnings("ignore", category=dg.BetaWarning)
    scope = scope_in(portfolio, portfolio.folder_of(farm)) if portfolio else Scope(farm)
    os.environ.update(dagster_environment(scope.home))
    definitions = farm_definitions(scope, dg.in_process_executor)
    with dg.DagsterInstance.from_config(os.environ["DAGSTER_HOME"]) as instance:
        yield _runner(scope, instance, definitions)


def _runner(scope: Scope, instance: dg.DagsterInstance, definitions: dg.Definitions) -> Runner:
    keys = [key for key in definitions.resolve_all_asset_keys() if key.has_prefix(scope.key("warehouse").path)]
    return Runner(scope, instance, definitions, keys)


def executor_of(home: Home) -> dg.ExecutorDefinition:
    if cluster := cluster_settings(home):
        from wind_assets.orchestration.cluster.executor import cluster_executor

        return cluster_executor(home, cluster)
    return dg.in_process_executor  # a process per step would pay for the imports again each time
