"""Experiments on a farm's data: those of the published papers, tuning, transfer and planted faults.

A study may look ahead, so nothing here is published as a warning.
"""

__all__ = ["beretta", "bonacina", "care", "chatterjee", "contract", "miele", "planted", "renstrom", "transfer", "tune"]
