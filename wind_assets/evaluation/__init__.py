"""Measures how good the warnings were, by comparing them with the failures in the work orders.

Nothing here may change a warning.
"""

__all__ = ["fleet", "schemas", "scoring", "settings", "tables"]
