"""Reads operators' export files into our signal names, units and components, with times in UTC.

File formats, vendors' profiles and the proposal of a mapping belong here. Judging the readings belongs in `quality`.
"""

__all__ = [
    "check",
    "costs",
    "coverage",
    "errors",
    "frames",
    "profiles",
    "propose",
    "reading",
    "staging",
    "stops",
    "suggestions",
]
