"""One farm's Dagster definitions. The UI, the command line and the tests all use these."""

import dagster as dg

from wind_assets.detectors.registry import METHODS as METHODS
from wind_assets.farm.folder import Farm
from wind_assets.orchestration.assembly import executor_of, farm_definitions
from wind_assets.orchestration.scope import FarmScope

_INGEST = dg.AssetSelection.assets("incoming_files", "alarms", "work_orders", "measurements", "outcomes")
_SELECTIONS = {
    "ingest": _INGEST,
    "score": dg.AssetSelection.groups("1_data", "2_methods", "methods_off") - _INGEST,
    "publish": dg.AssetSelection.groups("3_warnings", "4_warehouse", "your_models", "5_outputs"),
    "study": dg.AssetSelection.groups("studies"),
}
JOBS = {name: dg.define_asset_job(name, selection) for name, selection in _SELECTIONS.items()}
"""Jobs that select a single farm's assets by group.

The jobs of `build_defs` list each asset instead, because a host deployment may have groups of the same names.
"""


def build_defs(farm: Farm, prefix: str | None = None) -> dg.Definitions:
    """Dagster's definitions for one farm: assets for every method, jobs, a sensor and schedules.

    Args:
        farm: The farm.
        prefix: If given, asset keys and all other names begin with it, and no default executor is set. The result can
            then be merged with other farms' definitions and with yours.

    Raises:
        ConfigError: The folder is not a farm, its settings are invalid, or the prefix has other characters than
            letters, digits and underscores.
    """
    scope = FarmScope(Farm.open(farm.root), prefix)
    executor = executor_of(scope.home)
    definitions = farm_definitions(scope, executor)
    return definitions if prefix else dg.Definitions.merge(definitions, dg.Definitions(executor=executor))
