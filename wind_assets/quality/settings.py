"""`[quality]` in farm.toml."""

from datetime import UTC, date, datetime, time, timedelta
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from wind_assets.farm.settings import Settings


class BadPeriod(Settings):
    """`[[quality.bad_periods]]`: a time in which a sensor is known to have read wrongly. Times are UTC."""

    turbine: str | None = None
    """Unset, all turbines."""
    signal: str
    start: datetime = datetime.min
    end: datetime = datetime.max
    """A date stands for that whole day."""
    note: str = ""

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
    """No component warms by this much within 20 minutes."""
    frozen_hours: float = Field(default=12, ge=1, le=168)
    """Hours of production through which a temperature may keep exactly one value."""
    frozen_hours_coarse: float = Field(default=48, ge=1, le=168)
    """The same for a reading in whole or half degrees."""
    frozen_hours_wind: float = Field(default=3, ge=1, le=168)
    """The same for wind, power, speed and pitch, and for a logger that repeats its whole row."""
    bad_periods: tuple[BadPeriod, ...] = ()

    stopped_above_wind_ms: float = Field(default=4.5, gt=0)
    """Without power, a turbine is idle below this wind and stopped from it on."""
    starting_minutes: int = Field(default=30, ge=0, le=1440)
    curtailed_below_share: float = Field(default=0.75, ge=0, le=1)
    curtailed_pitch_deg: float = 5
    full_load_wind_ms: float = Field(default=15, gt=0)
    curtailed_statuses: tuple[float, ...] = ()
    """The values of `status_code` that mean curtailment."""
    icing_statuses: tuple[float, ...] = ()
    icing_below_c: float = 2
    icing_below_share: float = Field(default=0.7, ge=0, le=1)
    """Of the power that the same wind gave in the days before."""

    broken_row_share: float = Field(default=0.25, gt=0, le=1)
    """A row is broken when more than this share of its values, and at least two, are invalid."""
    hold_back_share: float = Field(default=0.5, gt=0, le=1)
    """A month is held back while more than this share of its rows so far are broken."""

    max_invalid_share: float = Field(default=0.1, ge=0, le=1)
    """The `sensors_are_sound` check fails above this share of a signal's values in a month."""
    min_coverage_share: float = Field(default=0.25, ge=0, le=1)
    """The `months_are_covered` check fails below this share of rows between a month's first and last."""
