"""Everything that imports Dagster: assets, checks, jobs, the sensor and the schedules.

An asset only calls its step in `pipeline`, and reports the result.
"""

__all__ = ["assets", "build", "definitions", "refresh", "running", "scope"]
