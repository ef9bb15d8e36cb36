"""`[publish]`, in farm.toml or portfolio.toml."""

import re

from pydantic import Field, field_validator

from wind_assets.farm.settings import Settings

SCHEME = re.compile(r"postgres(ql)?(\+\w+)?://")


class PublishSettings(Settings):
    url: str = Field(repr=False)
    """`${NAME}` stands for an environment variable."""
    schema_name: str | None = Field(default=None, alias="schema", pattern=r"^[ -~]{1,63}$")
    """Unset, the first in the user's search path, which is usually `public`."""
    exclude: tuple[str, ...] = ()
    """Names of tables, in which `*` stands for any text."""
    timeout_seconds: float = Field(default=120, gt=0, le=86400)
    """For each statement."""

    @field_validator("url")
    @classmethod
    def _is_postgres(cls, url: str) -> str:
        if not (SCHEME.match(url) or url.startswith("${")):
            raise ValueError("it must begin with postgresql://")
        return url
