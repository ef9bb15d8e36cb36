"""Spares the processes that are ours alone seconds at their start. A host's are left as they are."""

import os
import sys

from wind_assets.farm._collector import collect_less_often

OWN_PROCESS_VARIABLE = "WIND_ASSETS_OWN_PROCESS"


def import_dagster_dbt_alone() -> None:
    """It loads dbt if it can, which takes seconds. It works without, and dbt has a process of its own."""
    is_hidden = sys.modules.setdefault("dbt.version", None) is None  # type: ignore[arg-type]
    try:
        import dagster_dbt  # noqa: F401
    finally:
        if is_hidden:
            del sys.modules["dbt.version"]


def start_quickly_if_own() -> None:
    """For the processes that Dagster starts under `ui`."""
    if os.environ.get(OWN_PROCESS_VARIABLE):
        collect_less_often()
        import_dagster_dbt_alone()
