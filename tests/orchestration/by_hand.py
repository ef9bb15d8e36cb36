"""Dagster's daemon, played by the test."""

import os
from unittest import mock

import dagster as dg

from wind_assets.orchestration.build import build_defs
from wind_assets.orchestration.partitions import turbine_and_month
from wind_assets.orchestration.running.instance import open_instance
from wind_assets.storage.lake import Lake


class Daemon:
    """Ticks the sensor and the schedules by hand, and launches only what it is told to."""

    def __init__(self, farm, prefix=None, instance=None):
        self.defs, self.cursor, self.prefix = build_defs(farm, prefix), None, f"{prefix}__" if prefix else ""
        with mock.patch.dict(os.environ):
            self.instance = instance or open_instance(farm)

    def sense(self):
        context = dg.build_sensor_context(instance=self.instance, cursor=self.cursor)
        result = self.defs.resolve_sensor_def(f"{self.prefix}keep_up_to_date")(context)
        self.cursor = context.cursor
        return result

    def schedule(self, name):
        return self.defs.resolve_schedule_def(name)(dg.build_schedule_context(instance=self.instance))

    def launch(self, request):
        return self.run(request.job_name or f"{self.prefix}refresh", run_config=request.run_config, tags=request.tags)

    def run(self, job, *assets, **options):
        keys = [dg.AssetKey.from_user_string(asset) for asset in assets] or None
        return self.defs.resolve_job_def(job).execute_in_process(
            instance=self.instance, asset_selection=keys, raise_on_error=False, **options
        )


def stored(farm, table):
    """By turbine and month, the row count and content hash of each file in the lake."""
    return {
        (turbine, month): (footer.rows, footer.content) for turbine, month, footer in Lake(farm.lake).all_footers(table)
    }


def recorded(instance, table):
    """The same, from each partition's latest event."""
    records = instance.fetch_materializations(dg.AssetKey(table), limit=10_000, ascending=True).records
    return {
        turbine_and_month(event.partition): tuple(
            event.metadata[key].value for key in ("dagster/partition_row_count", "content_hash")
        )
        for event in (record.asset_materialization for record in records)
        if event.partition
    }
