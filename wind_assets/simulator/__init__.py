"""Simulates a wind farm with chosen faults, and writes it as ordinary export files.

The same scenario and seed always give the same files.
"""

__all__ = ["export", "patterns", "scenario", "troubles", "wear"]
