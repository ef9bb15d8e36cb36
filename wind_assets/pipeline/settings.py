"""The tables of farm.toml that steer operation rather than results."""

from pydantic import Field

from wind_assets.farm.settings import Settings

_CRON = r"^(\S+ ){4}\S+$"


class ComputeSettings(Settings):
    """`[compute]`."""

    device: str = "auto"


class LiveSettings(Settings):
    """`[live]`."""

    poll_seconds: int = Field(default=30, ge=1)
    settle_seconds: float = Field(default=30, ge=0)
    """A file is read once it has not changed for this long."""
    stale_after_hours: float = Field(default=48, gt=0)
    """A turbine that has been silent for longer is "not reporting"."""
    backfill_cron: str = Field(default="0 2 * * *", pattern=_CRON)
    retraining_cron: str = Field(default="0 4 2 * *", pattern=_CRON)
