"""Simulated farms for tests, read and cleaned as real ones are."""

from functools import cache
from tempfile import TemporaryDirectory

from wind_assets.evaluation.fleet import load_fleet
from wind_assets.farm.config import FarmConfig
from wind_assets.simulator.export import write_farm

SIMULATED = FarmConfig(profile="simulated", simulated=True)


@cache
def simulated_fleet(scenario):
    """The scenario's histories. All tests share them, so change only copies."""
    with TemporaryDirectory() as folder:
        write_farm(scenario, folder)
        return load_fleet(folder, SIMULATED)
