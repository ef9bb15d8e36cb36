"""`[availability]` in farm.toml."""

from typing import Literal, Self

from pydantic import Field, model_validator

from wind_assets.farm.settings import Settings

Cause = Literal[
    "fault", "repair", "maintenance", "requested stop", "unexplained stop", "grid", "curtailment", "icing", "storm"
]


class AvailabilitySettings(Settings):
    """What the contract counts as downtime, and the wind speeds that tell a storm."""

    downtime_causes: tuple[Cause, ...] = ("fault", "repair", "maintenance", "requested stop", "unexplained stop")
    excluded_causes: tuple[Cause, ...] = ()
    """Stops that count neither as available nor as downtime. All other stops count as available."""
    min_known_share: float = Field(default=0.7, ge=0, le=1)
    """A turbine's month gets no availability if less of its time is known."""
    cut_out_wind_ms: float = Field(default=25, ge=10, le=70)
    restart_wind_ms: float = Field(default=18, ge=5, le=70)
    """After a cut-out, a turbine waits until the wind falls below this."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if both := [cause for cause in self.excluded_causes if cause in self.downtime_causes]:
            raise ValueError(f"{both[0]!r} is in both lists; give downtime_causes without it")
        if self.restart_wind_ms > self.cut_out_wind_ms:
            raise ValueError(f"restart_wind_ms ({self.restart_wind_ms:g}) must not be above cut_out_wind_ms")
        return self
