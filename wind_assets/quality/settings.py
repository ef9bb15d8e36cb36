"""`[quality]` in farm.toml."""

from datetime import UTC, date, datetime, time, timedelta
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from wind_assets.farm.settings import Settings


class BadPeriod(Settings):
    """`[[quality.bad_periods]]`: a time in which a sensor is known to have read wrongly. Times are UTC."""

    turbine: str | None = None
    """The turbine. If it is not set, the period applies to all turbines."""
    signal: str
    """The signal that read wrongly."""
    start: datetime = datetime.min
    """The start of the period, in UTC. Leave it out if the sensor was bad from the beginning."""
    end: datetime = datetime.max
    """The end of the period, in UTC. A date includes that whole day. Leave it out if the sensor is still bad."""
    note: str = ""
    """A note for yourself."""

    @field_validator("start", "end", mode="before")
    @classmethod
    def _whole_days(cls, value: Any, field: Any) -> Any:
        if isinstance(value, str) and len(value) == len("2024-01-01"):
            value = date.fromisoformat(value)
        if isinstance(value, date) and not isinstance(value, datetime):
            return datetime.combine(value, time()) + timedelta(days=field.field_name == "end")
        return value

    @field_validator("start", "end")
    @classmethod
    def _naive_utc(cls, moment: datetime) -> datetime:
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError(f"the period of {self.signal} ends before it starts")
        return self


class QualitySettings(Settings):
    """The limits of cleaning. Signals' ranges are in the catalogue."""

    spike_c: float = Field(default=50, gt=0)
    """A temperature that jumps by this many °C within 20 minutes is rejected as a spike. No component warms so fast."""
    frozen_hours: float = Field(default=12, ge=1, le=168)
    """A temperature that keeps exactly one value through this many hours of production is rejected as frozen. Raise it
    for a part that a thermostat holds steady."""
    frozen_hours_coarse: float = Field(default=48, ge=1, le=168)
    """Like `frozen_hours`, for a sensor that reads in whole or half degrees."""
    frozen_hours_wind: float = Field(default=3, ge=1, le=168)
    """Like `frozen_hours`, for wind, power, speed and pitch, and for a logger that repeats its whole row."""
    bad_periods: tuple[BadPeriod, ...] = ()
    """The `[[quality.bad_periods]]` tables."""

    stopped_above_wind_ms: float = Field(default=4.5, gt=0)
    """A turbine that produces nothing is `stopped` at this wind speed or above, and `idle` below it."""
    starting_minutes: int = Field(default=30, ge=0, le=1440)
    """For this many minutes after it was idle or stopped, a turbine is `starting`."""
    curtailed_below_share: float = Field(default=0.75, ge=0, le=1)
    """A turbine is `curtailed` if its power is below this share of its rating although the pitch angle or the wind
    speed shows that it could give more."""
    curtailed_pitch_deg: float = 5
    """A pitch angle above this shows that the turbine is limiting its power."""
    full_load_wind_ms: float = Field(default=15, gt=0)
    """At this wind speed or above, a turbine should give its rated power."""
    curtailed_statuses: tuple[float, ...] = ()
    """The values of the signal `status_code` that mean curtailment."""
    icing_statuses: tuple[float, ...] = ()
    """The values of the signal `status_code` that mean icing."""
    icing_below_c: float = 2
    """Low power is put down to icing only when the air is colder than this."""
    icing_below_share: float = Field(default=0.7, ge=0, le=1)
    """In such cold, a turbine is `icing` if its power stays below this share of what the same wind gave in the last 14
    days."""

    broken_row_share: float = Field(default=0.25, gt=0, le=1)
    """A row is broken when more than this share of its values, and at least two, are invalid. No method uses a broken
    row."""
    hold_back_share: float = Field(default=0.5, gt=0, le=1)
    """No method uses a turbine's month while more than this share of its rows so far are broken."""

    max_invalid_share: float = Field(default=0.1, ge=0, le=1)
    """The check `sensors_are_sound` fails if more than this share of a signal's values in a month are invalid."""
    min_coverage_share: float = Field(default=0.25, ge=0, le=1)
    """The check `months_are_covered` fails if less than this share of the rows between a month's first and last row are
    present."""
