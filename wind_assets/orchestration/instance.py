"""A farm's own Dagster instance, kept inside the farm folder."""

from importlib.resources import files
from pathlib import Path

from wind_assets.farm.folder import Farm
from wind_assets.storage.atomic import write_text

FARM_VARIABLE = "WIND_ASSETS_FARM"


def _dagster_home(farm: Farm) -> Path:
    """The instance's folder, with its settings brought up to date."""
    path = farm.scratch / "dagster" / "dagster.yaml"
    settings = files(__package__).joinpath("dagster.yaml").read_text()
    if not path.is_file() or path.read_text(errors="replace") != settings:
        write_text(path, settings)
    return path.parent


def dagster_environment(farm: Farm) -> dict[str, str]:
    """The variables with which any Dagster process serves this farm."""
    return {
        FARM_VARIABLE: str(farm.root),
        "DAGSTER_HOME": str(_dagster_home(farm)),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        "DAGSTER_EMIT_PARTITION_SUBSET_IN_PLANNED_EVENTS": "1",  # one event per asset, not one per partition
        "DAGSTER_GRPC_TIMEOUT_SECONDS": "600",  # a sensor tick may have to check a whole fleet's new files
    }
