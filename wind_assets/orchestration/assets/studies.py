"""The papers' protocols and the other studies. They feed no warning, and run only when asked for."""

from typing import Any

import dagster as dg
from pydantic import Field

from wind_assets.farm.folder import Farm
from wind_assets.orchestration.assets.options import TRAINING, asset_options
from wind_assets.orchestration.resources import device_of, opened
from wind_assets.orchestration.scope import Scope
from wind_assets.pipeline.studies import STUDIES, run_study, run_transfer, study_folder
from wind_assets.pipeline.workspace import Workspace

_INPUTS = ["scada_clean", "alarms", "work_orders"]


class TransferConfig(dg.Config):
    source: str = Field(description="The folder of a farm that has fault alarms and has been run.")


def study_assets(scope: Scope) -> list[dg.AssetsDefinition]:
    @dg.asset(**_options(scope, "transfer"))
    def transfer(context: dg.AssetExecutionContext, config: TransferConfig) -> dg.MaterializeResult:
        """An `lstm_xgb` model from another farm's labels, for use here where there are none."""
        with opened(scope, context) as workspace:
            run_transfer(Workspace(Farm.open(config.source)), workspace, device_of(scope, context))
            return _result(workspace.farm, "transfer")

    return [*(_study_asset(scope, name) for name in STUDIES), transfer]


def _study_asset(scope: Scope, name: str) -> dg.AssetsDefinition:
    @dg.asset(**_options(scope, name), description=STUDIES[name])
    def study(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
        with opened(scope, context) as workspace:
            run_study(workspace, name, device_of(scope, context))
            return _result(workspace.farm, name)

    return study


def _options(scope: Scope, name: str) -> dict[str, Any]:
    return {**asset_options(scope, f"studies/{name}", "studies", _INPUTS, "device"), **TRAINING}


def _result(farm: Farm, name: str) -> dg.MaterializeResult:
    folder = study_folder(farm, name)
    indented = "".join(f"    {line}\n" for line in (folder / "summary.txt").read_text("utf-8").splitlines())
    return dg.MaterializeResult(
        metadata={
            "page": dg.MetadataValue.url((folder / "index.html").as_uri()),
            "tables": dg.MetadataValue.md(indented),
        }
    )
