"""`[method.fleet_nbm]` in farm.toml."""

from pydantic import Field, field_validator

from wind_assets.detectors.contract import DetectorSettings
from wind_assets.detectors.fleet_nbm._rules import RULE_NAMES


class FleetNbmSettings(DetectorSettings):
    """Only the budget is meant to differ from farm to farm."""

    false_warnings_per_turbine_year: float = Field(default=2.0, ge=0.5, le=12)
    """The false-warning budget, for all components together, from 0.5 to 12. Every limit is derived from it. A higher
    budget finds smaller faults, and raises more false warnings."""
    rules: tuple[str, ...] = Field(default=RULE_NAMES, min_length=1)
    """The rules that may raise warnings."""
    use_peers: bool = True
    """Compare each turbine with the other turbines of its type."""
    refit_months: int = Field(default=1, ge=1)
    min_reference_days: float = Field(default=5, gt=0)
    """A signal is watched once it has this many days' worth of healthy production to learn from."""
    guard_days: int = Field(default=14, ge=0, le=365)
    """The model does not learn from this many of the latest days, because a fault may be starting in them."""
    probation_days: int = Field(default=60, ge=0, le=365)
    """For this many days after a repair, the part has tighter limits, and the model does not accept a hotter level as
    normal."""

    @field_validator("rules")
    @classmethod
    def _known_rules(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := [name for name in names if name not in RULE_NAMES]:
            raise ValueError(f"there is no rule {unknown[0]!r}; choose from {', '.join(RULE_NAMES)}")
        return names
