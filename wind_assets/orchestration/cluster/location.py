"""The code location by which a run tells the workers what its jobs are."""

import sys

import dagster as dg
from dagster._core.definitions.reconstruct import ReconstructableJob, ReconstructableRepository
from dagster._utils.hosted_user_process import recon_repository_from_origin

from wind_assets.farm._portfolio import Home

_MODULE = "wind_assets.orchestration.definitions"


def reconstructable_job(home: Home, name: str, parent: dg.DagsterRun | None = None) -> ReconstructableJob:
    """From the location of the run that asks for it, which may be a host's, or else from our own."""
    if parent and parent.job_code_origin:
        return recon_repository_from_origin(parent.job_code_origin.repository_origin).get_reconstructable_job(name)
    forget_definitions()  # `transfer` serves two farms in one process
    return ReconstructableRepository.for_module(_MODULE, "defs", str(home.scratch)).get_reconstructable_job(name)


def forget_definitions() -> None:
    """Have them built anew, from the farm and the settings of this moment."""
    sys.modules.pop(_MODULE, None)
    ReconstructableJob.get_definition.cache_clear()
    ReconstructableJob.get_repository_definition.cache_clear()
