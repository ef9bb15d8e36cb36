"""The steps behind the assets: what each reads, when it is stale, and how it is built.

Code that joins the library to a farm's lake belongs here. It does not import Dagster.
"""

__all__ = [
    "cluster",
    "create",
    "ingesting",
    "plan",
    "pool",
    "portfolio",
    "publishing",
    "scoring",
    "settings",
    "state",
    "step",
    "studies",
    "validation",
    "workspace",
]
