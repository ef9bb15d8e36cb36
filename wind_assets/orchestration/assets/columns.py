"""Column schemas for the UI. The descriptions are those of the dbt models and of the catalogue of signals."""

from collections.abc import Mapping
from functools import cache

import dagster as dg
import yaml

from wind_assets.farm.signals import Catalogue
from wind_assets.pipeline.step import METHOD_OF
from wind_assets.warehouse.project import PROJECT_DIR

_YAML_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_MARTS_OF_METHODS = {"model": "models", "indicators": "indicators"}
_ONLY_BEFORE_THE_MARTS = {
    "outcomes.turbine_id": "The turbine.",
    "outcomes.outcome": "What the engineer found: confirmed, fixed, normal or sensor_is_sound.",
    "outcomes.method": "The method that raised the warning.",
    "outcomes.component": "The warning's component.",
    "outcomes.track": "What the warning was about, as in `warnings.track`.",
    "outcomes.raised_at": "When the warning was raised.",
    "outcomes.applies_from": "Where the data ended when the outcome was given.",
    "outcomes.closed_at": "When the warning closed, if that was before the outcome was given.",
    "outcomes.evidence": "The warning's signals, offsets and sensor findings, as JSON.",
    "reference": "The rows that the fit used and left out, as JSON. Only in the month of the fit.",
    "month": "The month, as 2017-06.",
    "chosen_turbines": "The turbines that farm.toml lists. Null means all.",
    "warning_reviews.status": "acknowledged or dismissed.",
    "warning_reviews.note": "What was found or decided.",
    "reference_sets.started_at": "The start of a period that no model may learn from.",
    "reference_sets.ended_at": "Its end.",
}


def column_schema(
    catalogue: Catalogue, table: str, types: dict[str, str], known: Mapping[str, str] | None = None
) -> dg.TableSchema:
    """A table's columns with their descriptions. `known` describes those that our dbt project does not document."""
    method, _, suffix = table.rpartition("_")
    is_of_method = table in METHOD_OF
    marts = [_MARTS_OF_METHODS[suffix]] if is_of_method else ["reference_exclusions"] * (table == "reference_sets")
    documented = [known or {}, *(_descriptions(model) for model in (table, *marts, f"stg_{table}"))]

    def describe(column: str) -> str | None:
        if signal := catalogue.get(column):
            return f"{signal.label[:1].upper()}{signal.label[1:]}{f', in {signal.unit}' if signal.unit else ''}."
        texts = [
            _ONLY_BEFORE_THE_MARTS.get(f"{table}.{column}"),
            *(columns.get(column) for columns in documented),
            _ONLY_BEFORE_THE_MARTS.get(column),
            f"A working value of {method}, from which `indicators` is computed." if is_of_method else None,
        ]
        return next(filter(None, texts), None)

    return dg.TableSchema([dg.TableColumn(column, kind, describe(column)) for column, kind in types.items()])


@cache
def _descriptions(model: str) -> dict[str, str]:
    files = (yaml.load(path.read_bytes(), _YAML_LOADER) for path in PROJECT_DIR.glob(f"models/*/{model}.yml"))
    return {column["name"]: column["description"] for file in files for column in file["models"][0].get("columns", ())}
