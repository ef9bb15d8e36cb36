"""`[method.fleet_nbm]` in farm.toml."""

from pydantic import Field, field_validator

from wind_assets.detectors.contract import DetectorSettings
from wind_assets.detectors.fleet_nbm._rules import RULE_NAMES


class FleetNbmSettings(DetectorSettings):
    """Only the budget is meant to differ from farm to farm."""

    false_warnings_per_turbine_year: float = Field(default=2.0, ge=0.5, le=12)
    """The budget, for all components together, from which every limit follows."""
    rules: tuple[str, ...] = Field(default=RULE_NAMES, min_length=1)
    use_peers: bool = True
    refit_months: int = Field(default=1, ge=1)
    min_reference_days: float = Field(default=5, gt=0)
    """Days' worth of healthy production that a signal needs before it is watched."""
    guard_days: int = Field(default=14, ge=0, le=365)
    """The latest days are not learnt from, as a fault may be starting in them."""
    probation_days: int = Field(default=60, ge=0, le=365)
    """For this long after a repair, the part is held to tighter limits and cannot set a hotter normal."""

    @field_validator("rules")
    @classmethod
    def _known_rules(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := [name for name in names if name not in RULE_NAMES]:
            raise ValueError(f"there is no rule {unknown[0]!r}; choose from {', '.join(RULE_NAMES)}")
        return names
