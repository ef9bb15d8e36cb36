"""The CARE score of Gück, Roelofs and Faulstich (2024): coverage, accuracy, reliability and earliness."""

from wind_assets.studies.care._study import run

__all__ = ["run"]
