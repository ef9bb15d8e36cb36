"""Shares a step's turbines or files between this process and others, one for each further core.

A task gives the same result wherever it runs: each process keeps to one thread, and gets the settings of this one.
Outside `all_cores`, everything runs here.
"""

import itertools
import logging
import multiprocessing.util
import os
import pickle
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from logging.handlers import QueueHandler
from multiprocessing.connection import Connection
from multiprocessing.context import SpawnContext, SpawnProcess
from queue import SimpleQueue
from types import ModuleType
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from wind_assets.farm._collector import collect_less_often
from wind_assets.farm._progress import progress
from wind_assets.farm.errors import WindAssetsError
from wind_assets.storage import stamps

T = TypeVar("T")
R = TypeVar("R")
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_LOST = (
    "A worker process has died, perhaps for lack of memory. Nothing stored was lost. "
    "Run again, or set fewer `workers` under [compute] in farm.toml."
)

_kept: list[Callable[[int], ProcessPoolExecutor]] = []
_workers: list[ProcessPoolExecutor] = []
_calls, _starting = itertools.count(), threading.Lock()


class _Process(SpawnProcess):
    def start(self) -> None:
        """Without the user's script, which a spawned process would run again."""
        with _starting:
            main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
            try:
                super().start()
            finally:
                sys.modules["__main__"] = main

    def run(self) -> None:
        super().run()
        _end()


class _Spawn(SpawnContext):
    """A fork would inherit Dagster's threads and our locks."""

    Process = _Process


@contextmanager
def keeping_workers() -> Iterator[None]:
    """Within the block, a worker that has been started stays, also for the next farm. None outlives this process."""
    if _kept:
        yield
        return
    spawn = _Spawn()
    watched, lifeline = spawn.Pipe(duplex=False)
    with watched, ExitStack() as executors, lifeline:
        _kept.append(cache(lambda _: executors.enter_context(ProcessPoolExecutor(1, spawn, _start, (watched,)))))
        try:
            yield
        finally:
            _kept.clear()


@contextmanager
def all_cores(processes: int) -> Iterator[None]:
    """`processes` counts this one. Each other starts when it is first given work."""
    with one_thread(), keeping_workers():
        if not multiprocessing.current_process().daemon:  # which may have no children
            with suppress(OSError, NotImplementedError):  # some containers have no semaphores
                _workers[:] = map(_kept[0], range(processes - 1))
        try:
            yield
        finally:
            _workers.clear()


def each(function: Callable[[T], R], tasks: Sequence[T]) -> Iterator[R]:
    """As `map`. The function is pickled once for each worker, so what it caches serves all of that worker's tasks."""
    if not _workers or len(tasks) < 2:
        yield from map(function, tasks)
        return
    call, waiting = (next(_calls), pickle.dumps(function)), deque(enumerate(tasks))
    handed_out: dict[int, Future] = {}
    done_here: dict[int, R] = {}
    lock = threading.Lock()

    def feed(worker: ProcessPoolExecutor) -> None:
        with suppress(RuntimeError):  # it has died or been closed
            latest: Future = worker.submit(int)  # no task waits for a worker that is busy or still starting
            while latest.exception() is None:
                with lock:
                    if not waiting:
                        return
                    place, task = waiting[0]
                    latest = handed_out[place] = worker.submit(_work, call, task)
                    waiting.popleft()

    for worker in _workers[: len(tasks) - 1]:
        threading.Thread(target=feed, args=(worker,), daemon=True).start()
    try:
        for place in range(len(tasks)):
            while place not in done_here and not (place in handed_out and handed_out[place].done()):
                with lock:
                    own = waiting.popleft() if waiting else None
                if own is None:
                    break
                done_here[own[0]] = function(own[1])
            yield done_here.pop(place) if place in done_here else _result(handed_out.pop(place))
    except Exception:
        with lock:
            waiting.clear()
        wait(list(handed_out.values()))  # the step must be at rest when it fails
        raise
    finally:
        with lock:
            waiting.clear()


def aside(function: Callable[[T], R], task: T) -> Callable[[], R]:
    """Begin it on the first worker, and return what waits for its result. Without a worker, that computes it."""
    for worker in _workers[:1]:
        with suppress(BrokenProcessPool):
            return partial(_result, worker.submit(_work, (next(_calls), pickle.dumps(function)), task))
    return partial(function, task)


def when_one_is_idle() -> Callable[[], object]:
    """What waits until the first worker has done all that it has been given so far. Any thread may call it."""
    for worker in _workers[:1]:
        with suppress(BrokenProcessPool):
            return partial(wait, [worker.submit(int)])
    return int


def _result(future: Future) -> Any:
    try:
        result, messages, written = future.result()
    except BrokenProcessPool:
        raise WindAssetsError(_LOST) from None
    for file in written:
        stamps.note_written(*file)
    for message in messages:
        progress.log(message.levelno, "%s", message.getMessage())
    return result


@contextmanager
def one_thread() -> Iterator[None]:
    """The variables reach the workers, and the libraries that are not loaded yet."""
    if _workers:  # it holds already
        yield
        return
    before = {name: os.environ.get(name) for name in _ONE_THREAD}
    os.environ.update(_ONE_THREAD)
    try:
        with threadpool_limits(1):
            yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


# The rest runs in a worker.

_messages: SimpleQueue[logging.LogRecord] = SimpleQueue()
_functions: dict[int, Callable[[Any], Any]] = {}
_ending = threading.Lock()


def _start(watched: Connection) -> None:
    def end_with_the_run() -> None:
        with suppress(OSError):
            watched.poll(None)
        _end()

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the run to deal with
    threading.Thread(target=end_with_the_run, daemon=True).start()
    collect_less_often()
    progress.addHandler(QueueHandler(_messages))
    progress.setLevel(logging.INFO)
    progress.propagate = False


def _end() -> None:
    with _ending:  # one thread must finish this, or the locks that libraries have made are reported as leaked
        multiprocessing.util._run_finalizers(0)  # type: ignore[attr-defined]
        os._exit(0)


def _work(call: tuple[int, bytes], task: Any) -> tuple[Any, list[logging.LogRecord], list[Any]]:
    number, function = call
    if number not in _functions:
        _functions.clear()
        _functions[number] = pickle.loads(function)
    result = _functions[number](task)
    return result, [_messages.get() for _ in range(_messages.qsize())], stamps.hand_over()
