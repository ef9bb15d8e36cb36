"""A temperature that is far too high on two days running."""

from dataclasses import dataclass

from wind_assets.detectors.fleet_nbm._rules.persistence import HeatRule


@dataclass(frozen=True)
class Sudden(HeatRule):
    name = "sudden"

    days: int = 2
    needed: int = 2
    floor_c: float = 8.0
    sigmas: float = 4.5
