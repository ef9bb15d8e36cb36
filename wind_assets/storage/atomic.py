"""Writes that either happen whole or not at all."""

import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from wind_assets.farm.errors import StorageError

TEMPORARY_SUFFIX = ".partial"
REFUSES_OPEN_FILES = os.name == "nt"
_PAUSES = (0.05, 0.2, 0.75, 2, 3, 4)


def rename_over(source: Path, target: Path) -> None:
    """Rename `source` to `target`. On Windows, retry while a reader, virus scanner or indexer has either file open."""
    for pause in _PAUSES if REFUSES_OPEN_FILES else ():
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    source.replace(target)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path beside `path`, and rename it into place if the block succeeds."""
    temporary = path.with_name(f".{uuid.uuid4().hex}{TEMPORARY_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        rename_over(temporary, path)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise StorageError(f"Cannot write {path}: {cause}. Nothing stored was lost; fix that and run again.") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())
