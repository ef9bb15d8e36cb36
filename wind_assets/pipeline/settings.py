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
    """Where neural networks are trained: "auto", "cpu", "cuda", "cuda:N" or "mps". "auto" takes CUDA if there is one,
    then MPS, then the CPU."""
    workers: int | None = Field(default=None, ge=1)
    """The number of processes that share a run. If it is not set, there is one for each core, as long as each has 1 GB
    of free memory. The environment variable `WIND_ASSETS_WORKERS` overrides it."""

    def processes(self) -> int:
        """The number of processes.

        The environment variable overrides the setting, because it is set for each machine.
        """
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
    """How often `ui` looks for new files and other changes."""
    settle_seconds: float = Field(default=30, ge=0)
    """`ui` reads a file once it has not changed for this long, so that it does not read one that is still being
    copied."""
    stale_after_hours: float = Field(default=48, gt=0)
    """A turbine that has sent no data for longer than this is "not reporting". Set it above the interval of your
    exports."""
    history_days: float = Field(default=30, gt=0)
    """Dagster's records of runs are deleted after this many days. A run that holds the latest event of an asset or a
    partition is kept."""
    backfill_cron: str = Field(default="0 2 * * *", pattern=_CRON)
    """When the schedule `nightly_backfill` runs, in UTC. It updates the scores of every method that has results."""
    retraining_cron: str = Field(default="0 4 2 * *", pattern=_CRON)
    """When the schedule `retraining` runs, in UTC. It fits the models that are due and not yet fitted."""


def live_settings(farm: Farm) -> LiveSettings:
    return farm.config.section("live", LiveSettings)
