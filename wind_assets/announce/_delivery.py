"""One message to one destination, through Apprise. URLs hold secrets, so no log or error repeats one."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_VARIABLE = re.compile(r"\$\{(\w+)\}")
_LOGGERS_OF_URLS = ("apprise", "urllib3.connectionpool", "urllib3.connection", "urllib3.util.retry")
_TIMEOUT_SECONDS = 60
_MARKUP_OR_BREAK = re.compile(r"[\s\x00-\x1f<>&*`~|@\[\]\\]+")
_MENTION = re.compile(r"@|<(?=at>)", re.IGNORECASE)


def fault_in(url: str) -> str | None:
    """Why nothing could be sent to the URL, as far as that shows without sending."""
    if unset := [name for name in _VARIABLE.findall(url) if not os.environ.get(name)]:
        return f"the environment variable {unset[0]} is not set"
    with _silenced():
        return "Apprise does not accept the URL" if _service(url) is None else None


def deliver(url: str, title: str, body: str) -> str | None:
    """Send plain text. Returns why that failed, or None."""
    import apprise

    if fault := fault_in(url):
        return fault
    # Apprise escapes no title, and lets a body call people in Discord and Teams; a zero-width space stops that.
    title = _MARKUP_OR_BREAK.sub(" ", title)
    body = _MENTION.sub("\\g<0>\u200b", body)
    with _silenced():
        service = _service(url)
        # Declared as text, the body is escaped for services that show HTML or Markdown.
        result = apprise.Apprise(service).notify(
            body, title, apprise.NotifyType.WARNING, apprise.NotifyFormat.TEXT, timeout=_TIMEOUT_SECONDS
        )
    return None if result else f"{service.service_name} refused the message or could not be reached"


def _service(url: str) -> Any:
    import apprise

    return apprise.Apprise.instantiate(_VARIABLE.sub(lambda match: os.environ[match[1]], url))


@contextmanager
def _silenced() -> Iterator[None]:
    def drop(record: logging.LogRecord) -> bool:
        return False

    loggers = [logging.getLogger(name) for name in _LOGGERS_OF_URLS]
    for logger in loggers:
        logger.addFilter(drop)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(drop)
