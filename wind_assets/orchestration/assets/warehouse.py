"""The dbt models."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, DbtProject, dbt_assets

from wind_assets.orchestration.assets.columns import column_schema
from wind_assets.orchestration.assets.dbt import load_manifest
from wind_assets.orchestration.resources import opened
from wind_assets.orchestration.scope import Scope
from wind_assets.pipeline.publishing._report_ahead import begin_report
from wind_assets.pipeline.publishing.outputs import Warehouse
from wind_assets.warehouse.build import DbtError
from wind_assets.warehouse.dbt_calls import NodeResult
from wind_assets.warehouse.query import relations
from wind_assets.warehouse.sources import WRITTEN_BY, lake_tables


class _Translator(DagsterDbtTranslator):
    """Models become `warehouse/<name>`, and each source the assets that write it."""

    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._scope = scope

    def get_asset_key(self, dbt_resource_props: Mapping[str, Any]) -> dg.AssetKey:
        folder = "lake" if dbt_resource_props["resource_type"] == "source" else "warehouse"
        return self._scope.key(f"{folder}/{dbt_resource_props['name']}")

    def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str | None:
        is_model = dbt_resource_props["resource_type"] == "model"
        return self._scope.name(dbt_resource_props["fqn"][1]) if is_model else None

    def get_asset_spec(self, manifest: Mapping[str, Any], unique_id: str, project: DbtProject | None) -> dg.AssetSpec:
        spec = super().get_asset_spec(manifest, unique_id, project)
        return spec.replace_attributes(deps={key for dep in spec.deps for key in self._writers(dep.asset_key)})

    def _writers(self, key: dg.AssetKey) -> list[dg.AssetKey]:
        if key.path[-2] != "lake":
            return [key]
        return [self._scope.key(WRITTEN_BY.get(table, table)) for table in lake_tables(key.path[-1])]


def warehouse_assets(scope: Scope) -> dg.AssetsDefinition:
    manifest, translator = load_manifest(scope.home), _Translator(scope)

    @dbt_assets(
        name=scope.name("warehouse"),
        manifest=manifest,
        dagster_dbt_translator=translator,
        required_resource_keys={scope.resource("farm")},
    )
    def warehouse(context: dg.AssetExecutionContext) -> Iterator[Any]:
        """All models are brought up to date, whichever were selected: the file is replaced whole or not at all."""
        with opened(scope, context) as workspace:
            step = Warehouse(workspace)
            try:
                with workspace.lock(step.name):
                    step.build()
            except DbtError as error:
                yield from _check_results(context, manifest, translator, [n for n in error.nodes if n.has_failed])
                raise
            if scope.key("report") in (context.run.asset_selection or ()):
                begin_report(workspace.farm)
            yield from _materializations(context, manifest, translator, step)
            yield from _check_results(context, manifest, translator, step.nodes)

    return warehouse


def _materializations(
    context: dg.AssetExecutionContext, manifest: Mapping[str, Any], translator: _Translator, step: Warehouse
) -> Iterator[dg.MaterializeResult]:
    tables, catalogue = relations(step.farm), step.workspace.config.catalogue
    for node in step.nodes:
        properties = manifest["nodes"][node.unique_id]
        key, name = translator.get_asset_key(properties), properties["name"]
        if properties["resource_type"] == "model" and key in context.selected_asset_keys:
            metadata = _metadata(node)
            if table := tables.get(name):
                columns = column_schema(manifest, catalogue, name, table.columns)
                metadata |= {"dagster/row_count": table.rows, "dagster/column_schema": columns}
            yield dg.MaterializeResult(asset_key=key, metadata=metadata)


def _check_results(
    context: dg.AssetExecutionContext, manifest: Mapping[str, Any], translator: _Translator, nodes: Sequence[NodeResult]
) -> Iterator[dg.AssetCheckResult]:
    for node in nodes:
        test = manifest["nodes"][node.unique_id]
        if model := test.get("attached_node"):
            key = dg.AssetCheckKey(translator.get_asset_key(manifest["nodes"][model]), test["name"])
            if key in context.selected_asset_check_keys:
                metadata = _metadata(node) | {"status": node.status, "dagster_dbt/failed_row_count": node.failures}
                passed = not node.has_failed
                yield dg.AssetCheckResult(
                    asset_key=key.asset_key, check_name=key.name, passed=passed, metadata=metadata
                )


def _metadata(node: NodeResult) -> dict[str, Any]:
    return {"unique_id": node.unique_id, "Execution Duration": node.seconds}
