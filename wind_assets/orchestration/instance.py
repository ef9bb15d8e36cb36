"""The Dagster instance of a farm or portfolio, kept inside its folder."""

from importlib.resources import files
from pathlib import Path

import yaml

from wind_assets.farm._portfolio import Home
from wind_assets.pipeline.cluster import ClusterSettings, cluster_settings
from wind_assets.storage.atomic import write_text

FARM_VARIABLE = "WIND_ASSETS_FARM"
PREFIX_VARIABLE = "WIND_ASSETS_PREFIX"
_STORAGE_VARIABLE = "WIND_ASSETS_DAGSTER_STORAGE"


def instance_settings(cluster: ClusterSettings | None) -> str:
    """The text of dagster.yaml. It names the variable that holds PostgreSQL's URL, never the URL."""
    text = files(__package__).joinpath("dagster.yaml").read_text("utf-8")
    if cluster is None:
        return text
    settings = yaml.safe_load(text)
    settings["storage"] = {"postgres": {"postgres_url": {"env": _STORAGE_VARIABLE}}}
    limits = settings["concurrency"]
    limits["runs"]["max_concurrent_runs"] = max(cluster.parallel_runs, limits["runs"]["max_concurrent_runs"])
    limits["pools"]["default_limit"] = cluster.gpus
    return yaml.safe_dump(settings)


def _dagster_home(home: Home) -> Path:
    """The instance's folder, with its settings brought up to date."""
    path = home.scratch / "dagster" / "dagster.yaml"
    settings = instance_settings(cluster_settings(home))
    if not path.is_file() or path.read_text("utf-8", errors="replace") != settings:
        write_text(path, settings)
    return path.parent


def _storage_environment(home: Home) -> dict[str, str]:
    if (cluster := cluster_settings(home)) is None:
        return {}
    from wind_assets.orchestration.cluster.services import check_services

    check_services(home, cluster)
    # dagster-postgres installs psycopg2, which is no longer SQLAlchemy's default driver.
    return {_STORAGE_VARIABLE: cluster.postgres()._replace(scheme="postgresql+psycopg2").geturl()}


def dagster_environment(home: Home) -> dict[str, str]:
    """The variables with which any Dagster process serves it. A cluster's services must answer."""
    return {
        **_storage_environment(home),
        FARM_VARIABLE: str(home.root),
        PREFIX_VARIABLE: "",
        "DAGSTER_HOME": str(_dagster_home(home)),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        "DAGSTER_EMIT_PARTITION_SUBSET_IN_PLANNED_EVENTS": "1",  # one event per asset, not one per partition
        "DAGSTER_GRPC_TIMEOUT_SECONDS": "600",  # room for larger fleets and slower disks than we have measured
    }
