"""`[cluster]` in farm.toml or portfolio.toml.

This module works without the extra `cluster` installed, and none of its messages shows a URL.
"""

import os
import re
from importlib.util import find_spec
from urllib.parse import SplitResult, parse_qsl, quote, urlencode, urlsplit

from pydantic import Field

from wind_assets.farm.errors import ConfigError, WindAssetsError, install_advice
from wind_assets.farm.portfolio import Home, Portfolio
from wind_assets.farm.settings import Settings
from wind_assets.pipeline.portfolio import portfolio_settings

_EXTRA = ("dagster_celery", "dagster_postgres", "redis")
_VARIABLE = re.compile(r"\$\{(\w+)\}")
CONNECT_SECONDS = 5


class ClusterError(WindAssetsError):
    """A service or a worker of the cluster cannot be used."""


class ClusterSettings(Settings):
    """In the URLs, `${NAME}` stands for an environment variable."""

    redis_url: str = Field(repr=False)
    """The address of Redis. Use `rediss://` for verified TLS. Percent-encode `@ / : # ?` in the password. `${NAME}`
    stands for an environment variable."""
    postgres_url: str = Field(repr=False)
    """The address of the PostgreSQL database for Dagster's history. It takes libpq's options, such as
    `?sslmode=verify-full`."""
    parallel_runs: int = Field(default=4, ge=1, le=64)
    """How many runs may go on at once. Set it near the number of workers."""
    gpus: int = Field(default=1, ge=1, le=1000)
    """How many steps may train at once. It is the limit of Dagster's pool `wind_assets_training`."""
    lost_after_seconds: int = Field(default=3600, ge=5)
    """A step that has not ended after this long is also given to another worker. This is Celery's visibility timeout.
    Set it above the time of your longest step."""

    def redis(self) -> SplitResult:
        url = _resolve("redis_url", self.redis_url, ("redis", "rediss"))
        if "password" in dict(parse_qsl(url.query)):  # Celery hides a password in its log only in this position
            raise ConfigError("[cluster]: redis_url: give the password as in redis://:PASSWORD@host")
        return url

    def postgres(self) -> SplitResult:
        """PostgreSQL's URL in libpq's form, with a time limit on connecting."""
        url = _resolve("postgres_url", self.postgres_url, ("postgresql", "postgres"))
        query = {"connect_timeout": str(CONNECT_SECONDS), **dict(parse_qsl(url.query))}
        return url._replace(query=urlencode(query, quote_via=quote))


def cluster_settings(home: Home) -> ClusterSettings | None:
    """The `[cluster]` settings, or None to run on this machine alone. A portfolio ignores its farms' tables."""
    if isinstance(home, Portfolio):
        table = portfolio_settings(home).cluster
    else:
        table = home.config.cluster if "cluster" in home.config.model_fields_set else None
    if table is None:
        return None
    settings = ClusterSettings.from_table(table, f"{home.config_path.name} [cluster]")
    if not all(map(find_spec, _EXTRA)):
        raise ConfigError(
            f"{home.config_path} has a [cluster] table, but the extra `cluster` is not installed. "
            f"{install_advice('cluster')}, or remove the table to run on this machine alone."
        )
    return settings


def _resolve(key: str, text: str, schemes: tuple[str, ...]) -> SplitResult:
    where = f"[cluster]: {key}"
    if unset := [name for name in _VARIABLE.findall(text) if not os.environ.get(name)]:
        raise ConfigError(f"{where}: the environment variable {unset[0]} is not set")
    text = _VARIABLE.sub(lambda match: os.environ[match[1]], text)
    try:
        url = urlsplit(text)
        # With an unencoded @, / or #, part of the password would be read as the host, and show in errors.
        is_sound = url.scheme in schemes and url.hostname and url.port != 0 and text.count("@") == ("@" in url.netloc)
    except ValueError:
        is_sound = False
    if not is_sound:
        raise ConfigError(
            f"{where}: not of the form {schemes[0]}://user:password@host:port/database. "
            "Percent-encode any of @ / : # ? in the password."
        )
    return url
