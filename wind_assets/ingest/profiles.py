"""Vendor profiles. A profile is a TOML file, written like the part of `farm.toml` that describes the files.

Ours are in `vendors/`. Other packages add theirs through the entry-point group `wind_assets.profiles`.
"""

import tomllib
from copy import deepcopy
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from importlib.resources import files
from pathlib import Path
from typing import Any

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError

_VENDORS = files(__package__) / "vendors"
_GROUP = "wind_assets.profiles"
_MARK = "recognised_by"


def profile_names() -> list[str]:
    return sorted({*_built_in_names(), *_added()})


def apply_profile(config: FarmConfig) -> FarmConfig:
    """The farm's settings laid over those of its profile. Applying it twice changes nothing."""
    if config.profile is None:
        return config
    if config.profile not in _built_in_names() and config.profile not in _added():
        raise ConfigError(
            f"farm.toml: there is no profile {config.profile!r}. Use one of {', '.join(profile_names())}."
        )
    base = {key: deepcopy(value) for key, value in _profile(config.profile).items() if key != _MARK}
    for rule in base.get("alarms", {}).get("rules", []):
        # A profile cannot know all of a vendor's texts, so a rule that matches only a few words must not hide a fault.
        if rule.get("category") == "routine" and not rule.keys() & {"code", "status"}:
            rule.setdefault("unless_fault", True)
    farm_settings = config.model_dump(exclude_unset=True, exclude_none=True)
    return FarmConfig.from_table(overlay(base, farm_settings), f"profile {config.profile}")


def profile_mark(name: str) -> str:
    """A regular expression that a file's name, titles or header must match for this profile to be recognised.

    Only profiles whose headers other vendors also use have one.
    """
    return _profile(name).get(_MARK, "")


def read_profile_file(path: Path) -> dict[str, Any]:
    """Read and validate a user's profile. It may build on one of ours, as a `farm.toml` does."""
    apply_profile(FarmConfig.read(path))
    return tomllib.loads(path.read_text(encoding="utf-8-sig"))


def overlay(base: dict[str, Any], overrides: dict[str, Any]) -> dict[str, Any]:
    """Merge `overrides` into `base`, table by table.

    The lists `rules`, `ignore` and `files` are joined, in the order that gives the overrides precedence.
    """
    merged = base | overrides
    for key in base.keys() & overrides.keys():
        if isinstance(base[key], dict) and isinstance(overrides[key], dict):
            merged[key] = overlay(base[key], overrides[key])
        elif key in ("rules", "ignore", "files") and isinstance(overrides[key], list):
            kept = [entry for entry in base[key] if entry not in overrides[key]]
            merged[key] = [*kept, *overrides[key]] if key == "files" else [*overrides[key], *kept]
    return merged


@cache
def _built_in_names() -> list[str]:
    names = (entry.name for entry in _VENDORS.iterdir())
    return [name.removesuffix(".toml") for name in names if name.endswith(".toml") and not name.startswith("_")]


@cache
def _added() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=_GROUP)}


@cache
def _profile(name: str) -> dict[str, Any]:
    if name in _built_in_names():
        return tomllib.loads((_VENDORS / f"{name}.toml").read_text(encoding="utf-8"))
    point = _added()[name]
    try:
        source = point.load()
        source = Path(source) if isinstance(source, str) else source
        return source if isinstance(source, dict) else tomllib.loads(source.read_text(encoding="utf-8-sig"))
    except Exception as error:
        raise ConfigError(f"The profile {name!r} cannot be loaded from {point.value}: {error}") from error
