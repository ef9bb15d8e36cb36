"""Reads a source with a time limit and retries. Every error becomes a `SourceError` that shows no secret."""

import os
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import tenacity

from wind_assets.farm.errors import ConfigError, StorageError, WindAssetsError, install_advice
from wind_assets.farm.progress import progress
from wind_assets.sources.settings import Source

FIRST_PAUSE_SECONDS = 1.0
_GRACE_SECONDS = 2
"""Extra time, so that a driver's own timeout fires first. Its message says more than ours."""
_LONGEST_CONNECT_SECONDS = 10
_LONGEST_CAUSE = 500
_EXTRAS = {
    "psycopg": "postgres", "pymysql": "mysql", "s3fs": "s3", "paramiko": "sftp", "adlfs": "azure", "gcsfs": "gcs",
    "aiohttp": "https", "requests": "https",
}  # fmt: skip
_PACKAGES = {"psycopg2": "psycopg2-binary", "MySQLdb": "mysqlclient"}
_T = TypeVar("_T")


class SourceError(WindAssetsError):
    """A source cannot be read."""


class Attempt:
    """One attempt to read a source. It runs in a thread, because some drivers wait forever for a silent server."""

    def __init__(self, source: Source, spool: Path) -> None:
        self.source, self.spool = source, spool
        """`spool` is a folder for what has been fetched and is not yet in place."""
        self.connect_seconds = min(source.timeout_seconds, _LONGEST_CONNECT_SECONDS)
        self._steps, self._is_abandoned = 0, False

    def advance(self) -> None:
        """Report progress, which restarts the time limit. If the attempt has timed out, raise before it can write."""
        if self._is_abandoned:
            raise TimeoutError
        self._steps += 1

    def run(self, work: Callable[["Attempt"], _T]) -> _T:
        outcome: dict[str, Any] = {}

        def target() -> None:
            try:
                outcome["result"] = work(self)
            except Exception as error:
                outcome["error"] = error

        (thread := threading.Thread(target=target, daemon=True)).start()
        try:
            state = None
            while thread.is_alive():
                state, before = self._state(), state
                if state == before:
                    raise TimeoutError
                thread.join(self.source.timeout_seconds + _GRACE_SECONDS)
        finally:
            self._is_abandoned = True
        if "error" in outcome:
            raise outcome["error"]
        return outcome["result"]

    def _state(self) -> tuple[int, int]:
        size = 0
        with suppress(OSError):  # a file was moved away meanwhile
            size = sum(entry.stat().st_size for entry in os.scandir(self.spool))
        return self._steps, size


def with_retries(source: Source, work: Callable[[Attempt], _T], scratch: Path | None = None) -> _T:
    """Run `work`, and retry it with doubling pauses. A wrong setting or a missing driver is not retried."""

    def attempt() -> _T:
        with tempfile.TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as spool:
            return Attempt(source, Path(spool)).run(work)

    def tell(state: tenacity.RetryCallState) -> None:
        cause = _cause(source, state.outcome.exception() if state.outcome else None)
        progress.info("%s: %s Trying again in %g s.", _subject(source), cause, state.upcoming_sleep)

    retrying = tenacity.Retrying(
        stop=tenacity.stop_after_attempt(source.retries + 1),
        wait=tenacity.wait_exponential(FIRST_PAUSE_SECONDS, max=60),
        retry=tenacity.retry_if_exception_type()
        & tenacity.retry_if_not_exception_type((ConfigError, StorageError, ImportError)),
        before_sleep=tell,
        reraise=True,
    )
    try:
        return retrying(attempt)
    except Exception as error:
        cause = _cause(source, error)
    # Raised outside the `except` block, so that no traceback shows the driver's error, which may hold a password.
    raise SourceError(f"{_subject(source)} ({source.place}) cannot be read: {cause}")


def _subject(source: Source) -> str:
    return f"The source {source.name}" if source.name else "The source"


def _cause(source: Source, error: BaseException | None) -> str:
    chain: list[BaseException] = []
    while error and error not in chain:
        chain.append(error)
        error = getattr(error, "orig", None) or error.__cause__
    if missing := next((each.name for each in chain if isinstance(each, ImportError) and each.name), None):
        package = missing.partition(".")[0]
        extra = _EXTRAS.get(package)
        advice = install_advice(extra) if extra else f"Run `pip install {_PACKAGES.get(package, package)}`"
        return f"the driver {package} is not installed. {advice}."
    # Prefer the inner error: SQLAlchemy adds the statement to the driver's message, and fsspec reports any HTTP failure
    # as a missing file.
    wrappers = (each for each in chain[:-1] if hasattr(each, "orig") or type(each) is FileNotFoundError)
    first = chain[1] if next(wrappers, None) is chain[0] else chain[0]
    # as in MySQL's errors
    is_code_and_words = not isinstance(first, OSError) and list(map(type, first.args)) == [int, str]
    text = " ".join(source.without_secrets(first.args[1] if is_code_and_words else str(first)).split())
    text = "".join(letter if letter.isprintable() else " " for letter in text)[:_LONGEST_CAUSE].rstrip(". ")
    if isinstance(first, TimeoutError) or any(words in text.lower() for words in ("timeout", "timed out")):
        return f"{text or 'no answer'}. If the server is only slow, raise timeout_seconds ({source.timeout_seconds:g})."
    return f"not found: {text}." if type(first) is FileNotFoundError else f"{text or type(first).__name__}."
