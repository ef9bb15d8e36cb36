"""Runs Dagster's services as a child, and leaves none of their processes behind."""

import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

_SECONDS_TO_STOP, _SECONDS_TO_DIE = 10, 3
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
if sys.platform == "win32":
    _FLAGS, _INTERRUPT = subprocess.CREATE_NEW_PROCESS_GROUP, signal.CTRL_BREAK_EVENT
else:
    _FLAGS, _INTERRUPT = 0, signal.SIGINT


def supervise(command: Sequence[str], environment: Mapping[str, str], folder: Path) -> int:
    """Run `command` until a signal arrives, then stop it. Return 0 after a signal, and 1 if it ended by itself.

    `dagster dev` stops its services only on SIGINT, which a shell's background job inherits as ignored. Installing a
    handler here makes the child start with the default handling.
    """
    received: list[int] = []
    for number in (getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)):
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:  # under nohup, SIGHUP stays ignored
            signal.signal(number, lambda number, _: received.append(number))
    child = subprocess.Popen(command, env=environment, cwd=folder, creationflags=_FLAGS)
    family: set[psutil.Process] = set()
    try:
        while not received and child.poll() is None:
            family = _with_descendants(family, child)
            time.sleep(0.5)
    finally:
        family = _with_descendants(family, child)
        with suppress(OSError, subprocess.TimeoutExpired):
            child.send_signal(_INTERRUPT)
            child.wait(_SECONDS_TO_STOP)
        _end(_with_descendants(family, child))
    return 0 if received else 1


def _with_descendants(known: set[psutil.Process], child: subprocess.Popen) -> set[psutil.Process]:
    """Add the child's current descendants to `known`.

    Those seen earlier are kept, because a process cannot be found through its parent once that has ended.
    """
    family = {process for process in known if process.is_running()}
    if child.poll() is None:
        with suppress(psutil.Error):
            root = psutil.Process(child.pid)
            family |= {root, *root.children(recursive=True)}
    return family


def _end(processes: set[psutil.Process]) -> None:
    """Terminate the processes, then kill any that remain. Steps are written so that being killed loses nothing."""
    for stop in (psutil.Process.terminate, psutil.Process.kill):
        for process in processes:
            with suppress(psutil.Error):
                for member in [*process.children(recursive=True), process]:
                    stop(member)
        processes = set(psutil.wait_procs(processes, _SECONDS_TO_DIE)[1])
