"""Cleans one turbine's SCADA data, and checks and counts how good it is.

Checks that compare a sensor with other sensors or turbines belong in `sensors`.
"""

__all__ = ["clean", "rating", "reasons", "settings", "states", "suites", "summary"]
