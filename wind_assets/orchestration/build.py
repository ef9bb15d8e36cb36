"""One farm's Dagster definitions. The UI, the command line and the tests all use these."""

import dagster as dg

from wind_assets.detectors.registry import METHODS
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.folder import Farm
from wind_assets.orchestration.assets.fleet import fleet_assets
from wind_assets.orchestration.assets.ingest import ingest_assets
from wind_assets.orchestration.assets.monthly import method_assets, scada_assets
from wind_assets.orchestration.assets.studies import study_assets
from wind_assets.orchestration.assets.warehouse import report_asset, warehouse_assets
from wind_assets.orchestration.automation import farm_schedules, farm_sensor
from wind_assets.orchestration.dbt import dbt_resource
from wind_assets.orchestration.jobs import JOBS
from wind_assets.orchestration.resources import DeviceResource, FarmResource
from wind_assets.pipeline.cluster import cluster_settings
from wind_assets.pipeline.settings import ComputeSettings
from wind_assets.pipeline.validation import check_settings
from wind_assets.pipeline.workspace import Workspace


def build_defs(farm: Farm) -> dg.Definitions:
    """Assets for every method, the jobs `ingest`, `score`, `publish` and `study`, a sensor and two schedules.

    An asset's code version is a fingerprint of its settings, so the UI shows what a changed setting makes stale.
    """
    workspace = Workspace(farm)
    check_settings(workspace)
    warehouse = warehouse_assets(workspace)
    return dg.Definitions(
        assets=[
            *ingest_assets(workspace),
            *scada_assets(workspace),
            *(asset for method in METHODS for asset in method_assets(workspace, method)),
            *fleet_assets(workspace),
            warehouse,
            report_asset(warehouse),
            *study_assets(),
        ],
        jobs=list(JOBS.values()),
        sensors=[farm_sensor(workspace, sorted(warehouse.keys))],
        schedules=_schedules(workspace),
        resources={
            "farm": FarmResource(root=str(workspace.farm.root)),
            "device": DeviceResource(name=workspace.config.section("compute", ComputeSettings).device),
            "dbt": dbt_resource(),
        },
        executor=_executor(workspace.farm),
    )


def _schedules(workspace: Workspace) -> list[dg.ScheduleDefinition]:
    try:
        return farm_schedules(workspace)
    except dg.DagsterInvalidDefinitionError as error:
        raise ConfigError(f"farm.toml [live], backfill_cron or retraining_cron: {error}") from None


def _executor(farm: Farm) -> dg.ExecutorDefinition:
    if cluster := cluster_settings(farm):
        from wind_assets.orchestration.cluster.executor import cluster_executor

        return cluster_executor(farm, cluster)
    return dg.in_process_executor  # a process per step would pay for the imports again each time
