"""Dagster: assets, checks, jobs, the sensor and the schedules. `build.build_defs` is the one public name."""
