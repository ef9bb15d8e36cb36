"""Finds the remote files that are new or changed."""

import filecmp
import json
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path
from typing import Any

from wind_assets.farm.folder import Farm
from wind_assets.farm.progress import progress
from wind_assets.sources.attempts import Attempt
from wind_assets.sources.changes import Change
from wind_assets.sources.files.remote import RemoteFile, opened
from wind_assets.storage.atomic import replacing, write_text

_LONGEST_NAME_BYTES = 255
_CLOCK_STEP_SECONDS = 2
"""Servers give times in whole seconds, so a file younger than this can change again and keep its time."""
_UNSAFE = r"[\x00-\x1f\\]" + (r'|[:<>"|?*]|[. ]$' if os.name == "nt" else "")


def file_changes(farm: Farm, attempt: Attempt, reread_from: date | None) -> Iterator[Change]:
    """Yield a change for each new or changed remote file. A file that is gone from the server is kept here."""
    source, folder, download = attempt.source, attempt.source.folder(farm), attempt.spool / "download"
    fetched = _Fetched(farm.scratch / "sources" / f"{source.kind}-{folder.name}.json")
    with opened(attempt, farm.root) as remote:
        if not (files := remote.files()) and not folder.exists():
            progress.warning("The source %s: no file matches %s.", source.name, source.place)
        try:
            for file in files:
                attempt.advance()
                if not (path := local_path(folder, file.name)):
                    message = "The source %s: skipped %r, whose name is not a valid file name in incoming/."
                    progress.warning(message, source.name, source.without_secrets(file.name))
                elif _is_to_reread(file, reread_from) or not fetched.is_current(file, path):
                    began = time.time()
                    try:
                        remote.fetch(file, download)
                    except FileNotFoundError:  # renamed since it was listed, as an upload is when it is complete
                        continue
                    if not (path.is_file() and filecmp.cmp(download, path, shallow=False)):
                        yield Change(partial(place, download, path, file))
                    filecmp.clear_cache()
                    fetched.add(file, began)
        finally:
            fetched.save()


def local_path(folder: Path, name: str) -> Path | None:
    """Where to store a remote file. None if the name would lead out of the folder, or cannot be stored."""
    parts = name.split("/")
    if any(part in ("", ".", "..") or re.search(_UNSAFE, part) for part in parts):
        return None
    if any(len(part.encode(errors="replace")) > _LONGEST_NAME_BYTES for part in parts):
        return None
    path = folder.joinpath(*parts)
    # A bucket can have both a file `a` and a file `a/b`.
    is_taken = path.is_dir() or any(folder.joinpath(*parts[:end]).is_file() for end in range(1, len(parts)))
    return None if is_taken or not path.resolve().is_relative_to(folder.resolve()) else path


def place(download: Path, path: Path, file: RemoteFile) -> None:
    """Move a download into place. It keeps the server's modification time, which decides between overlapping files."""
    with replacing(path) as temporary:
        shutil.move(download, temporary)
        if file.modified:
            os.utime(temporary, (file.modified, file.modified))


def _is_to_reread(file: RemoteFile, since: date | None) -> bool:
    return since is not None and datetime.fromtimestamp(file.modified or time.time(), UTC).date() >= since


class _Fetched:
    """Remembers each file's size, time and version on the server when it was fetched.

    If this record is lost, the sizes and times of the local copies are compared instead.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._is_changed = path, False
        self._files: dict[str, Any] = {}
        with suppress(OSError, ValueError):
            self._files = json.loads(path.read_bytes())

    def is_current(self, file: RemoteFile, path: Path) -> bool:
        if not path.is_file() or not (file.modified or file.version):
            return False
        if file.name in self._files:
            return self._files[file.name] == [file.size, file.modified, file.version]
        status = path.stat()
        return file.size == status.st_size and abs((file.modified or 0) - status.st_mtime) < 1e-3

    def add(self, file: RemoteFile, began: float) -> None:
        may_change_unseen = not file.version and abs(began - (file.modified or 0)) < _CLOCK_STEP_SECONDS
        state = None if may_change_unseen else [file.size, file.modified, file.version]
        self._is_changed |= self._files.get(file.name, ()) != state
        self._files[file.name] = state

    def save(self) -> None:
        if self._is_changed:
            write_text(self._path, json.dumps(self._files))
