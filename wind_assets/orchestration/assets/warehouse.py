"""The dbt models, and the report that is drawn from them."""

from collections.abc import Iterator, Mapping
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, DbtCliResource, DbtProject, dbt_assets

from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.orchestration.dbt import dbt_environment, load_manifest, target_path
from wind_assets.orchestration.resources import FarmResource
from wind_assets.pipeline.outputs import Report, Warehouse
from wind_assets.pipeline.workspace import Workspace
from wind_assets.warehouse.build import building
from wind_assets.warehouse.query import relations
from wind_assets.warehouse.sources import WRITTEN_BY, lake_tables


class _Translator(DagsterDbtTranslator):
    """Models become `warehouse/<name>`, and each source the assets that write it."""

    def get_asset_key(self, dbt_resource_props: Mapping[str, Any]) -> dg.AssetKey:
        is_source = dbt_resource_props["resource_type"] == "source"
        return dg.AssetKey(["lake" if is_source else "warehouse", dbt_resource_props["name"]])

    def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str | None:
        return dbt_resource_props["fqn"][1] if dbt_resource_props["resource_type"] == "model" else None

    def get_asset_spec(self, manifest: Mapping[str, Any], unique_id: str, project: DbtProject | None) -> dg.AssetSpec:
        spec = super().get_asset_spec(manifest, unique_id, project)
        return spec.replace_attributes(deps={key for dep in spec.deps for key in _writers(dep.asset_key)})


def _writers(key: dg.AssetKey) -> list[dg.AssetKey]:
    if key.path[0] != "lake":
        return [key]
    return [dg.AssetKey(WRITTEN_BY.get(table, table)) for table in lake_tables(key.path[1])]


def warehouse_assets(at_load: Workspace) -> dg.AssetsDefinition:
    manifest, translator = load_manifest(at_load), _Translator()

    @dbt_assets(manifest=manifest, dagster_dbt_translator=translator)
    def warehouse(context: dg.AssetExecutionContext, dbt: DbtCliResource, farm: FarmResource) -> Iterator[Any]:
        """Every model is built, whichever were selected: the warehouse is replaced whole or not at all."""
        events: list[Any] = []

        def build() -> None:
            with building(workspace.farm) as variables, dbt_environment(variables):
                call = dbt.cli(
                    ["build"],
                    manifest=manifest,
                    dagster_dbt_translator=translator,
                    target_path=target_path(workspace.farm),
                    raise_on_error=False,
                )
                events.extend(call.stream())
                if error := call.get_error():
                    raise StorageError(f"dbt failed, so the previous warehouse stays as it is.\n{error}")

        with farm.open() as workspace:
            try:
                with workspace.lock(Warehouse.name):
                    Warehouse(workspace, build).build()
            except StorageError:
                yield from (result for result in _check_results(context, events) if not result.passed)
                raise
            yield from _materializations(context, events, workspace.farm)
            yield from _check_results(context, events)

    return warehouse


def _materializations(context: dg.AssetExecutionContext, events: list[Any], farm: Farm) -> Iterator[Any]:
    tables = relations(farm)
    for event in events:
        if isinstance(event, dg.AssetMaterialization) and event.asset_key in context.selected_asset_keys:
            metadata: dict[str, Any] = dict(event.metadata)
            if table := tables.get(event.asset_key.path[-1]):
                columns = dg.TableSchema([dg.TableColumn(name, kind) for name, kind in table.columns.items()])
                metadata |= {"dagster/row_count": table.rows, "dagster/column_schema": columns}
            yield dg.MaterializeResult(asset_key=event.asset_key, metadata=metadata)


def _check_results(context: dg.AssetExecutionContext, events: list[Any]) -> Iterator[dg.AssetCheckResult]:
    for event in events:
        if isinstance(event, dg.AssetCheckEvaluation) and event.asset_check_key in context.selected_asset_check_keys:
            yield dg.AssetCheckResult(
                asset_key=event.asset_key,
                check_name=event.check_name,
                passed=event.passed,
                severity=event.severity,
                metadata=event.metadata,
            )


def report_asset(warehouse: dg.AssetsDefinition) -> dg.AssetsDefinition:
    marts = [spec.key for spec in warehouse.specs if spec.group_name == "marts"]

    @dg.asset(deps=marts, group_name="outputs", kinds={"plotly"})
    def report(farm: FarmResource) -> dg.MaterializeResult:
        """Where to send someone this week, and on what evidence. Static pages that work offline."""
        with farm.open() as workspace:
            Report(workspace).update()
            page = workspace.farm.reports / "index.html"
        return dg.MaterializeResult(
            metadata={"report": dg.MetadataValue.url(page.as_uri()), "path": dg.MetadataValue.path(page)}
        )

    return report
