"""Finds lake and model files that were damaged since a run last saw them, so that they are rebuilt."""

import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from wind_assets.farm.folder import Farm
from wind_assets.pipeline.state.notes import note_stamps, read_note, write_note
from wind_assets.pipeline.workspace import Workspace, progress
from wind_assets.storage import stamps
from wind_assets.storage.atomic import TEMPORARY_SUFFIX
from wind_assets.storage.models import DamagedModelError, load_model

_NOTE = "sound_files"
_ABANDONED_AFTER_SECONDS = 3600
_LEAST_PER_CALL = 50

Listing = dict[str, list[int]]
_just_listed: ContextVar[Listing | None] = ContextVar("just_listed", default=None)


def listing(root: Path, *folders: Path) -> Listing:
    """The size and modification time of every file in the folders, by path relative to `root`."""
    found = {}
    for folder in folders:
        for parent, _, names in os.walk(folder, followlinks=True):
            relative = Path(parent).relative_to(root).as_posix()
            for name in names:
                try:
                    status = os.stat(f"{parent}/{name}")  # noqa: PTH116 - a Path for each file is slow
                except OSError:  # renamed away meanwhile, or a broken link
                    continue
                found[f"{relative}/{name}"] = [status.st_size, status.st_mtime_ns]
    return found


def stored_files(farm: Farm) -> Listing:
    return listing(farm.root, farm.lake, farm.models)


@contextmanager
def just_listed(stored: Listing) -> Iterator[None]:
    """For checks that come before anything is written: they need not ask the system about every file again."""
    token = _just_listed.set(stored)
    try:
        yield
    finally:
        _just_listed.reset(token)


def remove_damaged(workspace: Workspace, everything: bool = False) -> list[str]:
    """Check the files that are new or changed since the last check against their checksums.

    Damaged ones are removed, which makes them stale, and returned.
    """
    return _check(workspace, everything, math.inf)[0]


def check_for(workspace: Workspace, seconds: float) -> bool:
    """As `remove_damaged`, for about so long. Says whether it got through; if not, the next call goes on."""
    return _check(workspace, False, time.monotonic() + seconds)[1]


def _check(workspace: Workspace, everything: bool, deadline: float) -> tuple[list[str], bool]:
    farm = workspace.farm
    known = {} if everything else read_note(farm, _NOTE) or {}
    files = _just_listed.get() or stored_files(farm)
    if files == known:
        return [], True
    damaged, is_through = [], True
    for place, name in enumerate(sorted(name for name, state in files.items() if known.get(name) != state)):
        if name.endswith(TEMPORARY_SUFFIX):
            if time.time() - files.pop(name)[1] / 1e9 > _ABANDONED_AFTER_SECONDS:
                (farm.root / name).unlink(missing_ok=True)
        elif stamps.is_as_written(f"{farm.root}/{name}") and not everything:
            continue
        elif place >= _LEAST_PER_CALL and time.monotonic() > deadline:
            is_through = False
            del files[name]
        elif not _is_sound(workspace, farm.root / name):
            progress.warning("%s was damaged. It was removed and will be rebuilt.", farm.root / name)
            damaged.append(name)
            del files[name]
    write_note(farm, _NOTE, files)
    note_stamps(farm, files)
    return damaged, is_through


def _is_sound(workspace: Workspace, path: Path) -> bool:
    if path.suffix == ".zip":
        try:
            load_model(path)
        except DamagedModelError:
            path.unlink(missing_ok=True)
            return False
    is_staged = path.is_relative_to(workspace.farm.lake / "_staged")  # ingest checks these as it reads them
    return is_staged or path.suffix != ".parquet" or workspace.lake.is_sound(path)
