"""One message to one recipient, through Apprise. URLs hold secrets, so no log or error repeats one."""

import logging
import os
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, unquote

from wind_assets.farm.errors import ConfigError
from wind_assets.storage.fingerprint import fingerprint

_VARIABLE = re.compile(r"\$\{(\w+)\}")
_LOGGERS_OF_URLS = ("urllib3.connectionpool", "urllib3.connection", "urllib3.util.retry")
_MARKUP_OR_BREAK = re.compile(r"[\s\x00-\x1f<>&*`~|@\[\]\\]+")
_MENTION = re.compile(r"@|<(?=at>)", re.IGNORECASE)
_ANSWER = re.compile(r"(?:Socket Exception|Response Details):\s*(.*)", re.DOTALL)
_SYSTEM_ERROR = re.compile(r"\[(?:Errno|WinError|SSL)[^\]]*\][^'\"()]*|timed out")
_SMTP_REPLY = re.compile(r"\((\d{3}), b(['\"])(.*?)\2[,)]")
_SHORTEST_SECRET, _LONGEST_REASON = 4, 300
_logs_taken = threading.RLock()


class Failure(NamedTuple):
    reason: str
    is_unreachable: bool
    """No other message would get through either."""


class Recipient(NamedTuple):
    """One mail address, or else all that a URL names."""

    key: str
    address: str | None = None
    name: str | None = None


class Destination:
    """A URL of farm.toml. One to which nothing could be sent raises `ConfigError`."""

    def __init__(self, url: str) -> None:
        if unset := [name for name in _VARIABLE.findall(url) if not os.environ.get(name)]:
            raise ConfigError(f"the environment variable {unset[0]} is not set")
        self.key = fingerprint(url)
        self._url = _VARIABLE.sub(lambda match: os.environ[match[1]], url)
        with _listening():
            service = self._service()
        if service is None:
            raise ConfigError("Apprise does not accept the URL")
        self.recipients = [Recipient(self.key)]
        self.invalid_addresses: list[str] = []
        pieces = re.split(r"[/?&=:@,]", self._url.partition("://")[2])
        if service.service_name == "E-Mail":
            self.recipients = _addressees(service)
            self.invalid_addresses = _dropped(self._url, self.recipients)
            pieces = [service.password or ""]
        self._secrets = {form for piece in pieces for form in (piece, unquote(piece)) if len(form) >= _SHORTEST_SECRET}

    def deliver(
        self,
        recipient: Recipient,
        title: str,
        body: str,
        seconds: float,
        has_it: Callable[[str], bool],
        got_it: Callable[[str], None],
    ) -> Failure | None:
        """Send plain text. `has_it` and `got_it` keep account of a URL's several channels or numbers, by key."""
        import apprise

        # Apprise escapes no title, and lets a body call people in Discord and Teams; a zero-width space stops that.
        title = _MARKUP_OR_BREAK.sub(" ", title)
        body = _MENTION.sub("\\g<0>\u200b", body)
        with _listening() as said:
            service, reached = self._service(), set[str]()
            if recipient.address:
                service.targets, service.cc, service.bcc = [(recipient.name or False, recipient.address)], set(), set()
            else:
                service = self._keeping_account(type(service), has_it, reached.add)
            # Declared as text, the body is escaped for services that show HTML or Markdown.
            result = apprise.Apprise(service).notify(
                body, title, apprise.NotifyType.WARNING, apprise.NotifyFormat.TEXT, timeout=seconds
            )
        if result:
            return None
        for key in sorted(reached):
            got_it(key)
        if result.status == apprise.AppriseResultStatus.TIMEOUT:
            return Failure(f"{service.service_name} did not answer within {seconds:.0f} s", True)
        is_unreachable = any("connection error" in record.getMessage().lower() for record in said)
        outcome = "could not be used" if is_unreachable else "refused the message"
        return Failure(f"{service.service_name} {outcome}: {self._reason(said)}", is_unreachable)

    def _service(self) -> Any:
        import apprise

        return apprise.Apprise.instantiate(self._url)

    def _keeping_account(self, plugin: Any, has_it: Callable[[str], bool], note: Callable[[str], None]) -> Any:
        """The URL's service, with a record of its targets that outlasts the call. Apprise's own does not."""
        from apprise import AppriseAsset, plugins

        url_key = self.key

        class KeepingAccount(plugin):
            def is_delivered(self, target: object, per_message: bool = False) -> bool:
                return has_it(fingerprint(url_key, target))

            def mark_delivered(self, target: object, per_message: bool = False) -> None:
                if type(target) is not object:  # Apprise's marker for a piece of a long message
                    note(fingerprint(url_key, target))

        return KeepingAccount(**{**(plugins.url_to_dict(self._url) or {}), "asset": AppriseAsset()})

    def _reason(self, said: list[logging.LogRecord]) -> str:
        """What the server or the system answered, which Apprise only logs."""
        answer = next((match[1] for record in said if (match := _ANSWER.match(record.getMessage()))), "")
        if reply := _SMTP_REPLY.search(answer):
            text = f"{reply[1]} {reply[3]}"
        elif error := _SYSTEM_ERROR.search(answer):
            text = error[0]
        else:
            warned = [record.getMessage() for record in said if record.levelno >= logging.WARNING]
            text = " ".join([*warned[:1], re.sub(r"^b(['\"])(.*)\1$", r"\2", answer)])
        for secret in sorted(self._secrets, key=len, reverse=True):
            text = text.replace(secret, "***")
        text = "".join(character if character.isprintable() else " " for character in text)
        return text[:_LONGEST_REASON].strip(". ") or "no reason was given"


def _addressees(service: Any) -> list[Recipient]:
    """Known by address alone, so that mending one in the URL repeats nothing to the others."""
    names = {address: service.names.get(address) for address in sorted(service.cc | service.bcc)}
    names = {address: name for name, address in service.targets} | names
    return [Recipient(fingerprint("mail", address.lower()), address, name) for address, name in names.items()]


def _dropped(url: str, recipients: list[Recipient]) -> list[str]:
    """Apprise passes over what does not look like an address, without a word."""
    lists = [text for name, text in parse_qsl(url.partition("?")[2].replace("+", "%2B")) if name in ("to", "cc", "bcc")]
    entries = [entry.strip() for text in lists for entry in re.sub(r'"[^"]*"', "", text).split(",")]
    return [entry for entry in entries if entry and not any(str(one.address) in entry for one in recipients)]


@contextmanager
def _listening() -> Iterator[list[logging.LogRecord]]:
    """Collects what Apprise logs, and lets no handler see it."""
    said: list[logging.LogRecord] = []

    def take(record: logging.LogRecord) -> bool:
        if record.name == "apprise":
            said.append(record)
        return False

    loggers = [logging.getLogger(name) for name in ("apprise", *_LOGGERS_OF_URLS)]
    with _logs_taken:
        level = loggers[0].level
        loggers[0].setLevel(logging.DEBUG)
        for logger in loggers:
            logger.addFilter(take)
        try:
            yield said
        finally:
            loggers[0].setLevel(level)
            for logger in loggers:
                logger.removeFilter(take)
