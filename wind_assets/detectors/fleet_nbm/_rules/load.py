"""A temperature that is too high under high load, as when cooling has weakened."""

from dataclasses import dataclass

from wind_assets.detectors.fleet_nbm._rules.persistence import HeatRule


@dataclass(frozen=True)
class Load(HeatRule):
    name = "load"
    view = "high_"

    days: int = 5
    needed: int = 4
    floor_c: float = 3.0
    sigmas: float = 1.8
