"""Python's cycle collector, set for a short process that imports large libraries."""

import atexit
import gc

_ALLOCATIONS_PER_COLLECTION = 100_000


def collect_less_often() -> None:
    """At the defaults, walking Dagster's and dbt's objects takes seconds while importing, and again at exit."""
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    atexit.register(gc.freeze)
