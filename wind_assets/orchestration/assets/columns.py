"""Column schemas for the UI. The descriptions are those of the dbt models and of the catalogue of signals."""

from collections.abc import Mapping
from typing import Any

import dagster as dg

from wind_assets.farm.signals import Catalogue

_MARTS_OF_METHODS = {"model": "models", "indicators": "indicators"}
_ONLY_BEFORE_THE_MARTS = {
    "reference": "The rows that the fit used and left out, as JSON. Only in the month of the fit.",
    "month": "The month, as 2017-06.",
    "chosen_turbines": "The turbines that farm.toml lists. Null means all.",
    "warning_reviews.status": "acknowledged or dismissed.",
    "warning_reviews.note": "What was found or decided.",
    "reference_sets.started_at": "The start of a period that no model may learn from.",
    "reference_sets.ended_at": "Its end.",
}


def column_schema(
    manifest: Mapping[str, Any], catalogue: Catalogue, table: str, types: dict[str, str]
) -> dg.TableSchema:
    models = {node["name"]: node["columns"] for node in manifest["nodes"].values() if node["resource_type"] == "model"}
    name = table.removeprefix("stg_")
    method, _, suffix = name.rpartition("_")
    is_of_method = bool(method) and name not in models and suffix in _MARTS_OF_METHODS
    marts = [_MARTS_OF_METHODS[suffix]] if is_of_method else ["reference_exclusions"] * (name == "reference_sets")
    documented = [models.get(model, {}) for model in (table, *marts, name, f"stg_{name}")]

    def describe(column: str) -> str | None:
        if signal := catalogue.get(column):
            return f"{signal.label[:1].upper()}{signal.label[1:]}{f', in {signal.unit}' if signal.unit else ''}."
        texts = [
            _ONLY_BEFORE_THE_MARTS.get(f"{name}.{column}"),
            *(columns.get(column, {}).get("description") for columns in documented),
            _ONLY_BEFORE_THE_MARTS.get(column),
            f"A working value of {method}, from which `indicators` is computed." if is_of_method else None,
        ]
        return next(filter(None, texts), None)

    return dg.TableSchema([dg.TableColumn(column, kind, describe(column)) for column, kind in types.items()])
