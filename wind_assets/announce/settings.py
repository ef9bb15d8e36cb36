"""`[notify]` in farm.toml."""

from typing import Literal

from pydantic import Field

from wind_assets.farm.settings import Settings


class NotifySettings(Settings):
    """Where new warnings go, and what counts as new."""

    urls: tuple[str, ...] = Field(default=(), repr=False)
    """Apprise URLs. `${NAME}` stands for an environment variable."""
    min_severity: Literal["low", "medium", "high"] = "low"
    recent_days: float = Field(default=45, ge=0, le=3650)
    """A warning raised longer before the end of the data is history. Enough for monthly exports."""
    late_days: float = Field(default=7, ge=0, le=3650)
    """So is one raised longer before the time that all reporting turbines had reached at the previous run."""
