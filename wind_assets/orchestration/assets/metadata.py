"""What an event says of an asset or a partition: its rows, its content hash, its columns and its links."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import timedelta
from functools import cache
from typing import Any

import dagster as dg
import pyarrow.parquet as pq

from wind_assets.farm.folder import Farm
from wind_assets.orchestration.assets.columns import column_schema
from wind_assets.orchestration.assets.summaries import model_describer, open_warnings, page_links
from wind_assets.orchestration.scope import FarmScope
from wind_assets.pipeline.publishing.destinations import PostgresTables
from wind_assets.pipeline.publishing.fleet import Warnings
from wind_assets.pipeline.publishing.outputs import Report, Sending
from wind_assets.pipeline.scoring.methods import Models
from wind_assets.pipeline.scoring.monthly import MonthlyStep
from wind_assets.pipeline.step import Partition, Step
from wind_assets.pipeline.studies import Study, study_folder
from wind_assets.pipeline.workspace import Workspace
from wind_assets.warehouse.postgres.publish import Outcome
from wind_assets.warehouse.query import relations

_Metadata = dict[str, Any]


def asset_metadata(scope: FarmScope, step: Step) -> _Metadata:
    """The metadata of an asset without partitions."""
    workspace = Workspace(Farm(step.farm.root))
    if isinstance(step, Sending):
        problems = {"problems": "\n".join(step.outcome.problems)} if step.outcome.problems else {}
        return {"sent": step.outcome.sent, "pending": step.outcome.pending, **problems}
    if isinstance(step, PostgresTables):
        return publishing_metadata(step.outcome)
    if isinstance(step, Report):
        url = page_links(scope, workspace)("index")
        return {"report": dg.MetadataValue.url(url), "path": dg.MetadataValue.path(step.farm.reports / "index.html")}
    if isinstance(step, Study):
        folder = study_folder(step.farm, step.study)
        indented = "".join(f"    {line}\n" for line in (folder / "summary.txt").read_text("utf-8").splitlines())
        url = page_links(scope, workspace)("studies", step.study, "index")
        return {"page": dg.MetadataValue.url(url), "tables": dg.MetadataValue.md(indented)}
    metadata = open_warnings(scope, workspace) if isinstance(step, Warnings) else {}
    size = {"dagster/row_count": step.lake.row_count(step.name), "content_hash": step.lake.table_content(step.name)}
    return metadata | size | schema_of(workspace, step.name)


def publishing_metadata(outcome: Outcome) -> _Metadata:
    counts = {f"rows_{name}": count for name, count in outcome.counts._asdict().items()}
    return {"tables": outcome.tables, **counts} | ({"changes": "\n".join(outcome.notes)} if outcome.notes else {})


def partition_describer(step: MonthlyStep) -> Callable[[Partition], _Metadata]:
    """A function that gives a partition's metadata.

    The columns are left out, because the asset's definition has them.
    """
    of_notes = model_describer(step.farm) if isinstance(step, Models) else dict

    def describe(partition: Partition) -> _Metadata:
        footer = step.lake.footer(step.name, *partition)
        assert footer, partition
        notes = {name: note for name, note in of_notes(footer.notes).items() if note is not None}
        return {"dagster/partition_row_count": footer.rows, "content_hash": footer.content, **notes}

    return describe


def freshness_policy(stale_after_hours: float) -> dg.FreshnessPolicy:
    window = max(timedelta(hours=min(stale_after_hours, 1e6)), timedelta(minutes=2))
    return dg.FreshnessPolicy.time_window(fail_window=window, warn_window=window * 0.75)


def schema_of(workspace: Workspace, table: str) -> _Metadata:
    """The column schema of the table's last file, as metadata. Empty if the table has no file."""
    if (path := workspace.lake.last_file(table)) is None:
        return {}
    types = {field.name: str(field.type) for field in pq.read_schema(path)}
    return {"dagster/column_schema": column_schema(workspace.config.catalogue, table, types)}


def dbt_metadata(farm: Farm, manifest: Mapping[str, Any], events: Sequence[Any]) -> Iterator[Any]:
    """dbt's events, with the rows and columns of each table in the default schema."""
    tables, catalogue = cache(lambda: relations(farm)), Workspace(Farm(farm.root)).config.catalogue
    for event in events:
        if isinstance(event, dg.AssetMaterialization) and (table := tables().get(name := event.asset_key.path[-1])):
            documented = manifest["nodes"][event.metadata["unique_id"].value]["columns"]
            columns = column_schema(
                catalogue, name, table.columns, {key: of["description"] for key, of in documented.items()}
            )
            metadata: _Metadata = {**event.metadata, "dagster/row_count": table.rows, "dagster/column_schema": columns}
            event = dg.AssetMaterialization(event.asset_key, metadata=metadata)
        yield event
