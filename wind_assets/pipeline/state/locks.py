"""Locks that keep two processes out of one piece of work. The system frees a lock if its process dies."""

from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from wind_assets.farm.errors import StorageError
from wind_assets.farm.portfolio import Home
from wind_assets.farm.progress import progress


@contextmanager
def lock(home: Home, name: str) -> Iterator[None]:
    held = _file_lock(home, name)
    try:
        try:
            held.acquire(timeout=1)
        except Timeout:
            progress.info("Waiting for another run to finish (%s)", name)
            held.acquire()
    except OSError as error:
        raise StorageError(f"Cannot write {held.lock_file}: {error.strerror}. Fix that and run again.") from error
    try:
        yield
    finally:
        held.release()


def is_locked(home: Home, name: str) -> bool:
    try:
        with _file_lock(home, name).acquire(timeout=0):
            return False
    except OSError as error:  # `lock` reports any other error
        return isinstance(error, Timeout)


def _file_lock(home: Home, name: str) -> FileLock:
    return FileLock(home.scratch / "locks" / f"{name}.lock")
