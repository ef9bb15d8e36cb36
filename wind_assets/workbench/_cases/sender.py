"""Sends the events of actions to the farms' webhooks, so that nobody waits for a webhook or for a run."""

import threading
from pathlib import Path

from wind_assets.announce.webhooks.sending import send_case_events
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.farm.progress import progress

_FIRST_WAIT, _LONGEST_WAIT = 60, 3600
"""The first and the longest pause between two tries, in seconds."""


class Sender:
    """Runs one thread for each farm that has events to send.

    Events are kept in the journal, so a restart loses none.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._has_news: dict[Path, threading.Event] = {}

    def send_soon(self, farm: Farm) -> None:
        with self._lock:
            if farm.root not in self._has_news:
                self._has_news[farm.root] = threading.Event()
                threading.Thread(target=self._send, args=(farm.root,), daemon=True).start()
            self._has_news[farm.root].set()

    def _send(self, root: Path) -> None:
        seconds = _FIRST_WAIT
        while True:
            with self._lock:
                has_news = self._has_news[root]
                has_news.clear()
            if _is_pending(root):
                has_news.wait(seconds)
                seconds = min(2 * seconds, _LONGEST_WAIT)
                continue
            with self._lock:
                if not has_news.is_set():
                    del self._has_news[root]
                    return


def _is_pending(root: Path) -> bool:
    """Tries to send, and says whether any event is left."""
    try:
        outcome = send_case_events(Farm.open(root))
    except (WindAssetsError, OSError) as error:
        progress.warning("%s: no event was sent. %s", root.name, error)
        return True
    for problem in outcome.problems:
        progress.warning("%s: %s", root.name, problem)
    return outcome.pending > 0
