"""The copy of the last warehouse that a build starts from. It can be made while the steps before the build run."""

import os
import shutil
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.storage.atomic import replacing

_copying: dict[Path, threading.Thread] = {}


def start_copy(farm: Farm, after: Callable[[], object] = int) -> None:
    if farm.root not in _copying:
        _copying[farm.root] = threading.Thread(target=_copy_ahead, args=(farm, after), daemon=True)
        _copying[farm.root].start()


def take_copy(farm: Farm, target: Path) -> None:
    """The one that was made ahead, if it is of the warehouse as it is now, or else a new one."""
    if thread := _copying.pop(farm.root, None):
        thread.join()
    try:
        _copy_of(farm, farm.warehouse.stat()).rename(target)
    except OSError:
        shutil.copyfile(farm.warehouse, target)
    shutil.rmtree(_folder(farm), ignore_errors=True)


def _copy_ahead(farm: Farm, after: Callable[[], object]) -> None:
    after()
    with suppress(OSError, StorageError):  # the build tries again, and explains
        path = _copy_of(farm, farm.warehouse.stat())
        shutil.rmtree(_folder(farm), ignore_errors=True)
        with replacing(path) as temporary:
            shutil.copyfile(farm.warehouse, temporary)
            with temporary.open("r+b") as file:
                os.fsync(file)  # or DuckDB's first commit would wait for it


def _copy_of(farm: Farm, status: os.stat_result) -> Path:
    return _folder(farm) / f"{status.st_ino}-{status.st_size}-{status.st_mtime_ns}"


def _folder(farm: Farm) -> Path:
    return farm.scratch / "warehouse-copy"
