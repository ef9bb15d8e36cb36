"""Delivers each message to each recipient once. A failing recipient or message does not block the others."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

from wind_assets.announce._delivery.destination import Destination, Failure, Recipient
from wind_assets.announce._delivery.layout import Paragraph
from wind_assets.announce._journal import Account, Journal
from wind_assets.farm.errors import ConfigError

_SECONDS_PER_MESSAGE = 60
_SECONDS_OF_FAILURES = 120
"""Once failed deliveries to a recipient have taken this long, its other messages wait for the next run."""


class Item(NamedTuple):
    """One thing to announce. Items with the same `title_of_several` are sent as one message."""

    account: Account
    title: str
    body: Paragraph
    title_of_several: str | None = None
    """The title of that shared message. `{count}` in it is replaced by the number of items."""
    only_to: set[str] | None = None
    not_to: frozenset[str] = frozenset()
    is_good_news: bool = False

    def is_due_to(self, keys: set[str]) -> bool:
        """Whether a recipient should still get this item. `keys` holds the recipient's key and the key of its URL."""
        is_meant = self.only_to is None or not keys.isdisjoint(self.only_to)
        return is_meant and keys.isdisjoint({*self.not_to, *self.account.delivered_to})


@dataclass(frozen=True)
class Announcement:
    """The result of one attempt to send all that is due."""

    sent: int = 0
    """Messages delivered: each counts once per recipient."""
    pending: int = 0
    """Messages that the next run tries again."""
    problems: tuple[str, ...] = ()
    """Sentences for the user, free of secrets."""


class Outbox:
    def __init__(self, journal: Journal, seconds: float = math.inf) -> None:
        self._journal, self._deadline = journal, time.monotonic() + seconds
        self._sent = self._pending = 0
        self._problems = list(journal.problems)

    def send(self, urls: Sequence[str], items: list[Item]) -> Announcement:
        """Send the items to all URLs. Failures are returned as problems, and never raised.

        An unusable URL is reported even if there is nothing to send, so that it can be corrected before it is needed.
        """
        self._journal.save()
        # Items that have never failed go first, and then those whose last failure is oldest.
        items = sorted(items, key=lambda item: item.account.failed_at or datetime.min)
        for number, url in enumerate(urls, 1):
            where = f"farm.toml [notify], URL {number}"
            try:
                destination = Destination(url)
            except ConfigError as fault:
                self._problems.append(f"{where}: {fault}.")
                self._pending += len(_messages(items))
                continue
            self._problems += [f"{where}: {address!r} is no mail address." for address in destination.invalid_addresses]
            self._serve(destination, items, where)
        return Announcement(self._sent, self._pending, tuple(dict.fromkeys(self._problems)))

    def _serve(self, destination: Destination, items: list[Item], where: str) -> None:
        is_unreachable = False
        for recipient in destination.recipients:
            wasted = 0.0
            keys = {destination.key, recipient.key}
            for message in _messages([item for item in items if item.is_due_to(keys)]):
                began = time.monotonic()
                if is_unreachable or wasted > _SECONDS_OF_FAILURES or began + 1 > self._deadline:
                    self._pending += 1
                elif failure := self._deliver(destination, recipient, message):
                    is_unreachable, wasted = failure.is_unreachable, wasted + time.monotonic() - began
                    to = f", to {recipient.address}" if recipient.address and not is_unreachable else ""
                    self._problems.append(f"{where}{to}: {failure.reason}. The next run tries again.")
                    self._pending += 1
                else:
                    self._sent += 1

    def _deliver(self, destination: Destination, recipient: Recipient, message: list[Item]) -> Failure | None:
        accounts = [item.account for item in message]

        def has_it(key: str) -> bool:
            return all(key in account.delivered_to for account in accounts)

        def got_it(key: str) -> None:
            for account in accounts:
                account.delivered_to = sorted({*account.delivered_to, key})

        seconds = min(_SECONDS_PER_MESSAGE, self._deadline - time.monotonic())
        if failure := destination.deliver(recipient, *_text(message), seconds, has_it, got_it, message[0].is_good_news):
            for account in accounts:
                account.failed_at = datetime.now(UTC).replace(tzinfo=None)
        else:
            got_it(recipient.key)
        self._journal.save()
        return failure


def _messages(items: list[Item]) -> list[list[Item]]:
    messages: dict[object, list[Item]] = {}
    for place, item in enumerate(items):
        messages.setdefault(item.title_of_several or place, []).append(item)
    return list(messages.values())


def _text(message: list[Item]) -> tuple[str, list[Paragraph]]:
    first, paragraphs = message[0], [item.body for item in message]
    if len(message) == 1 or first.title_of_several is None:
        return first.title, paragraphs
    return first.title_of_several.replace("{count}", str(len(message))), paragraphs
