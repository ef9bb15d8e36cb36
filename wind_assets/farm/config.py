"""`farm.toml`. Each stage validates its own table, so this module knows only the farm-wide keys."""

import re
import tomllib
from pathlib import Path
from typing import Any, Self, TypeVar
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator

from wind_assets.farm._availability import AvailabilitySettings
from wind_assets.farm._register import RegisterEntry
from wind_assets.farm.components import Component
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.settings import Settings
from wind_assets.farm.signals import Catalogue, Signal, standard_catalogue

FORMAT_VERSION = 1
DEFAULT_METHODS = ("fleet_nbm", "mtgcae")
_RESERVED_COLUMNS = {"turbine_id", "ts", "operating_state", "is_usable", "reasons"}

_S = TypeVar("_S", bound=Settings)
_Table = dict[str, Any]


class Costs(Settings):
    """What one component costs, in euros."""

    replacement: float = Field(ge=0)
    repair: float = Field(ge=0)
    inspection: float = Field(ge=0)


class FarmConfig(Settings):
    """A farm's settings. `FarmConfig(profile="edp")` is enough to use the library without a folder."""

    format_version: int = FORMAT_VERSION
    name: str = "farm"
    profile: str | None = None
    timezone: str | None = None
    """The zone of times that carry no offset. Unset, the profile or the file must say."""
    simulated: bool = False
    turbines: tuple[str, ...] = ()
    """The turbines to score. Empty means all that have SCADA data."""
    rated_power_kw: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    turbine: dict[str, RegisterEntry] = Field(default_factory=dict)
    """The register, by turbine."""
    methods: tuple[str, ...] = Field(default=DEFAULT_METHODS, min_length=1)
    signals: dict[str, Signal] = Field(default_factory=dict)
    costs: dict[Component, Costs] = Field(default_factory=dict)
    energy_price_eur_mwh: float | None = Field(default=None, ge=0, allow_inf_nan=False)
    alarm_temperatures: dict[str, float] = Field(default_factory=dict)
    """In °C, by signal or by the name of a group of sisters."""
    elevation_m: float | None = Field(default=None, ge=-500, le=6000)
    """Of the hubs above sea level. It gives the air density where no air pressure is measured."""
    availability: AvailabilitySettings = AvailabilitySettings()
    limits: tuple[_Table, ...] = ()
    """New in 0.3. The `[[limits]]` tables."""
    sources: tuple[_Table, ...] = ()
    """New in 0.3. The `[[sources]]` tables."""

    scada: _Table = Field(default_factory=dict)
    alarms: _Table = Field(default_factory=dict)
    work_orders: _Table = Field(default_factory=dict)
    measurements: _Table = Field(default_factory=dict)
    """New in 0.3."""
    quality: _Table = Field(default_factory=dict)
    reference: _Table = Field(default_factory=dict)
    method: dict[str, _Table] = Field(default_factory=dict)
    warnings: _Table = Field(default_factory=dict)
    evaluation: _Table = Field(default_factory=dict)
    planted: _Table = Field(default_factory=dict)
    compute: _Table = Field(default_factory=dict)
    live: _Table = Field(default_factory=dict)
    notify: _Table = Field(default_factory=dict)
    publish: _Table = Field(default_factory=dict)
    """New in 0.3."""
    cluster: _Table = Field(default_factory=dict)
    workbench: _Table = Field(default_factory=dict)
    """New in 0.3."""

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        except UnicodeDecodeError:
            raise ConfigError(f"{path}: not UTF-8 text. Save it as UTF-8.") from None
        except (OSError, tomllib.TOMLDecodeError) as error:
            raise ConfigError(f"{path}: {error}") from None
        version = table.get("format_version", FORMAT_VERSION)
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise ConfigError(f"{path} has format {version}; this release reads {FORMAT_VERSION}. Upgrade wind-assets.")
        return cls.from_table(table, str(path))

    @property
    def catalogue(self) -> Catalogue:
        """The standard signals and those that this farm declares."""
        declared = {
            name: signal if signal.label else signal.model_copy(update={"label": name.replace("_", " ")})
            for name, signal in self.signals.items()
        }
        return {**standard_catalogue(), **declared}

    def section(self, name: str, settings: type[_S]) -> _S:
        """One stage's table, validated: `config.section("reference", ReferenceSettings)`."""
        return settings.from_table(getattr(self, name), f"farm.toml [{name}]")

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                ZoneInfo(name)
            except (ZoneInfoNotFoundError, ValueError, OSError):
                raise ValueError(f"{name!r} is not a time zone; use a name such as 'Europe/Paris' or 'UTC'") from None
        return name

    @field_validator("signals")
    @classmethod
    def _usable_as_columns(cls, signals: dict[str, Signal]) -> dict[str, Signal]:
        for name in signals:
            if not re.fullmatch(r"[a-z][a-z0-9_]*", name) or name in _RESERVED_COLUMNS:
                raise ValueError(f"{name!r} cannot name a signal; use lower case and a unit, as in 'brake_temp_c'")
        return signals
