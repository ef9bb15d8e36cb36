"""The device that torch and XGBoost train on."""

import logging
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any

from wind_assets.farm.errors import ConfigError
from wind_assets.farm.progress import progress

_IS_MACOS = sys.platform == "darwin"
_NVIDIA_DRIVER = Path("/proc/driver/nvidia/version")


def check_device_name(name: str) -> str:
    if not re.fullmatch(r"auto|cpu|mps|cuda(:\d+)?", name):
        raise ConfigError(f"There is no device {name!r}. Choose from auto, cpu, cuda, cuda:N and mps.")
    return name


def resolve_device(name: str) -> str:
    """The torch device for a name. `auto` prefers CUDA, then Apple's MPS; a named device must be present."""
    device = name if check_device_name(name) == "cpu" else _find_device(name)
    _say_once(logging.INFO, f"Networks run on {device}")
    return device


def _find_device(name: str) -> str:
    import torch

    gpus = torch.cuda.device_count() if torch.cuda.is_available() else 0
    has_mps = torch.backends.mps.is_available()
    if name == "auto":
        if not gpus and (_NVIDIA_DRIVER.exists() or shutil.which("nvidia-smi")):
            build = f"is built for CUDA {torch.version.cuda}" if torch.version.cuda else "is built without CUDA"
            _say_once(
                logging.WARNING,
                f"This machine has an NVIDIA driver, but torch {torch.__version__} {build} and can use no GPU. Install "
                'a torch that suits the driver, or set `device` under [compute] in farm.toml to "cpu".',
            )
        return "cuda" if gpus else "mps" if has_mps else "cpu"
    if has_mps if name == "mps" else int(name.partition(":")[2] or 0) < gpus:
        return name
    raise ConfigError(
        f"The device {name!r} is absent: torch {torch.__version__} sees {gpus} CUDA device(s) and "
        f'{"an" if has_mps else "no"} MPS device. Set `device` under [compute] in farm.toml to "auto" or "cpu".'
    )


def xgboost_device(device: str) -> str:
    """XGBoost's name for a resolved device. It has no MPS backend, so that falls to the CPU."""
    return "cpu" if device == "mps" else device


@contextmanager
def xgboost_beside_torch() -> Iterator[Any]:
    """The `xgboost` module, for use within this block only.

    On macOS the two wheels each load an OpenMP runtime, and the process can crash when the second starts threads.
    So torch is loaded first, and there XGBoost keeps to one thread.
    """
    import torch  # noqa: F401
    import xgboost
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, "openmp") if _IS_MACOS else nullcontext():
        yield xgboost


@cache
def _say_once(level: int, message: str) -> None:
    progress.log(level, message)
