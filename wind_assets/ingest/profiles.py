"""Vendor profiles. A profile is a file in `vendors/`, written like the part of `farm.toml` that describes the files."""

import tomllib
from copy import deepcopy
from functools import cache
from importlib.resources import files
from typing import Any

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError

_VENDORS = files("wind_assets.ingest") / "vendors"


def profile_names() -> list[str]:
    names = (entry.name for entry in _VENDORS.iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml") and not name.startswith("_"))


def apply_profile(config: FarmConfig) -> FarmConfig:
    """The farm's settings laid over those of its profile. Applying it twice changes nothing."""
    if config.profile is None:
        return config
    if config.profile not in profile_names():
        raise ConfigError(
            f"farm.toml: there is no profile {config.profile!r}. Use one of {', '.join(profile_names())}."
        )
    own = config.model_dump(exclude_unset=True, exclude_none=True)
    return FarmConfig.from_table(_overlay(deepcopy(_profile(config.profile)), own), f"profile {config.profile}")


@cache
def _profile(name: str) -> dict[str, Any]:
    return tomllib.loads((_VENDORS / f"{name}.toml").read_text(encoding="utf-8"))


def _overlay(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    merged = base | own
    for key in base.keys() & own.keys():
        if isinstance(base[key], dict) and isinstance(own[key], dict):
            merged[key] = _overlay(base[key], own[key])
        elif key in ("rules", "ignore") and isinstance(own[key], list):
            merged[key] = [*own[key], *(entry for entry in base[key] if entry not in own[key])]
    return merged
