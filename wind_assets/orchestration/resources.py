"""What a step is given in a run: the farm folder, the worker pool and the training device."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dagster as dg
from pydantic import Field

from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.orchestration.assets.dbt import DbtRunner
from wind_assets.orchestration.scope import FARM_TAG, FarmScope
from wind_assets.pipeline.pool import Pool
from wind_assets.pipeline.settings import ComputeSettings
from wind_assets.pipeline.step import RunOptions


class FarmResource(dg.ConfigurableResource):
    """A farm folder."""

    root: str


class WorkerPool(dg.ConfigurableResource):
    """The processes among which a step shares its turbines or files."""

    processes: int | None = Field(default=None, description="Default: `workers` under [compute], or one for each core.")

    def pool(self, compute: ComputeSettings) -> Pool:
        return Pool(self.processes or compute.processes())


class DeviceResource(dg.ConfigurableResource):
    """The device on which torch and XGBoost run. It is chosen on the worker, when there is something to compute."""

    name: str | None = Field(default=None, description="auto, cpu, cuda, cuda:N or mps. Default: as under [compute].")


def farm_resources(scope: FarmScope) -> dict[str, Any]:
    resources = {"farm": FarmResource(root=str(scope.farm.root)), "workers": WorkerPool(), "device": DeviceResource()}
    return {scope.resource(name): resource for name, resource in resources.items()}


@contextmanager
def plain_failures() -> Iterator[None]:
    """An error that the user can act on fails the step with its message alone."""
    try:
        yield
    except WindAssetsError as error:
        raise dg.Failure(str(error), allow_retries=False) from None


@contextmanager
def opened(scope: FarmScope, context: dg.OpExecutionContext) -> Iterator[tuple[Farm, RunOptions]]:
    """Yield the farm with its current settings, and the run's options."""
    if FARM_TAG not in context.run.tags and scope.owns_all(context.run.asset_selection):
        context.instance.add_run_tags(context.run.run_id, scope.tags)  # a click in the UI cannot tag its run
    folder, workers, device = (getattr(context.resources, key) for key in farm_resources(scope))
    with plain_failures():
        farm = Farm.open(Path(folder.root))
        compute = farm.config.section("compute", ComputeSettings)
        yield farm, RunOptions(workers.pool(compute), device.name or compute.device, DbtRunner(scope))
