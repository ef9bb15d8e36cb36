"""Keeps the logs of Apprise and urllib3 from being shown, because they contain URLs with secrets."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_LOGGERS_OF_URLS = ("urllib3.connectionpool", "urllib3.connection", "urllib3.util.retry")
_logs_taken = threading.RLock()


@contextmanager
def captured_logs() -> Iterator[list[logging.LogRecord]]:
    """Collect Apprise's log records in a list. Within the block, its and urllib3's records reach no log handler."""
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
