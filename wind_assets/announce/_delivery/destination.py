"""Sends one message to one recipient, through Apprise. URLs hold secrets, so no log or error may show one."""

import logging
import re
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, unquote

from wind_assets.announce._delivery.layout import Layout, Paragraph, Piece
from wind_assets.announce._delivery.logs import captured_logs
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.secrets import HIDDEN, expand
from wind_assets.storage.fingerprint import fingerprint

_ANSWER = re.compile(r"(?:Socket Exception|Response Details):\s*(.*)", re.DOTALL)
_SYSTEM_ERROR = re.compile(r"\[(?:Errno|WinError|SSL)[^\]]*\][^'\"()]*|timed out")
_SMTP_REPLY = re.compile(r"\((\d{3}), b(['\"])(.*?)\2[,)]")
_SHORTEST_SECRET, _LONGEST_REASON = 4, 300


class Failure(NamedTuple):
    reason: str
    is_unreachable: bool
    """True if the service itself is out of reach, so that other messages would fail too."""


class Recipient(NamedTuple):
    """One mail address, channel or phone number. If a URL cannot be split up, all of it counts as one recipient."""

    key: str
    arguments: Mapping[str, Any]
    """The changes to the URL's arguments that make Apprise send to this recipient only."""
    address: str | None = None


class Destination:
    """One of the URLs under `[notify]`. Raises `ConfigError` if the URL cannot be used."""

    def __init__(self, url: str) -> None:
        self.key, self._url = fingerprint(url), expand(url)
        self.invalid_addresses: list[str] = []
        pieces = re.split(r"[/?&=:@,]", self._url.partition("://")[2])
        with captured_logs():
            if (service := self._service()) is None:
                raise ConfigError("Apprise does not accept the URL")
            if service.service_name == "E-Mail":
                self.recipients = _addressees(service)
                self.invalid_addresses = _dropped(self._url, self.recipients)
                pieces = [service.password or ""]
            else:
                self.recipients = self._targets(service) or [Recipient(self.key, {})]
        self._layout = Layout(service)
        self._secrets = {form for piece in pieces for form in (piece, unquote(piece)) if len(form) >= _SHORTEST_SECRET}

    def deliver(
        self,
        recipient: Recipient,
        title: str,
        paragraphs: Sequence[Paragraph],
        seconds: float,
        has_it: Callable[[str], bool],
        got_it: Callable[[str], None],
        is_good_news: bool,
    ) -> Failure | None:
        """Send plain text, in as many pieces as the service needs. Returns the failure, if there is one.

        If a piece fails, `got_it` is called with the key of each piece that did arrive. The next try skips the pieces
        for which `has_it` is true.
        """
        deadline = time.monotonic() + seconds
        reached: list[str] = []
        for piece in self._layout.pieces(title, paragraphs):
            if has_it(key := fingerprint(recipient.key, piece)):
                continue
            if failure := self._send(recipient, piece, max(deadline - time.monotonic(), 1), is_good_news):
                for key in reached:
                    got_it(key)
                return failure
            reached.append(key)
        return None

    def _send(self, recipient: Recipient, piece: Piece, seconds: float, is_good_news: bool) -> Failure | None:
        import apprise

        kind = apprise.NotifyType.SUCCESS if is_good_news else apprise.NotifyType.WARNING  # pagers use it
        with captured_logs() as said:
            if (service := self._service(**recipient.arguments, overflow="upstream")) is None:  # the piece fits already
                return Failure("Apprise does not accept the recipient", False)
            result = apprise.Apprise(service).notify(
                piece.body, piece.title, kind, self._layout.format, timeout=seconds
            )
        if result:
            return None
        if result.status == apprise.AppriseResultStatus.TIMEOUT:
            return Failure(f"{service.service_name} did not answer within {seconds:.0f} s", True)
        is_unreachable = any("connection error" in record.getMessage().lower() for record in said)
        outcome = "could not be used" if is_unreachable else "refused the message"
        return Failure(f"{service.service_name} {outcome}: {self._reason(said)}", is_unreachable)

    def _service(self, **changes: Any) -> Any:
        """Apprise's service object for the URL, with `changes` to its arguments. None if Apprise does not accept it."""
        import apprise

        try:
            arguments = apprise.plugins.url_to_dict(self._url)
            return arguments and apprise.Apprise.instantiate(arguments | changes, suppress_exceptions=False)
        except Exception:  # each service raises different exceptions
            return None

    def _targets(self, service: Any) -> list[Recipient]:
        """The URL's channels or numbers, if it has several that Apprise would call one by one."""
        from apprise.plugins import url_to_dict

        targets = (url_to_dict(self._url) or {}).get("targets")
        if len(service) < 2 or not isinstance(targets, list):
            return []
        found = {}
        for target in targets:
            if (alone := self._service(targets=[target])) is not None:
                # The key uses the service's spelling of the target, because journals of release 0.2.0 do.
                spelt = next(iter(getattr(alone, "targets", None) or getattr(alone, "topics", None) or [target]))
                key = fingerprint(self.key, spelt)
                found[key] = Recipient(key, {"targets": [target]})
        return list(found.values()) if len(found) == len(service) else []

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
            text = text.replace(secret, HIDDEN)
        text = "".join(character if character.isprintable() else " " for character in text)
        return text[:_LONGEST_REASON].strip(". ") or "no reason was given"


def _addressees(service: Any) -> list[Recipient]:
    """The recipients of an email URL.

    Their keys depend only on the address, so correcting one address in the URL does not resend to the others.
    """
    names = {address: service.names.get(address) for address in sorted(service.cc | service.bcc)}
    names = {address: name for name, address in service.targets} | names
    return [
        Recipient(
            fingerprint("mail", address.lower()),
            {"targets": [f"{name} <{address}>" if name else address], "cc": None, "bcc": None},
            address,
        )
        for address, name in names.items()
    ]


def _dropped(url: str, recipients: list[Recipient]) -> list[str]:
    """The entries in the URL's `to`, `cc` and `bcc` that Apprise has silently ignored, as they are not addresses."""
    lists = [text for name, text in parse_qsl(url.partition("?")[2].replace("+", "%2B")) if name in ("to", "cc", "bcc")]
    entries = [entry.strip() for text in lists for entry in re.sub(r'"[^"]*"', "", text).split(",")]
    return [entry for entry in entries if entry and not any(str(one.address) in entry for one in recipients)]
