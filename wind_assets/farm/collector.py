"""Tunes Python's garbage collector for a short process that imports large libraries."""

import atexit
import gc

_ALLOCATIONS_PER_COLLECTION = 100_000


def collect_less_often() -> None:
    """Collect less often, and not at exit. By default, scanning Dagster's and dbt's objects takes seconds."""
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    atexit.register(gc.freeze)
