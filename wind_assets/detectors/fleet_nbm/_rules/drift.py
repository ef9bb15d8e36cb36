"""A temperature that is a little too high on most days."""

from dataclasses import dataclass

from wind_assets.detectors.fleet_nbm._rules.persistence import HeatRule


@dataclass(frozen=True)
class Drift(HeatRule):
    name = "drift"

    days: int = 9
    needed: int = 6
    floor_c: float = 2.0
    sigmas: float = 2.0
