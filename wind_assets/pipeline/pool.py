"""Shares a step's turbines or files among processes.

Each task is limited to one thread, so its result is the same whatever the number of processes.
"""

import logging
import os
import pickle
import signal
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from logging.handlers import QueueHandler
from queue import SimpleQueue
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from wind_assets.farm.collector import collect_less_often
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.progress import progress

T = TypeVar("T")
R = TypeVar("R")
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_LOST = (
    "A worker process has died, perhaps for lack of memory. Nothing stored was lost. "
    "Run again, or set fewer `workers` under [compute] in farm.toml."
)
_messages: SimpleQueue[logging.LogRecord] = SimpleQueue()


@dataclass(frozen=True)
class Pool:
    """A pool of worker processes. joblib reuses them from one call to the next."""

    processes: int = 1

    def map(self, function: Callable[[T], R], tasks: Sequence[T]) -> Iterator[R]:
        """As the built-in `map`. A process unpickles the function once, so its caches serve all its tasks."""
        if self.processes < 2 or len(tasks) < 2:
            with _one_thread():
                yield from map(function, tasks)
            return
        import joblib

        # joblib replaces a process whose memory has grown, as it does when torch is loaded. No task is lost.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
        call = pickle.dumps((uuid.uuid4(), function))
        options = {"initializer": _start_worker, "initargs": (os.getpid(),), "max_nbytes": None}
        with joblib.parallel_config("loky", inner_max_num_threads=1):
            parallel = joblib.Parallel(self.processes, return_as="generator", batch_size=1, **options)
        try:
            results = parallel(joblib.delayed(_work)(call, task) for task in tasks)
            for done, (result, messages) in enumerate(results, 1):
                if done == len(tasks):
                    next(results, None)  # joblib kills its processes if the caller stops at the last result
                for message in messages:
                    progress.log(message.levelno, "%s", message.getMessage())
                yield result
        except BrokenProcessPool:
            raise WindAssetsError(_LOST) from None


@contextmanager
def _one_thread() -> Iterator[None]:
    """Limit numeric libraries to one thread. The environment variables cover those that are not loaded yet."""
    before = {name: os.environ[name] for name in _THREAD_VARIABLES if name in os.environ}
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    try:
        with threadpool_limits(1):
            yield
    finally:
        for name in _THREAD_VARIABLES:
            os.environ.pop(name, None)
        os.environ.update(before)


def _start_worker(parent: int) -> None:
    def end_with_the_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(0)

    threading.Thread(target=end_with_the_parent, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent process handles Ctrl-C
    collect_less_often()
    progress.addHandler(QueueHandler(_messages))
    progress.setLevel(logging.INFO)
    progress.propagate = False


@lru_cache(maxsize=1)
def _function(call: bytes) -> Callable[[Any], Any]:
    return pickle.loads(call)[1]


def _work(call: bytes, task: Any) -> tuple[Any, list[logging.LogRecord]]:
    return _function(call)(task), [_messages.get() for _ in range(_messages.qsize())]
