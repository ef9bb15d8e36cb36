"""Everything in a farm's settings that decides how one kind of file is read."""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, cached_property
from importlib.resources import files
from pathlib import PurePath
from typing import Any, Generic, TypeVar

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.signals import Catalogue
from wind_assets.ingest._headers import plain, split_unit
from wind_assets.ingest._settings.sections import AlarmSettings, FileSettings, ScadaSettings, WorkOrderSettings
from wind_assets.ingest._units import TEMPERATURES, conversion, units_for
from wind_assets.ingest.profiles import apply_profile
from wind_assets.storage.fingerprint import fingerprint

_READER_VERSION = 2
_APPLIED_AFTER_READING = {"rules", "flood_gap_minutes", "quiet_days", "components"}
_NOT_DATA = (
    *(".*", "~*", "*~", "__macosx", "thumbs.db", "desktop.ini", "readme*", "licen[sc]e*"),
    *("*.tmp", "*.temp", "*.part", "*.partial", "*.filepart", "*.crdownload", "*.swp"),
)
SETTINGS: dict[str, type[FileSettings]] = {
    settings.kind: settings for settings in (ScadaSettings, AlarmSettings, WorkOrderSettings)
}

_S = TypeVar("_S", bound=FileSettings, covariant=True)


@dataclass(frozen=True)
class Recipe(Generic[_S]):
    config: FarmConfig
    settings: _S

    @cached_property
    def catalogue(self) -> Catalogue:
        return self.config.catalogue

    @cached_property
    def names(self) -> dict[str, tuple[str, ...]]:
        """For each field and signal, the headers that stand for it, best first. Our own name always does."""
        usual = general()[self.settings.kind]["columns"]
        signals = self.catalogue if self.settings.kind == "scada" else {}
        names = {}
        for field in (*self.settings.fields, *signals):
            given = self.settings.columns.get(field)
            is_switched_off = given is not None and not any(given)
            names[field] = () if is_switched_off else (*(given or ()), field, *usual.get(field, ()))
        return names

    @cached_property
    def known_headers(self) -> frozenset[str]:
        headers = [name for names in self.names.values() for name in names]
        if isinstance(self.settings, ScadaSettings) and self.settings.legend:
            headers += [self.settings.legend.name, self.settings.legend.description]
        return frozenset(plain(split_unit(name)[0]) for name in headers)

    @cached_property
    def fingerprint(self) -> str:
        config, settings = self.config, self.settings.model_dump(exclude=_APPLIED_AFTER_READING)
        declared = {name: (signal.unit, signal.min, signal.max) for name, signal in config.signals.items()}
        scale = (config.rated_power_kw, declared) if self.settings.kind == "scada" else None
        return fingerprint(_READER_VERSION, settings, config.timezone, config.turbines, scale)

    def ignores(self, name: str) -> bool:
        """Whether a relative path is hidden, temporary, a lock file, or excluded by the settings."""
        is_clutter = any(matches(part, _NOT_DATA) for part in PurePath(name).parts if part != "..")
        return is_clutter or matches(name, self.settings.ignore)


def matches(name: str, patterns: Iterable[str]) -> bool:
    path = PurePath(name.casefold())
    return any(path.match(pattern.casefold()) for pattern in patterns if pattern.strip("./"))


def recipe_for(config: FarmConfig, settings: type[_S]) -> Recipe[_S]:
    config = apply_profile(config)
    recipe = Recipe(config, config.section(settings.kind, settings))
    for name in recipe.settings.columns:
        _require_known(name, list(recipe.names), f"[{settings.kind}.columns]")
    if isinstance(recipe.settings, ScadaSettings):
        _check_signals(recipe.settings, config)
    return recipe


@cache
def general() -> dict[str, Any]:
    """The headers and alarm words that mean the same at every vendor."""
    return tomllib.loads((files("wind_assets.ingest") / "vendors" / "_general.toml").read_text(encoding="utf-8"))


def _check_signals(settings: ScadaSettings, config: FarmConfig) -> None:
    catalogue = config.catalogue
    if settings.signal:
        _require_known(settings.signal, list(catalogue), "[scada] signal")
    targets = {name: signal.unit for name, signal in catalogue.items()} | {TEMPERATURES: "°C"}
    for name, unit in settings.units.items():
        _require_known(name, list(targets), "[scada.units]")
        if conversion(unit, targets[name], config.rated_power_kw) is None:
            known = ", ".join(units_for(targets[name]))
            raise ConfigError(f"farm.toml [scada.units]: {name} cannot be in {unit!r}. Use one of {known}.")


def _require_known(name: str, known: list[str], where: str) -> None:
    if name not in known:
        nearest = ", ".join(get_close_matches(name, known, cutoff=0.5) or known[:8])
        declare = f" A new signal is declared under [signals.{name}]." if "scada" in where else ""
        raise ConfigError(f"farm.toml {where}: {name!r} is unknown; our names include {nearest}.{declare}")
