"""The code location by which a run tells the workers what its jobs are."""

import sys

from dagster._core.definitions.reconstruct import ReconstructableJob, ReconstructableRepository

from wind_assets.farm._portfolio import Home

_MODULE = "wind_assets.orchestration.definitions"


def reconstructable_job(home: Home, name: str) -> ReconstructableJob:
    return ReconstructableRepository.for_module(_MODULE, "defs", str(home.scratch)).get_reconstructable_job(name)


def forget_definitions() -> None:
    """Have them built anew, from the farm and the settings of this moment."""
    sys.modules.pop(_MODULE, None)
    ReconstructableJob.get_definition.cache_clear()
    ReconstructableJob.get_repository_definition.cache_clear()
