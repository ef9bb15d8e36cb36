"""What assets are given: the farm folder and the training device."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dagster as dg
from pydantic import Field

from wind_assets.farm._portfolio import Portfolio
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.orchestration.runs.liveness import adopt, mark_alive, mark_idle
from wind_assets.orchestration.scope import Scope
from wind_assets.pipeline.workspace import Workspace


class FarmResource(dg.ConfigurableResource):
    """A farm folder."""

    root: str
    prefix: str | None = None
    portfolio: str | None = None

    def setup_for_execution(self, context: dg.InitResourceContext) -> None:
        if context.run and context.instance and adopt(self._scope(), context.instance, context.run):
            mark_alive(self._scope().home, context.run.run_id)

    def teardown_after_execution(self, context: dg.InitResourceContext) -> None:
        if context.run and context.run.job_name.startswith("__ASSET_JOB"):
            mark_idle(self._scope().home, context.run.run_id)

    def _scope(self) -> Scope:
        return Scope(Farm(Path(self.root)), self.prefix, Portfolio(Path(self.portfolio)) if self.portfolio else None)


class DeviceResource(dg.ConfigurableResource):
    """Where torch and XGBoost run. It is looked for on the worker, when there is something to compute."""

    name: str = Field(default="auto", description="auto, cpu, cuda, cuda:N or mps")


def farm_resources(scope: Scope, at_load: Workspace) -> dict[str, Any]:
    portfolio = str(scope.portfolio.root) if scope.portfolio else None
    return {
        scope.resource("farm"): FarmResource(root=str(at_load.farm.root), prefix=scope.prefix, portfolio=portfolio),
        scope.resource("device"): DeviceResource(name=at_load.compute.device),
    }


@contextmanager
def plain_failures() -> Iterator[None]:
    """An error that the user can act on fails the step with its message alone."""
    try:
        yield
    except WindAssetsError as error:
        raise dg.Failure(str(error), allow_retries=False) from None


@contextmanager
def opened(scope: Scope, context: Any) -> Iterator[Workspace]:
    """The farm as it is now."""
    with plain_failures():
        yield Workspace(Farm(Path(getattr(context.resources, scope.resource("farm")).root)))


def device_of(scope: Scope, context: dg.AssetExecutionContext) -> str:
    return getattr(context.resources, scope.resource("device")).name
