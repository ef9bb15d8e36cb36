"""`[warnings]` in farm.toml."""

from typing import Self

from pydantic import Field, model_validator

from wind_assets.farm.settings import Settings


class WarningSettings(Settings):
    """When an episode ends and how severe it is. When one begins is for each method to say."""

    recovery_ratio: float = Field(default=0.8, gt=0, le=1)
    """An indicator counts as back to normal when it is at or below this share of its limit."""
    recovery_days: float = Field(default=14, gt=0, le=3650)
    """A warning closes after its indicators have been back to normal for this many days. Keep it longer than a calm
    spell, because a fault that shows only under load is hidden in one."""
    recovery_days_near_limit: float = Field(default=42, gt=0, le=3650)
    """A warning also closes after its indicators have been within their limits for this many days, even if they are not
    back to normal. Otherwise it could hide the next fault for ever."""
    settle_days: float = Field(default=1, ge=0, le=3650)
    """For this many days after a work order on a component, its readings open no warning."""
    related_alarm_days: float = Field(default=14, gt=0, le=3650)
    """A warning lists the component's alarms from this many days before it was raised."""
    group_days: float = Field(default=21, ge=0, le=3650)
    """New in 0.3. For this many days after a warning, warnings on the same part of other turbines join its group."""
    medium_ratio: float = Field(default=1.5, ge=1)
    """A warning is of medium severity when its indicator reaches this multiple of its limit."""
    high_ratio: float = Field(default=2.5, ge=1)
    """A warning is of high severity when its indicator reaches this multiple of its limit."""
    medium_deviation_c: float = Field(default=5, gt=0)
    """A warning is also of medium severity when a temperature is this many °C above its expected value."""
    high_deviation_c: float = Field(default=10, gt=0)
    """A warning is also of high severity when a temperature is this many °C above its expected value."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for lower, upper in [("medium_ratio", "high_ratio"), ("medium_deviation_c", "high_deviation_c")]:
            if getattr(self, lower) > getattr(self, upper):
                raise ValueError(f"{lower} must not exceed {upper}")
        return self
