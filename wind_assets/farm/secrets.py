"""Secrets come from environment variables, written `${NAME}` in farm.toml. No message may repeat them."""

import os
import re
from contextlib import suppress
from urllib.parse import quote, quote_plus, unquote

from wind_assets.farm.errors import ConfigError

HIDDEN = "***"
_VARIABLE = re.compile(r"\$\{(\w+)\}")
_LOGIN = re.compile(r"(?<=://)(?![^/:@]*:\d+/)(?P<user>[^/:?]*)(?::(?P<password>(?:(?!\?[\w.-]+=).)*))?(?=@)")
"""Matches a URL's login. A password may hold `@` and `/`, but `host:port/` and the query are never part of it."""
_QUERY_VALUE = re.compile(r"(?<=[?&;])(?P<key>[^=&;?]+)=(?P<value>[^&;]*)")
_SECRET_KEY = re.compile(r"pass|pwd|secret|token|key|sig|credential|auth|code|odbc_connect", re.IGNORECASE)
_SHORT = 8
"""A shorter secret is hidden only where it stands alone, since it may also be part of an ordinary word."""


def expand(text: str) -> str:
    """The text with each `${NAME}` replaced by that environment variable."""
    if unset := [name for name in _VARIABLE.findall(text) if not os.environ.get(name)]:
        raise ConfigError(f"the environment variable {unset[0]} is not set")
    return _VARIABLE.sub(lambda match: os.environ[match[1]], text)


def expand_url(url: str) -> str:
    """Like `expand`, but a user name, password or query value is percent-encoded, so it may hold `@`, `/` or `&`."""
    login = _LOGIN.search(url)

    def value(variable: re.Match[str]) -> str:
        text, before = expand(variable[0]), url[: variable.start()]
        if login and login.start() <= variable.start() < login.end():
            return quote(text, safe="")
        return quote(text, safe="%") if "?" in before and before.endswith("=") else text

    return _VARIABLE.sub(value, url)


def redact(text: str, *settings: str) -> str:
    """The text without the secrets of these settings, which are given as written in farm.toml.

    The value of every variable counts as a secret. So do a URL's password and its query values such as `token`.
    """
    secrets = {secret for setting in settings for secret in _secrets_of(setting)}
    forms = {form for secret in secrets for form in _spellings(secret) if form.strip()}
    for form in sorted(forms, key=len, reverse=True):
        pattern = _in_any_encoding(form)
        text = re.sub(pattern if len(form) >= _SHORT else rf"(?<!\w){pattern}(?!\w)", HIDDEN, text)
    return text


def shown_url(url: str) -> str:
    """A URL of farm.toml for messages: its variables stay as written, and its password and query are left out."""
    return _LOGIN.sub(r"\g<user>", url, count=1).partition("?")[0]


def written_secrets(url: str) -> list[str]:
    """The password and the secret query values that are written out in a URL, rather than named as variables."""
    login = _LOGIN.search(url)
    values = [match["value"] for match in _QUERY_VALUE.finditer(url) if _SECRET_KEY.search(match["key"])]
    return [value for value in (login and login["password"], *values) if value and not _VARIABLE.search(value)]


def _secrets_of(setting: str) -> list[str]:
    secrets = [os.environ.get(name, "") for name in _VARIABLE.findall(setting)] + written_secrets(setting)
    with suppress(ConfigError):
        secrets += written_secrets(expand_url(setting))  # a variable may hold a whole URL
    return secrets


def _spellings(secret: str) -> set[str]:
    return {secret, unquote(secret), quote(secret, safe=""), quote_plus(secret), repr(secret)[1:-1]}


def _in_any_encoding(secret: str) -> str:
    """A pattern for the secret with any of its characters percent-encoded. HTTP clients differ in which they encode."""
    encoded = ("".join(f"%{byte:02X}" for byte in letter.encode(errors="replace")) for letter in secret)
    return "".join(f"(?:(?i:{code})|{re.escape(letter)})" for letter, code in zip(secret, encoded, strict=True))
