"""`farm.toml`. Each stage validates its own table, so this module knows only the farm-wide keys."""

import re
import tomllib
from pathlib import Path
from typing import Any, Self, TypeVar
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator

from wind_assets.farm.availability import AvailabilitySettings
from wind_assets.farm.components import Component
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.register import RegisterEntry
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
    """The cost of replacing the component after it has failed, in euros."""
    repair: float = Field(ge=0)
    """The cost of repairing it before it fails, in euros."""
    inspection: float = Field(ge=0)
    """The cost of sending a crew to inspect it, in euros."""


class FarmConfig(Settings):
    """A farm's settings. `FarmConfig(profile="edp")` is enough to use the library without a folder."""

    format_version: int = FORMAT_VERSION
    """The format of this file. A release refuses a format that is newer than its own."""
    name: str = "farm"
    """The farm's name in the report and in messages. In a farm folder, the default is the folder's name."""
    profile: str | None = None
    """The vendor profile, such as "greenbyte". It says how that vendor's exports are read."""
    timezone: str | None = None
    """The time zone of times that carry no offset, such as "Europe/Paris". If it is not set, the profile or the file
    must give one."""
    simulated: bool = False
    """Marks every output as simulated."""
    turbines: tuple[str, ...] = ()
    """The turbines to score. If the list is empty, all turbines that have SCADA data are scored."""
    rated_power_kw: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    """The rated power of the turbines whose data shows no other rating. It is also used to check the unit of power. If
    it is not set, the profile's value applies."""
    turbine: dict[str, RegisterEntry] = Field(default_factory=dict)
    """The turbine register: one table `[turbine.<name>]` for each turbine."""
    methods: tuple[str, ...] = Field(default=DEFAULT_METHODS, min_length=1)
    """The methods that every run keeps up to date. The first one that has results is the lead method: it fills the
    health grid, and its warnings are announced."""
    signals: dict[str, Signal] = Field(default_factory=dict)
    """Signals that the catalogue lacks: one table `[signals.<name>]` for each."""
    costs: dict[Component, Costs] = Field(default_factory=dict)
    """One table `[costs.<component>]` for each component whose costs you know."""
    energy_price_eur_mwh: float | None = Field(default=None, ge=0, allow_inf_nan=False)
    """The price of energy. With it, lost energy is also shown in euros."""
    alarm_temperatures: dict[str, float] = Field(default_factory=dict)
    """The temperatures in °C at which the controller raises its alarm, for the estimate of the time left. A key is a
    signal, or the name of a group of sister sensors such as `transformer_phase`."""
    elevation_m: float | None = Field(default=None, ge=-500, le=6000)
    """The height of the hubs above sea level. It gives the air density where no air pressure is measured."""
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
        """Read a `farm.toml`.

        Args:
            path: The file.

        Raises:
            ConfigError: The file cannot be read, holds an invalid setting, or was written by a newer release.
        """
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
        """Validate one table of `farm.toml`, as in `config.section("reference", ReferenceSettings)`.

        Args:
            name: The table's name.
            settings: The class that describes the table.

        Returns:
            An instance of that class.

        Raises:
            ConfigError: The table holds an unknown key or an invalid value.
        """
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
