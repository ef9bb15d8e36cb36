"""Calls dbt through dagster-dbt, and names its models and tests as assets and checks."""

import io
import json
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, DbtCliResource, DbtProject

from wind_assets.orchestration.scope import FarmScope
from wind_assets.warehouse.project import OUR_PACKAGE, DbtError, dbt_executable
from wind_assets.warehouse.sources import SCHEMAS, assets_behind


class Translator(DagsterDbtTranslator):
    """Names each dbt model `warehouse/<name>`, and maps each dbt source to the assets that write it."""

    def __init__(self, scope: FarmScope) -> None:
        super().__init__()
        self._scope = scope

    def get_asset_key(self, dbt_resource_props: Mapping[str, Any]) -> dg.AssetKey:
        folder = "lake" if dbt_resource_props["resource_type"] == "source" else "warehouse"
        return self._scope.key(f"{folder}/{dbt_resource_props['name']}")

    def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str | None:
        return self._scope.name("4_warehouse" if dbt_resource_props["package_name"] == OUR_PACKAGE else "your_models")

    def get_asset_spec(self, manifest: Mapping[str, Any], unique_id: str, project: DbtProject | None) -> dg.AssetSpec:
        spec = super().get_asset_spec(manifest, unique_id, project)
        return spec.replace_attributes(deps={key for dep in spec.deps for key in self._writers(dep.asset_key)})

    def get_asset_check_spec(
        self, asset_spec: dg.AssetSpec, manifest: Mapping[str, Any], unique_id: str, project: DbtProject | None
    ) -> dg.AssetCheckSpec | None:
        spec = super().get_asset_check_spec(asset_spec, manifest, unique_id, project)
        if spec is None or spec.description:
            return spec
        description = _describe_test(manifest["nodes"][unique_id], asset_spec.key.path[-1])
        options: dict[str, Any] = {key: getattr(spec, key) for key in ("additional_deps", "blocking", "metadata")}
        return dg.AssetCheckSpec(spec.name, asset=spec.asset_key, description=description, **options)

    def _writers(self, key: dg.AssetKey) -> list[dg.AssetKey]:
        is_ours = key.path[-2] == "lake" and key.path[-1] in SCHEMAS
        return [self._scope.key(asset) for asset in assets_behind(key.path[-1])] if is_ours else [key]


def _describe_test(test: Mapping[str, Any], model: str) -> str:
    arguments = test.get("test_metadata", {}).get("kwargs", {})
    rules = [f"one row for each {', '.join(arguments['grain'])}"] if arguments.get("grain") else []
    rules += [f"`{rule}`" for rule in arguments.get("rules", ())]
    return test["description"] or (f"In `{model}`: {'; '.join(rules)}." if rules else f"The dbt test {test['name']}.")


class DbtRunner:
    """Runs dbt, and holds back its events, which must not reach Dagster before the new warehouse is in place."""

    def __init__(self, scope: FarmScope) -> None:
        self._translator = Translator(scope)
        self.events: list[Any] = []
        self.manifest: dict[str, Any] = {}

    def __call__(self, project: Path, arguments: Sequence[str]) -> None:
        dbt = DbtCliResource(project, ["--log-level-file=none"], project, "farm", "farm", dbt_executable())
        with redirect_stdout(io.StringIO()):  # dagster-dbt would print dbt's whole log
            invocation = dbt.cli(arguments, target_path=project / "target", raise_on_error=False)
            try:
                messages = list(invocation.stream_raw_events())
            finally:
                invocation.process.kill()
        if (manifest := invocation.target_path / "manifest.json").exists():
            self.manifest = json.loads(manifest.read_bytes())
            results = (message for message in messages if message.is_result_event)
            self.events = [
                e for result in results for e in result.to_default_asset_events(self.manifest, self._translator)
            ]
        if not invocation.is_successful():
            logged = (message.raw_event["info"] for message in messages)
            errors = [info["msg"] for info in logged if info["level"] == "error" and not info["name"].startswith("Log")]
            raise DbtError("\n".join(errors) or f"dbt ended with status {invocation.process.returncode}.")
