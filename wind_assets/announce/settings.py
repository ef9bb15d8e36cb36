"""`[notify]` in farm.toml."""

import re
from typing import Literal

from pydantic import Field, field_validator

from wind_assets.farm.settings import Settings


class WebhookSettings(Settings):
    """One `[[notify.webhooks]]` table. `${NAME}` stands for an environment variable."""

    url: str = Field(repr=False)
    """The address that receives the events. `${NAME}` stands for an environment variable."""
    secret: str = Field(repr=False)
    """The secret with which events are signed. Write it as `${NAME}`, to read it from an environment variable."""
    timeout_seconds: float = Field(default=15, gt=0, le=600)
    """How long to wait for the receiver's answer."""


class NotifySettings(Settings):
    """Where new warnings go, and what counts as new."""

    urls: tuple[str, ...] = Field(default=(), repr=False)
    """Where messages go, as Apprise URLs. `${NAME}` stands for an environment variable."""
    webhooks: tuple[WebhookSettings, ...] = ()
    """New in 0.3. The `[[notify.webhooks]]` tables. A webhook gets every event, whatever its severity."""
    methods: tuple[str, ...] = ()
    """New in 0.3. Methods whose warnings are announced in addition to the lead method's. Each must also be in the
    farm's `methods`."""
    min_severity: Literal["low", "medium", "high"] = "low"
    """A warning is announced once it reaches this severity."""
    recent_days: float = Field(default=45, ge=0, le=3650)
    """A warning that was raised more than this many days before the end of the data is not announced. The default is
    long enough for monthly exports."""
    late_days: float = Field(default=7, ge=0, le=3650)
    """Late or corrected data can raise a warning in a period that an earlier run has already covered. It is announced
    only if it lies at most this many days before the end of that period."""
    report_url: str | None = None
    """The address at which you serve the folder `reports/` or the workbench. Messages link to its pages."""

    @field_validator("report_url")
    @classmethod
    def _is_a_folder(cls, url: str | None) -> str | None:
        if url is not None and not re.fullmatch(r"(https?|file)://[^\s@?#]+", url):
            raise ValueError("give an address such as https://intranet.example/wind/, without login, query or spaces")
        return url and url.removesuffix("index.html")
