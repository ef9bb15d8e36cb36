"""Dagster's daemon, played by the test."""

import dagster as dg

from wind_assets.orchestration.build import build_defs


class Daemon:
    """Ticks the sensor and the schedules by hand, and launches only what it is told to."""

    def __init__(self, farm, prefix=None, instance=None):
        self.defs, self.cursor, self.prefix = build_defs(farm, prefix), None, f"{prefix}__" if prefix else ""
        self.instance = instance or dg.DagsterInstance.from_config(str(farm.scratch / "dagster"))

    def sense(self):
        context = dg.build_sensor_context(instance=self.instance, cursor=self.cursor)
        result = self.defs.resolve_sensor_def(f"{self.prefix}keep_up_to_date")(context)
        self.cursor = context.cursor
        return result

    def schedule(self, name):
        return self.defs.resolve_schedule_def(name)(dg.build_schedule_context(instance=self.instance))

    def run(self, job, *assets, **options):
        keys = [dg.AssetKey.from_user_string(asset) for asset in assets] or None
        return self.defs.resolve_job_def(job).execute_in_process(
            instance=self.instance, asset_selection=keys, raise_on_error=False, **options
        )
