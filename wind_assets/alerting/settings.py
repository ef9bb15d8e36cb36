"""`[warnings]` in farm.toml."""

from typing import Self

from pydantic import Field, model_validator

from wind_assets.farm.settings import Settings


class WarningSettings(Settings):
    """When an episode ends and how severe it is. When one begins is for each method to say."""

    recovery_ratio: float = Field(default=0.8, gt=0, le=1)
    """An indicator is clearly back to normal at or below this share of its limit."""
    recovery_days: float = Field(default=14, gt=0, le=3650)
    """Days of such evidence that close a warning. Longer than a calm spell, in which a fault under load hides."""
    recovery_days_near_limit: float = Field(default=42, gt=0, le=3650)
    """Days of evidence merely within the limit that close it too, so that it cannot mask the next fault for ever."""
    settle_days: float = Field(default=1, ge=0, le=3650)
    """Evidence from this long after a work order on the component still opens nothing."""
    related_alarm_days: float = Field(default=14, gt=0, le=3650)
    group_days: float = Field(default=21, ge=0, le=3650)
    """New in 0.3. For this long after a warning, those on the same part of other turbines join its group."""
    medium_ratio: float = Field(default=1.5, ge=1)
    high_ratio: float = Field(default=2.5, ge=1)
    medium_deviation_c: float = Field(default=5, gt=0)
    high_deviation_c: float = Field(default=10, gt=0)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for lower, upper in [("medium_ratio", "high_ratio"), ("medium_deviation_c", "high_deviation_c")]:
            if getattr(self, lower) > getattr(self, upper):
                raise ValueError(f"{lower} must not exceed {upper}")
        return self
