"""The tables of farm.toml that steer operation rather than results."""

import os

from pydantic import Field

from wind_assets.farm.errors import ConfigError
from wind_assets.farm.folder import Farm
from wind_assets.farm.settings import Settings

WORKERS_VARIABLE = "WIND_ASSETS_WORKERS"
_BYTES_PER_PROCESS = 2**30
_CRON = r"^(\S+ ){4}\S+$"


class ComputeSettings(Settings):
    """`[compute]`."""

    device: str = "auto"
    workers: int | None = Field(default=None, ge=1)
    """Processes that share a run's turbines. Unset, one for each core, as far as the free memory allows."""

    def processes(self) -> int:
        """The variable goes before the setting, as it belongs to the machine."""
        if text := os.environ.get(WORKERS_VARIABLE):
            if not text.isdecimal() or int(text) < 1:
                raise ConfigError(f"{WORKERS_VARIABLE} is {text!r}. Give a whole number of 1 or more.")
            return int(text)
        if self.workers:
            return self.workers
        import joblib  # it knows of a container's share of the cores
        import psutil

        return max(1, min(joblib.cpu_count(), psutil.virtual_memory().available // _BYTES_PER_PROCESS))


class LiveSettings(Settings):
    """`[live]`."""

    poll_seconds: int = Field(default=10, ge=1)
    settle_seconds: float = Field(default=30, ge=0)
    """A file is read once it has not changed for this long."""
    stale_after_hours: float = Field(default=48, gt=0)
    """A turbine that has been silent for longer is "not reporting"."""
    history_days: float = Field(default=30, gt=0)
    """Dagster's runs are deleted after this long, unless they hold the latest event of an asset or a partition."""
    backfill_cron: str = Field(default="0 2 * * *", pattern=_CRON)
    retraining_cron: str = Field(default="0 4 2 * *", pattern=_CRON)


def live_settings(farm: Farm) -> LiveSettings:
    return farm.config.section("live", LiveSettings)
