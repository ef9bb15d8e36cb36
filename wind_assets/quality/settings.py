"""`[quality]` in farm.toml."""

from pydantic import Field

from wind_assets.farm.settings import Settings


class QualitySettings(Settings):
    """The limits of cleaning. Signals' ranges are in the catalogue."""

    spike_c: float = Field(default=50, gt=0)
    """No component warms by this much within 20 minutes."""
    frozen_hours: float = Field(default=12, ge=1, le=168)
    """Hours of production through which a temperature may keep exactly one value."""
    frozen_hours_coarse: float = Field(default=48, ge=1, le=168)
    """The same for a reading in whole or half degrees."""
    frozen_hours_wind: float = Field(default=3, ge=1, le=168)
    """The same for a wind speed, and for a logger that repeats its whole row."""

    stopped_above_wind_ms: float = Field(default=4.5, gt=0)
    """Without power, a turbine is idle below this wind and stopped from it on."""
    starting_minutes: int = Field(default=30, ge=0, le=1440)
    curtailed_below_share: float = Field(default=0.75, ge=0, le=1)
    curtailed_pitch_deg: float = 5
    full_load_wind_ms: float = Field(default=15, gt=0)

    broken_row_share: float = Field(default=0.25, gt=0, le=1)
    """A row is broken when more than this share of its values, and at least two, are invalid."""
    hold_back_share: float = Field(default=0.5, gt=0, le=1)
    """A month is held back while more than this share of its rows so far are broken or off the grid."""

    max_invalid_share: float = Field(default=0.1, ge=0, le=1)
    """The `sensors_are_sound` check fails above this share of a signal's values in a month."""
    min_coverage_share: float = Field(default=0.25, ge=0, le=1)
    """The `months_are_covered` check fails below this share of rows between a month's first and last."""
