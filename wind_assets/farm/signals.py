"""The catalogue of vendor-neutral signals."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from types import MappingProxyType
from typing import Self

from pydantic import model_validator

from wind_assets.farm.components import Component
from wind_assets.farm.settings import Settings


class Signal(Settings):
    """One measured quantity. Signals that describe the surroundings or the load have no component."""

    unit: str
    component: Component | None = None
    label: str = ""
    sisters: str | None = None
    """Shared by sensors that should move together, such as three phases."""
    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _range_is_ordered(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min must not exceed max")
        return self

    @property
    def is_temperature(self) -> bool:
        return self.unit == "°C"


Catalogue = Mapping[str, Signal]


@cache
def standard_catalogue() -> Catalogue:
    """The built-in signals by name. `FarmConfig.catalogue` adds those that a farm declares."""
    entries = tomllib.loads(files(__package__).joinpath("signals.toml").read_text(encoding="utf-8"))
    return MappingProxyType({name: Signal(**entry) for name, entry in entries.items()})
