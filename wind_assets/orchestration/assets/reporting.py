"""Runs a step and tells Dagster what its table holds."""

from collections.abc import Callable
from typing import Any

import dagster as dg
import pyarrow.parquet as pq

from wind_assets.orchestration.assets.columns import column_schema
from wind_assets.orchestration.assets.dbt import load_manifest
from wind_assets.orchestration.partitions import range_known_as, turbine_and_month
from wind_assets.orchestration.scope import Scope
from wind_assets.pipeline.scoring.monthly import MonthlyStep
from wind_assets.pipeline.step import Step
from wind_assets.pipeline.workspace import Workspace

_Metadata = dict[str, Any]
_MOST_EVENTS_WITH_SCHEMA = 20
"""In a larger run it would be most of what is recorded, so the UI then shows that of the asset's definition."""


def update_table(scope: Scope, step: Step, more: Callable[[], _Metadata] = dict) -> dg.MaterializeResult:
    was_rebuilt = step.update()
    metadata: _Metadata = {
        "dagster/row_count": step.lake.row_count(step.name),
        **schema_of(scope, step.workspace, step.name),
        "was_rebuilt": was_rebuilt,
    }
    return dg.MaterializeResult(
        metadata=more() | metadata, data_version=dg.DataVersion(step.lake.table_content(step.name))
    )


def update_partitions(
    scope: Scope,
    context: dg.AssetExecutionContext,
    step: MonthlyStep,
    describe: Callable[[_Metadata], _Metadata] = dict,
) -> None:
    """Update the run's partitions. One that lies outside its turbine's data has no file and no rows.

    `describe` turns the notes in a partition's footer into its metadata.
    """
    keys = context.partition_keys
    outcomes = step.update(last_months=dict(sorted(map(turbine_and_month, keys))))
    for key in keys:
        metadata: _Metadata = {"dagster/partition_row_count": 0}
        if outcome := outcomes.get(turbine_and_month(key)):
            notes = {name: note for name, note in describe(outcome.stamp.notes).items() if note is not None}
            metadata = {"dagster/partition_row_count": outcome.stamp.rows, "was_rebuilt": outcome.was_rebuilt, **notes}
        with range_known_as(keys):
            context.add_asset_metadata(metadata, partition_key=key)
    schema = schema_of(scope, step.workspace, step.table) if len(keys) <= _MOST_EVENTS_WITH_SCHEMA else {}
    context.add_asset_metadata({"dagster/row_count": step.lake.row_count(step.table), **schema})


def schema_of(scope: Scope, workspace: Workspace, table: str) -> dict[str, dg.TableSchema]:
    """That of the table's last file, if it has any."""
    if (path := workspace.lake.last_file(table)) is None:
        return {}
    types = {field.name: str(field.type) for field in pq.read_schema(path)}
    return {"dagster/column_schema": column_schema(load_manifest(scope.home), workspace.config.catalogue, table, types)}
