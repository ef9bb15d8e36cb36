"""`[method.fleet_nbm]` in farm.toml."""

from pydantic import Field

from wind_assets.detectors.contract import DetectorSettings


class FleetNbmSettings(DetectorSettings):
    """Only the budget is meant to be changed from farm to farm."""

    false_warnings_per_turbine_year: float = Field(default=2.0, ge=0.25, le=12)
    """The budget from which every limit follows."""
    refit_months: int = Field(default=1, ge=1)
    min_reference_days: float = Field(default=5, gt=0)
    """Days' worth of healthy production that a signal needs before it is watched."""
