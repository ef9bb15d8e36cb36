"""Finds lake and model files that were damaged since a run last saw them, so that they are rebuilt."""

import os
import time
from pathlib import Path

from wind_assets.farm.folder import Farm
from wind_assets.farm.progress import progress
from wind_assets.pipeline.state.notes import note_footers, read_note, write_note
from wind_assets.storage.atomic import TEMPORARY_SUFFIX
from wind_assets.storage.lake import Lake
from wind_assets.storage.models import DamagedModelError, load_model

_NOTE = "sound_files"
_ABANDONED_AFTER_SECONDS = 3600


def listing(root: Path, *folders: Path, with_change_time: bool = False) -> dict[str, list[int]]:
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
                found[f"{relative}/{name}"] = [
                    status.st_size,
                    status.st_mtime_ns,
                    *[status.st_ctime_ns] * with_change_time,
                ]
    return found


def remove_damaged(farm: Farm) -> list[str]:
    """Verify the checksums of the files that are new or changed since the last check.

    Damaged ones are removed, which makes them stale, and returned.
    """
    known, files, damaged = read_note(farm, _NOTE) or {}, listing(farm.root, farm.lake, farm.models), []
    if files == known:
        return []
    for name in sorted(name for name, state in files.items() if known.get(name) != state):
        if name.endswith(TEMPORARY_SUFFIX):
            if time.time() - files.pop(name)[1] / 1e9 > _ABANDONED_AFTER_SECONDS:
                (farm.root / name).unlink(missing_ok=True)
        elif not _is_sound(farm, farm.root / name):
            progress.warning("%s was damaged. It was removed and will be rebuilt.", farm.root / name)
            damaged.append(name)
            del files[name]
    write_note(farm, _NOTE, files)
    note_footers(farm, files)
    return damaged


def _is_sound(farm: Farm, path: Path) -> bool:
    if path.suffix == ".zip":
        try:
            load_model(path)
        except DamagedModelError:
            path.unlink(missing_ok=True)
            return False
    is_staged = path.is_relative_to(farm.lake / "_staged")  # ingest checks these as it reads them
    return is_staged or path.suffix != ".parquet" or Lake(farm.lake).is_sound(path)
