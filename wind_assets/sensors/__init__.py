"""Finds, day by day, the sensors whose readings are wrong, and computes substitutes for them.

Checks that compare a sensor with other sensors or turbines belong here.
"""

__all__ = ["compass", "health", "memory", "month"]
