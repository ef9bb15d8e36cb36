"""What assets are given: the farm folder and the training device."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dagster as dg
from pydantic import Field

from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.orchestration.liveness import mark_alive
from wind_assets.pipeline.workspace import Workspace


class FarmResource(dg.ConfigurableResource):
    """A farm folder."""

    root: str

    def setup_for_execution(self, context: dg.InitResourceContext) -> None:
        if context.run:
            mark_alive(Farm(Path(self.root)), context.run.run_id)

    @contextmanager
    def open(self) -> Iterator[Workspace]:
        """The farm as it is now. An error that the user can act on fails the step with its message alone."""
        try:
            yield Workspace(Farm(Path(self.root)))
        except WindAssetsError as error:
            raise dg.Failure(str(error), allow_retries=False) from None


class DeviceResource(dg.ConfigurableResource):
    """Where torch and XGBoost run. It is looked for on the worker, when there is something to compute."""

    name: str = Field(default="auto", description="auto, cpu, cuda, cuda:N or mps")
