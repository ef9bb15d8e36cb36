"""A farm's own Dagster instance, kept inside the farm folder."""

from importlib.resources import files
from pathlib import Path

import yaml

from wind_assets.farm.folder import Farm
from wind_assets.pipeline.cluster import ClusterSettings, cluster_settings
from wind_assets.storage.atomic import write_text

FARM_VARIABLE = "WIND_ASSETS_FARM"
_STORAGE_VARIABLE = "WIND_ASSETS_DAGSTER_STORAGE"


def instance_settings(cluster: ClusterSettings | None) -> str:
    """The text of dagster.yaml. It names the variable that holds PostgreSQL's URL, never the URL."""
    text = files(__package__).joinpath("dagster.yaml").read_text()
    if cluster is None:
        return text
    settings = yaml.safe_load(text)
    settings["storage"] = {"postgres": {"postgres_url": {"env": _STORAGE_VARIABLE}}}
    limits = settings["concurrency"]
    limits["runs"]["max_concurrent_runs"] = max(cluster.parallel_runs, limits["runs"]["max_concurrent_runs"])
    limits["pools"]["default_limit"] = cluster.gpus
    return yaml.safe_dump(settings)


def _dagster_home(farm: Farm) -> Path:
    """The instance's folder, with its settings brought up to date."""
    path = farm.scratch / "dagster" / "dagster.yaml"
    settings = instance_settings(cluster_settings(farm))
    if not path.is_file() or path.read_text(errors="replace") != settings:
        write_text(path, settings)
    return path.parent


def _storage_environment(farm: Farm) -> dict[str, str]:
    if (cluster := cluster_settings(farm)) is None:
        return {}
    from wind_assets.orchestration.cluster.services import check_services

    check_services(farm, cluster)
    # dagster-postgres installs psycopg2, which is no longer SQLAlchemy's default driver.
    return {_STORAGE_VARIABLE: cluster.postgres()._replace(scheme="postgresql+psycopg2").geturl()}


def dagster_environment(farm: Farm) -> dict[str, str]:
    """The variables with which any Dagster process serves this farm. A cluster's services must answer."""
    return {
        **_storage_environment(farm),
        FARM_VARIABLE: str(farm.root),
        "DAGSTER_HOME": str(_dagster_home(farm)),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        "DAGSTER_EMIT_PARTITION_SUBSET_IN_PLANNED_EVENTS": "1",  # one event per asset, not one per partition
        "DAGSTER_GRPC_TIMEOUT_SECONDS": "600",  # a sensor tick may have to check a whole fleet's new files
    }
