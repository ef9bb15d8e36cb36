"""`[availability]` in farm.toml."""

from typing import Literal, Self

from pydantic import Field, model_validator

from wind_assets.farm.settings import Settings

Cause = Literal[
    "fault", "repair", "maintenance", "requested stop", "unexplained stop", "grid", "curtailment", "icing", "storm"
]


class AvailabilitySettings(Settings):
    """What the contract counts as downtime, and the wind speeds that define a storm."""

    downtime_causes: tuple[Cause, ...] = ("fault", "repair", "maintenance", "requested stop", "unexplained stop")
    """The causes of stops that your contract counts as downtime."""
    excluded_causes: tuple[Cause, ...] = ()
    """The causes of stops that count neither as available time nor as downtime. A stop whose cause is in neither list
    counts as available time."""
    min_known_share: float = Field(default=0.7, ge=0, le=1)
    """A turbine gets no availability figure for a month in which its state is known for less than this share of the
    time."""
    cut_out_wind_ms: float = Field(default=25, ge=10, le=70)
    """The wind speed at which the turbine stops for a storm."""
    restart_wind_ms: float = Field(default=18, ge=5, le=70)
    """After a storm stop, the turbine waits until the wind falls below this speed."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if both := [cause for cause in self.excluded_causes if cause in self.downtime_causes]:
            raise ValueError(f"{both[0]!r} is in both lists; give downtime_causes without it")
        if self.restart_wind_ms > self.cut_out_wind_ms:
            raise ValueError(f"restart_wind_ms ({self.restart_wind_ms:g}) must not be above cut_out_wind_ms")
        return self
