"""The device that torch and XGBoost train on."""

import re

from wind_assets.farm.errors import ConfigError


def check_device_name(name: str) -> str:
    if not re.fullmatch(r"auto|cpu|mps|cuda(:\d+)?", name):
        raise ConfigError(f"There is no device {name!r}. Choose from auto, cpu, cuda, cuda:N and mps.")
    return name


def resolve_device(name: str) -> str:
    """The torch device for a name. `auto` prefers CUDA, then Apple's MPS; a named device must be present."""
    if check_device_name(name) == "cpu":
        return name
    import torch

    gpus = torch.cuda.device_count() if torch.cuda.is_available() else 0
    has_mps = torch.backends.mps.is_available()
    if name == "auto":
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
