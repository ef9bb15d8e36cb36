"""`[method.fleet_nbm]` in farm.toml."""

from typing import Literal, get_args

from pydantic import Field

from wind_assets.detectors.contract import DetectorSettings

RuleName = Literal[
    "drift",
    "load",
    "sisters",
    "sudden",
    "winding",
    "coolest",
    "neighbours",
    "condition",
    "trip",
    "sensor",
    "performance",
    "alarms",
]


class FleetNbmSettings(DetectorSettings):
    """Only the budget is meant to differ from farm to farm."""

    false_warnings_per_turbine_year: float = Field(default=2.0, ge=0.5, le=12)
    """The budget, for all components together, from which every limit follows."""
    rules: tuple[RuleName, ...] = Field(default=get_args(RuleName), min_length=1)
    use_peers: bool = True
    refit_months: int = Field(default=1, ge=1)
    min_reference_days: float = Field(default=5, gt=0)
    """Days' worth of healthy production that a signal needs before it is watched."""
    guard_days: int = Field(default=14, ge=0, le=365)
    """The latest days are not learnt from, as a fault may be starting in them."""
    probation_days: int = Field(default=60, ge=0, le=365)
    """For this long after a repair, the part is held to tighter limits and cannot set a hotter normal."""
