"""`[workbench]` in farm.toml or portfolio.toml."""

import ipaddress
import re
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from wind_assets.farm.errors import ConfigError
from wind_assets.farm.portfolio import Home, Portfolio
from wind_assets.farm.secrets import expand
from wind_assets.farm.settings import Settings
from wind_assets.pipeline.portfolio import portfolio_settings

Role = Literal["viewer", "editor"]
GROUP = "group:"
_SHORTEST_TOKEN = 24


class Token(Settings):
    """Lets a program use the API. Its name is the author of its actions."""

    name: str = Field(min_length=1, max_length=100)
    """The program's name. It is recorded as the author of the program's actions."""
    token: str = Field(repr=False)
    """The environment variable that holds the token, written as `${NAME}`. A token needs at least 24 characters."""
    role: Role = "viewer"
    """A viewer can only read. An editor can also act on cases."""

    @field_validator("token")
    @classmethod
    def _is_a_variable(cls, text: str) -> str:
        return _only_a_variable(text)

    def value(self) -> str:
        if len(value := expand(self.token)) < _SHORTEST_TOKEN:
            raise ConfigError(
                f"[workbench]: the token in {self.token} has fewer than {_SHORTEST_TOKEN} characters. "
                "Make one with `openssl rand -hex 32`."
            )
        return value


class SignIn(Settings):
    """The OpenID Connect provider, and whom to let in."""

    issuer: str
    """The address of the OpenID Connect provider. It must begin with `https://`."""
    client_id: str = Field(min_length=1)
    """The id under which the workbench is registered with the provider."""
    client_secret: str = Field(repr=False)
    """The environment variable that holds the client secret, written as `${NAME}`."""
    scopes: tuple[str, ...] = ("email", "profile")
    """The scopes to ask for in addition to `openid`. Some providers name a person's groups only if you add "groups"."""
    groups_claim: str = "groups"
    """The claim in which the provider lists a person's groups."""
    viewers: tuple[str, ...] = ()
    """Who may read everything. Each entry is an email address, or `group:` followed by a group's name."""
    editors: tuple[str, ...] = ()
    """Who may also act on cases. The entries are written like those of `viewers`."""

    @field_validator("issuer")
    @classmethod
    def _is_encrypted(cls, url: str) -> str:
        parts = urlsplit(url)
        if not parts.hostname or not (
            parts.scheme == "https" or (parts.scheme == "http" and is_loopback(parts.hostname))
        ):
            raise ValueError("give the provider's address, starting with https://")
        return url

    @field_validator("client_secret")
    @classmethod
    def _is_a_variable(cls, text: str) -> str:
        return _only_a_variable(text)

    @field_validator("viewers", "editors")
    @classmethod
    def _are_addresses_or_groups(cls, entries: tuple[str, ...]) -> tuple[str, ...]:
        for entry in entries:
            if not re.fullmatch(rf"{GROUP}.+|[^@\s*]+@[^@\s*]+", entry):
                raise ValueError(f"{entry!r} is neither an email address nor a group, such as '{GROUP}maintenance'")
        return entries

    @model_validator(mode="after")
    def _lets_someone_in(self) -> Self:
        if not self.viewers and not self.editors:
            raise ValueError("list at least one address or group under viewers or editors")
        return self


class WorkbenchSettings(Settings):
    url: str | None = None
    """The address at which people open the workbench. Sign-in needs it."""
    sign_in: SignIn | None = None
    """The table `[workbench.sign_in]`."""
    tokens: tuple[Token, ...] = ()
    """The `[[workbench.tokens]]` tables."""

    @field_validator("url")
    @classmethod
    def _is_an_address(cls, url: str | None) -> str | None:
        if url is not None and not (re.fullmatch(r"https?://[^\s@?#*]+", url) and urlsplit(url).hostname):
            raise ValueError("give an address such as https://wind.example.com, without login, query or spaces")
        return url and url.rstrip("/")

    @model_validator(mode="after")
    def _url_goes_with_sign_in(self) -> Self:
        if self.sign_in and not self.url:
            raise ValueError("sign-in needs url, the address at which people open the workbench")
        # A proxy on this machine would otherwise open the workbench to everyone.
        if self.url and not self.sign_in and not is_loopback(urlsplit(self.url).hostname or ""):
            raise ValueError("url is not on this machine alone, so the table [workbench.sign_in] is needed too")
        return self


def workbench_settings(home: Home) -> WorkbenchSettings:
    """The `[workbench]` settings. A portfolio uses the table in portfolio.toml, and ignores those of its farms."""
    table = portfolio_settings(home).workbench if isinstance(home, Portfolio) else home.config.workbench
    return WorkbenchSettings.from_table(table, f"{home.config_path.name} [workbench]")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _only_a_variable(text: str) -> str:
    if not re.fullmatch(r"\$\{\w+\}", text):
        raise ValueError('keep the secret in an environment variable, and write its name here as "${NAME}"')
    return text
