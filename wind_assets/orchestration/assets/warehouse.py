"""The dbt models."""

from collections.abc import Iterator, Mapping
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, DbtProject, dbt_assets

from wind_assets.farm.errors import StorageError
from wind_assets.orchestration.assets.columns import column_schema
from wind_assets.orchestration.assets.dbt import dbt_environment, dbt_resource, load_manifest, target_path
from wind_assets.orchestration.resources import opened
from wind_assets.orchestration.scope import Scope
from wind_assets.pipeline.outputs import Warehouse
from wind_assets.pipeline.workspace import Workspace
from wind_assets.warehouse.build import building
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
        """Every model is built, whichever were selected: the warehouse is replaced whole or not at all."""
        events: list[Any] = []

        def build() -> None:
            with building(workspace.farm) as variables, dbt_environment(variables):
                call = dbt_resource().cli(
                    ["build"],
                    manifest=manifest,
                    dagster_dbt_translator=translator,
                    target_path=target_path(workspace.farm),
                    raise_on_error=False,
                )
                events.extend(call.stream())
                if error := call.get_error():
                    raise StorageError(f"dbt failed, so the previous warehouse stays as it is.\n{error}")

        with opened(scope, context) as workspace:
            try:
                with workspace.lock(Warehouse.name):
                    Warehouse(workspace, build).build()
            except StorageError:
                yield from (result for result in _check_results(context, events) if not result.passed)
                raise
            yield from _materializations(context, events, workspace, manifest)
            yield from _check_results(context, events)

    return warehouse


def _materializations(
    context: dg.AssetExecutionContext, events: list[Any], workspace: Workspace, manifest: Mapping[str, Any]
) -> Iterator[Any]:
    tables, catalogue = relations(workspace.farm), workspace.config.catalogue
    for event in events:
        if isinstance(event, dg.AssetMaterialization) and event.asset_key in context.selected_asset_keys:
            metadata: dict[str, Any] = dict(event.metadata)
            if table := tables.get(name := event.asset_key.path[-1]):
                columns = column_schema(manifest, catalogue, name, table.columns)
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
