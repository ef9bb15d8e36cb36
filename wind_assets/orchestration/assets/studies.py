"""The papers' protocols and the other studies. They feed no warning, and run only when asked for."""

import dagster as dg
from pydantic import Field

from wind_assets.farm.folder import Farm
from wind_assets.orchestration.assets.monthly import TRAINING
from wind_assets.orchestration.resources import DeviceResource, FarmResource
from wind_assets.pipeline.studies import STUDIES, run_study, run_transfer, study_folder
from wind_assets.pipeline.workspace import Workspace

_INPUTS = ["scada_clean", "alarms", "work_orders"]


class TransferConfig(dg.Config):
    source: str = Field(description="The folder of a farm that has fault alarms and has been run.")


def study_assets() -> list[dg.AssetsDefinition]:
    return [*map(_study_asset, STUDIES), transfer]


def _study_asset(name: str) -> dg.AssetsDefinition:
    @dg.asset(key=["studies", name], deps=_INPUTS, group_name="studies", description=STUDIES[name], **TRAINING)
    def study(farm: FarmResource, device: DeviceResource) -> dg.MaterializeResult:
        with farm.open() as workspace:
            run_study(workspace, name, device.name)
            return _result(workspace.farm, name)

    return study


@dg.asset(key_prefix="studies", deps=_INPUTS, group_name="studies", **TRAINING)
def transfer(config: TransferConfig, farm: FarmResource, device: DeviceResource) -> dg.MaterializeResult:
    """An `lstm_xgb` model from another farm's labels, for use here where there are none."""
    with farm.open() as workspace:
        run_transfer(Workspace(Farm.open(config.source)), workspace, device.name)
        return _result(workspace.farm, "transfer")


def _result(farm: Farm, name: str) -> dg.MaterializeResult:
    folder = study_folder(farm, name)
    indented = "".join(f"    {line}\n" for line in (folder / "summary.txt").read_text("utf-8").splitlines())
    return dg.MaterializeResult(
        metadata={
            "page": dg.MetadataValue.url((folder / "index.html").as_uri()),
            "tables": dg.MetadataValue.md(indented),
        }
    )
