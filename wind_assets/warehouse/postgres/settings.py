"""`[publish]`, in farm.toml or portfolio.toml."""

import re

from pydantic import Field, field_validator

from wind_assets.farm.settings import Settings

SCHEME = re.compile(r"postgres(ql)?(\+\w+)?://")


class PublishSettings(Settings):
    url: str = Field(repr=False)
    """The address of the PostgreSQL database. It takes libpq's options, such as `?sslmode=verify-full`. `${NAME}`
    stands for an environment variable."""
    schema_name: str | None = Field(default=None, alias="schema", pattern=r"^[ -~]{1,63}$")
    """The schema for the tables. It is created if it is missing. If it is not set, it is the first in the user's search
    path, which is usually `public`."""
    exclude: tuple[str, ...] = ()
    """Tables to leave out, such as `["scada_*", "indicators"]`. `*` stands for any text."""
    timeout_seconds: float = Field(default=120, gt=0, le=86400)
    """The longest time that one statement may take. Connecting may take 10 s, and waiting for a lock 27 s, but neither
    longer than this."""

    @field_validator("url")
    @classmethod
    def _is_postgres(cls, url: str) -> str:
        if not (SCHEME.match(url) or url.startswith("${")):
            raise ValueError("it must begin with postgresql://")
        return url
