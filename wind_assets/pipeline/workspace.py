"""The part of a farm that a step is handed: the settings and tables that it declares, and the turbines' months."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.folder import Farm
from wind_assets.ingest.profiles import apply_profile
from wind_assets.pipeline.state.notes import recall_footers
from wind_assets.storage.lake import Lake, UndeclaredError


class DeclaredSettings:
    """Stands in for a `FarmConfig`, with its profile applied and only some of its keys.

    A key is a name such as `quality`, or a path into a table such as `live.stale_after_hours`.
    """

    profile = None
    catalogue, section = FarmConfig.catalogue, FarmConfig.section

    def __init__(self, config: FarmConfig, keys: Iterable[str]) -> None:
        for key in keys:
            name, *path = key.split(".")
            vars(self)[name] = _picked(getattr(config, name), path, vars(self).get(name, {}))

    def __getattr__(self, name: str) -> Any:
        if name in FarmConfig.model_fields:
            raise UndeclaredError(f"This step does not declare that it reads the setting {name}.")
        raise AttributeError(name)


def _picked(value: Any, path: list[str], so_far: dict[str, Any]) -> Any:
    if not path:
        return value
    key, *rest = path
    if key not in value or (picked := _picked(value[key], rest, so_far.get(key, {}))) == {}:
        return so_far
    return so_far | {key: picked}


@dataclass(frozen=True)
class _FarmWithSettings(Farm):
    config: FarmConfig = field(default_factory=FarmConfig, compare=False)


class Workspace:
    """A step's view of a farm. Without `settings`, `readable` and `writable`, it gives access to the whole farm."""

    def __init__(
        self,
        farm: Farm,
        settings: Iterable[str] | None = None,
        readable: Collection[str] | None = None,
        writable: Collection[str] | None = None,
    ) -> None:
        config = apply_profile(farm.config)
        self.config = config if settings is None else cast(FarmConfig, DeclaredSettings(config, settings))
        self.farm: Farm = _FarmWithSettings(farm.root, self.config)
        self.lake = Lake(farm.lake, readable, writable)
        recall_footers(Farm(farm.root))

    @cached_property
    def months(self) -> dict[str, list[str]]:
        """Each turbine's months, from its first SCADA row to its last, as the last ingest found them."""
        footer = Lake(self.farm.lake).footer("incoming_files")
        return footer.notes["months"] if footer else {}

    @cached_property
    def all_months(self) -> list[str]:
        return sorted({month for months in self.months.values() for month in months})

    def months_of(self, turbine: str, months: Iterable[str]) -> list[str]:
        """Those of the months that lie within the turbine's data."""
        span = self.months[turbine]
        return [month for month in months if span[0] <= month <= span[-1]]
