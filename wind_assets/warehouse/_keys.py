"""Each model's key, kept in the warehouse so that it can be published without dbt."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import duckdb


def write_keys(connection: duckdb.DuckDBPyConnection, folder: Path) -> None:
    """Store each model's key in `lake.keys`, from dbt's manifest in `folder`. Without a manifest, nothing is stored."""
    if not (path := folder / "target" / "manifest.json").exists():
        return
    nodes = json.loads(path.read_bytes())["nodes"]
    tested: dict[str, list[str]] = {}
    for test in nodes.values():
        metadata = test.get("test_metadata") or {}
        if metadata.get("name") == "unique" and test.get("column_name"):
            tested.setdefault(test["attached_node"], [test["column_name"]])
        elif metadata.get("name") == "is_sound" and metadata["kwargs"].get("grain"):
            tested[test["attached_node"]] = metadata["kwargs"]["grain"]
    keys = [
        {"schema_name": node["schema"], "table_name": node["alias"], "columns": key}
        for name, node in nodes.items()
        if (key := _declared(node) or tested.get(name) or node.get("primary_key"))
    ]
    connection.execute("create or replace table lake.keys (schema_name text, table_name text, columns text[])")
    connection.execute("insert into lake.keys by name select unnest(?, max_depth := 2)", [keys])


def read_keys(connection: duckdb.DuckDBPyConnection) -> dict[tuple[str, str], list[str]]:
    try:
        return {(schema, table): key for schema, table, key in connection.execute("from lake.keys").fetchall()}
    except duckdb.CatalogException:  # an earlier release built it
        return {}


def _declared(node: Mapping[str, Any]) -> list[str]:
    config = node["config"]
    key = config.get("unique_key") or config.get("meta", {}).get("key") or []
    return list(map(str, key)) if isinstance(key, list) else [str(key)]
