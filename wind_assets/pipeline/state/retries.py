"""When a sensor tries a destination again: 1, 2, 4, 8... minutes after it began to fail."""

import time

from wind_assets.farm.portfolio import Home
from wind_assets.pipeline.state.locks import lock
from wind_assets.pipeline.state.notes import read_note, write_note

_NOTE = "failing_since"


def note_delivery(home: Home, step: str, has_failed: bool) -> None:
    if has_failed != (step in (read_note(home, _NOTE) or {})):
        with lock(home, _NOTE):
            others = {name: since for name, since in (read_note(home, _NOTE) or {}).items() if name != step}
            write_note(home, _NOTE, others | ({step: time.time()} if has_failed else {}))


def retry_rounds(home: Home) -> dict[str, int]:
    """The number of retries due so far for each failing destination. It changes whenever another is due."""
    minutes = {step: int(time.time() - since) // 60 for step, since in (read_note(home, _NOTE) or {}).items()}
    return {step: passed.bit_length() for step, passed in minutes.items() if passed}
