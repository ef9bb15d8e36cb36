"""From the user's files to the logs, and to knowing which partitions there are."""

from typing import Any

import dagster as dg
from pydantic import Field

from wind_assets.orchestration.assets.options import asset_options
from wind_assets.orchestration.assets.reporting import update_table
from wind_assets.orchestration.partitions import register_partitions
from wind_assets.orchestration.resources import opened
from wind_assets.orchestration.scope import Scope
from wind_assets.pipeline.ingesting.incoming import IncomingFiles
from wind_assets.pipeline.ingesting.logs import Alarms, WorkOrders
from wind_assets.pipeline.state.integrity import remove_damaged
from wind_assets.pipeline.step import Step
from wind_assets.pipeline.workspace import Workspace


class IngestConfig(dg.Config):
    settled_only: bool = Field(default=False, description="Leave files that may still be growing for a later run.")


def ingest_assets(scope: Scope, at_load: Workspace) -> list[dg.AssetsDefinition]:
    recipe = IncomingFiles(at_load).recipe

    def options(step: type[Step], kind: str) -> dict[str, Any]:
        return {**asset_options(scope, step.name, "ingest", step.reads), "kinds": {kind}, "code_version": recipe}

    @dg.asset(**options(IncomingFiles, "csv"))
    def incoming_files(context: dg.AssetExecutionContext, config: IngestConfig) -> dg.MaterializeResult:
        """Each file in `incoming/`, read into canonical names, units and UTC, or refused with its cause."""
        with opened(scope, context) as workspace:
            remove_damaged(workspace)
            result = update_table(scope, IncomingFiles(workspace, config.settled_only))
            register_partitions(scope, context.instance, workspace)
            return result

    @dg.asset_check(asset=incoming_files, required_resource_keys={scope.resource("farm")})
    def files_are_readable(context: dg.AssetCheckExecutionContext) -> dg.AssetCheckResult:
        """No file was refused. The others load all the same."""
        with opened(scope, context) as workspace:
            problems = IncomingFiles(workspace).problems()
        return dg.AssetCheckResult(passed=not problems, metadata={"refused": dg.MetadataValue.json(problems)})

    @dg.asset(**options(Alarms, "parquet"))
    def alarms(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
        """Log entries with their template, class, component and flood episode, and the days that the log covers."""
        with opened(scope, context) as workspace:
            return update_table(scope, Alarms(workspace))

    @dg.asset(**options(WorkOrders, "parquet"))
    def work_orders(context: dg.AssetExecutionContext) -> dg.MaterializeResult:
        """Failures and repairs by turbine and component."""
        with opened(scope, context) as workspace:
            return update_table(scope, WorkOrders(workspace))

    return [incoming_files, files_are_readable, alarms, work_orders]
