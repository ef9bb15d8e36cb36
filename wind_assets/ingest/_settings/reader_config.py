"""Everything in a farm's settings that decides how one kind of file is read."""

import re
import tomllib
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cache, cached_property
from importlib.resources import files
from pathlib import PurePath
from typing import Any, Generic, TypeVar

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.signals import Catalogue
from wind_assets.ingest._headers import plain, split_unit
from wind_assets.ingest._settings.sections import (
    AlarmSettings,
    FileSettings,
    MeasurementSettings,
    ScadaSettings,
    SignalSettings,
    WorkOrderSettings,
)
from wind_assets.ingest._units import TEMPERATURES, conversion, units_for
from wind_assets.ingest.profiles import apply_profile, overlay
from wind_assets.storage.fingerprint import fingerprint

_READER_VERSION = 4
_APPLIED_AFTER_READING = {"rules", "flood_gap_minutes", "quiet_days", "components"}
_NOT_DATA = (
    *(".*", "~*", "*~", "__macosx", "thumbs.db", "desktop.ini", "readme*", "licen[sc]e*"),
    *("*.tmp", "*.temp", "*.part", "*.partial", "*.filepart", "*.crdownload", "*.swp"),
)
SETTINGS: dict[str, type[FileSettings]] = {
    settings.kind: settings for settings in (ScadaSettings, AlarmSettings, WorkOrderSettings, MeasurementSettings)
}

_S = TypeVar("_S", bound=FileSettings, covariant=True)


@dataclass(frozen=True)
class ReaderConfig(Generic[_S]):
    config: FarmConfig
    settings: _S
    overridden_keys: frozenset[str] = frozenset()
    """The keys that a `[[<kind>.files]]` block sets for these files."""
    _variants: dict[tuple[int, ...], Any] = field(default_factory=dict, compare=False, repr=False)

    def for_file(self, name: str) -> "ReaderConfig[_S]":
        """The settings for one file, or for a member or sheet of one. Later blocks of `files` override earlier ones."""
        places = [name, *(name[: found.end()] for found in re.finditer(r"\.[A-Za-z]\w{1,6}(?=/)", name))]
        blocks = enumerate(self.settings.files)
        fitting = tuple(at for at, block in blocks if any(matches(place, _patterns(block)) for place in places))
        return self._with_blocks(fitting) if fitting else self

    def _with_blocks(self, fitting: tuple[int, ...]) -> "ReaderConfig[_S]":
        if fitting not in self._variants:
            overrides: dict[str, Any] = {}
            for at in fitting:
                overrides = overlay(
                    overrides, {key: value for key, value in self.settings.files[at].items() if key != "match"}
                )
            table = overlay(self.settings.model_dump(exclude={"files"}), overrides)
            settings = type(self.settings).from_table(table, f"farm.toml [[{self.settings.kind}.files]]")
            self._variants[fitting] = ReaderConfig(self.config, settings, frozenset(overrides))
        return self._variants[fitting]

    @cached_property
    def catalogue(self) -> Catalogue:
        return self.config.catalogue

    @cached_property
    def names(self) -> dict[str, tuple[str, ...]]:
        """For each field and signal, the headers that may hold it, best first.

        Our own name for it is always included.
        """
        usual = general()[self.settings.kind]["columns"]
        signals = self.catalogue if isinstance(self.settings, SignalSettings) else {}
        names = {}
        for name in (*self.settings.fields, *signals):
            given = self.settings.columns.get(name)
            is_switched_off = given is not None and not any(given)
            names[name] = () if is_switched_off else (*(given or ()), name, *usual.get(name, ()))
        return names

    @cached_property
    def signal_names(self) -> dict[str, str]:
        """Every header that stands for a signal, without its unit. The key is the header as `plain` gives it."""
        names = (split_unit(name)[0] for signal in self.catalogue for name in self.names[signal])
        return {plain(name): name for name in names}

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
        scale = (config.rated_power_kw, declared) if isinstance(self.settings, SignalSettings) else None
        return fingerprint(_READER_VERSION, settings, config.timezone, config.turbines, scale)

    def ignores(self, name: str) -> bool:
        """Whether a relative path is hidden, temporary, a lock file, or excluded by the settings."""
        is_clutter = any(matches(part, _NOT_DATA) for part in PurePath(name).parts if part != "..")
        return is_clutter or matches(name, self.settings.ignore)


def matches(name: str, patterns: Iterable[str]) -> bool:
    path = PurePath(name.casefold())
    return any(path.match(pattern.casefold()) for pattern in patterns if pattern.strip("./"))


def reader_config_for(config: FarmConfig, settings: type[_S]) -> ReaderConfig[_S]:
    config = apply_profile(config)
    reader_config = ReaderConfig(config, config.section(settings.kind, settings))
    for block in reader_config.settings.files:
        _check_block(block, settings.kind)
    for each in (
        reader_config,
        *(reader_config._with_blocks((at,)) for at in range(len(reader_config.settings.files))),
    ):
        for name in each.settings.columns:
            _require_known(name, each.names, f"[{settings.kind}.columns]")
        if isinstance(each.settings, SignalSettings):
            _check_signals(each.settings, config)
    return reader_config


def _patterns(block: dict[str, Any]) -> list[str]:
    return block["match"] if isinstance(block.get("match"), list) else [block.get("match", "")]


def _check_block(block: dict[str, Any], kind: str) -> None:
    where = f"farm.toml [[{kind}.files]]"
    if not all(isinstance(pattern, str) and pattern.strip("./") for pattern in _patterns(block) or [""]):
        raise ConfigError(f'{where}: each block must say which files it is for, as in match = "power_*.csv".')
    if shared := sorted(block.keys() & {*_APPLIED_AFTER_READING, "files", "ignore", "also_in_scada"}):
        raise ConfigError(f"{where}: {shared[0]} can only be set for all files. Move it under [{kind}].")


@cache
def general() -> dict[str, Any]:
    """The usual headers, which mean the same for every vendor."""
    return tomllib.loads((files("wind_assets.ingest") / "vendors" / "_general.toml").read_text(encoding="utf-8"))


def _check_signals(settings: SignalSettings, config: FarmConfig) -> None:
    catalogue = config.catalogue
    if settings.signal:
        _require_known(settings.signal, list(catalogue), f"[{settings.kind}] signal")
    targets = {name: signal.unit for name, signal in catalogue.items()} | {TEMPERATURES: "°C"}
    for name, unit in settings.units.items():
        _require_known(name, list(targets), f"[{settings.kind}.units]")
        if conversion(unit, targets[name], config.rated_power_kw) is None:
            known = ", ".join(units_for(targets[name]))
            raise ConfigError(f"farm.toml [{settings.kind}.units]: {name} cannot be in {unit!r}. Use one of {known}.")


def _require_known(name: str, known: Collection[str], where: str) -> None:
    if name not in known:
        nearest = ", ".join(get_close_matches(name, list(known), cutoff=0.5) or list(known)[:8])
        declare = f" A new signal is declared under [signals.{name}]." if re.search("scada|measurements", where) else ""
        raise ConfigError(f"farm.toml {where}: {name!r} is unknown; our names include {nearest}.{declare}")
