"""`[notify]` in farm.toml."""

import re
from typing import Literal

from pydantic import Field, field_validator

from wind_assets.farm.settings import Settings


class WebhookSettings(Settings):
    """One `[[notify.webhooks]]` table. `${NAME}` stands for an environment variable."""

    url: str = Field(repr=False)
    secret: str = Field(repr=False)
    timeout_seconds: float = Field(default=15, gt=0, le=600)


class NotifySettings(Settings):
    """Where new warnings go, and what counts as new."""

    urls: tuple[str, ...] = Field(default=(), repr=False)
    """Apprise URLs. `${NAME}` stands for an environment variable."""
    webhooks: tuple[WebhookSettings, ...] = ()
    """New in 0.3. They get every event, whatever its severity."""
    methods: tuple[str, ...] = ()
    """New in 0.3. Those of the farm's `methods` whose warnings are announced besides the lead method's."""
    min_severity: Literal["low", "medium", "high"] = "low"
    recent_days: float = Field(default=45, ge=0, le=3650)
    """A warning raised longer before the end of the data is history. Enough for monthly exports."""
    late_days: float = Field(default=7, ge=0, le=3650)
    """So is one raised longer before the time that all reporting turbines had reached at the previous run."""
    report_url: str | None = None
    """Where the folder `reports/` is served. Messages link to its pages."""

    @field_validator("report_url")
    @classmethod
    def _is_a_folder(cls, url: str | None) -> str | None:
        if url is not None and not re.fullmatch(r"(https?|file)://[^\s@?#]+", url):
            raise ValueError("give an address such as https://intranet.example/wind/, without login, query or spaces")
        return url and url.removesuffix("index.html")
