"""The jobs, and how a piece of pending work is asked of them."""

from typing import Any

import dagster as dg

from wind_assets.detectors.registry import METHODS
from wind_assets.pipeline.plan import Work

_SELECTIONS = {
    "ingest": (dg.AssetSelection.groups("ingest"), "Read new, changed and removed files."),
    "score": (dg.AssetSelection.groups("scada", *METHODS), "Clean, fit and score turbine-months."),
    "publish": (
        dg.AssetSelection.groups("fleet", "staging", "marts", "outputs"),
        "Raise and announce warnings, and build the warehouse and the report.",
    ),
    "study": (dg.AssetSelection.groups("studies"), "The papers' own protocols, tuning curves and planted faults."),
}
JOBS = {
    name: dg.define_asset_job(name, selection, description=description)
    for name, (selection, description) in _SELECTIONS.items()
}


def asset_keys(work: Work, warehouse_keys: list[dg.AssetKey]) -> list[dg.AssetKey] | None:
    """The work's assets, or None for the whole job."""
    keys = [
        key
        for table in work.tables
        for key in (warehouse_keys if table == "warehouse" else [dg.AssetKey.from_user_string(table)])
    ]
    return keys or None


def step_config(step: str, **config: Any) -> dict[str, Any]:
    return {"ops": {step: {"config": config}}}
