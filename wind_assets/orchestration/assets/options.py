"""What the definitions of all assets have in common."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

import dagster as dg

from wind_assets.orchestration.scope import Scope
from wind_assets.pipeline.workspace import Workspace

TRAINING: dict[str, Any] = {
    "pool": "wind_assets_training",
    "tags": {"wind_assets/compute": "gpu"},
    "op_tags": {"wind_assets/compute": "gpu", "dagster-celery/queue": "gpu"},
}
"""Keeps fits from sharing a GPU, and routes them to the workers that have one."""


def asset_options(scope: Scope, name: str, group: str, reads: Iterable[str], *resources: str) -> dict[str, Any]:
    return {
        "key": scope.key(name),
        "deps": [scope.key(table) for table in reads],
        "group_name": scope.name(group),
        "required_resource_keys": {scope.resource(resource) for resource in ("farm", *resources)},
    }


def feed_policy(at_load: Workspace) -> dg.FreshnessPolicy:
    """For assets that are materialized only when there is new data: it fails when a turbine would count as silent."""
    window = max(timedelta(hours=min(at_load.live.stale_after_hours, 1e6)), timedelta(minutes=2))
    return dg.FreshnessPolicy.time_window(fail_window=window, warn_window=window * 0.75)
