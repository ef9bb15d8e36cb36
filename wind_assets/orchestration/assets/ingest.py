"""From the user's files to the logs, and to knowing which partitions there are."""

import dagster as dg
from pydantic import Field

from wind_assets.orchestration.assets.reporting import update_table
from wind_assets.orchestration.partitions import register_partitions
from wind_assets.orchestration.resources import FarmResource
from wind_assets.pipeline.incoming import IncomingFiles
from wind_assets.pipeline.integrity import remove_damaged
from wind_assets.pipeline.logs import Alarms, WorkOrders
from wind_assets.pipeline.workspace import Workspace


class IngestConfig(dg.Config):
    settled_only: bool = Field(default=False, description="Leave files that may still be growing for a later run.")


def ingest_assets(at_load: Workspace) -> list[dg.AssetsDefinition]:
    recipe = IncomingFiles(at_load).recipe

    @dg.asset(group_name="ingest", kinds={"csv"}, code_version=recipe)
    def incoming_files(
        context: dg.AssetExecutionContext, config: IngestConfig, farm: FarmResource
    ) -> dg.MaterializeResult:
        """Each file in `incoming/`, read into canonical names, units and UTC, or refused with its cause."""
        with farm.open() as workspace:
            remove_damaged(workspace)
            result = update_table(IncomingFiles(workspace, config.settled_only))
            register_partitions(context.instance, workspace)
            return result

    @dg.asset_check(asset=incoming_files)
    def files_are_readable(farm: FarmResource) -> dg.AssetCheckResult:
        """No file was refused. The others load all the same."""
        with farm.open() as workspace:
            problems = IncomingFiles(workspace).problems()
        return dg.AssetCheckResult(passed=not problems, metadata={"refused": dg.MetadataValue.json(problems)})

    @dg.asset(deps=[incoming_files], group_name="ingest", kinds={"parquet"}, code_version=recipe)
    def alarms(farm: FarmResource) -> dg.MaterializeResult:
        """Log entries with their template, class, component and flood episode, and the days that the log covers."""
        with farm.open() as workspace:
            return update_table(Alarms(workspace))

    @dg.asset(deps=[incoming_files], group_name="ingest", kinds={"parquet"}, code_version=recipe)
    def work_orders(farm: FarmResource) -> dg.MaterializeResult:
        """Failures and repairs by turbine and component."""
        with farm.open() as workspace:
            return update_table(WorkOrders(workspace))

    return [incoming_files, files_are_readable, alarms, work_orders]
