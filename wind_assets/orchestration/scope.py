"""One farm's share of a Dagster instance, which may also hold other farms and other people's work."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import dagster as dg

from wind_assets.farm.errors import ConfigError
from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import Home, Portfolio
from wind_assets.pipeline import plan
from wind_assets.storage.fingerprint import fingerprint

FARM_TAG = "wind_assets/farm"


@dataclass(frozen=True)
class FarmScope:
    """Names one farm's assets, jobs and automation in Dagster. Without a prefix, they keep their plain names."""

    farm: Farm
    prefix: str | None = None
    portfolio: Portfolio | None = None

    def __post_init__(self) -> None:
        if self.prefix is not None and not re.fullmatch(r"\w+", self.prefix, re.ASCII):
            raise ConfigError(f"{self.prefix!r} cannot be a key prefix. Use letters, digits and underscores.")

    @property
    def home(self) -> Home:
        return self.portfolio or self.farm

    def key(self, asset: str) -> dg.AssetKey:
        """The asset key for a name such as `warnings` or `warehouse/warnings`."""
        return dg.AssetKey([*filter(None, [self.prefix]), *asset.split("/")])

    def name(self, plain: str) -> str:
        """The prefixed name of a job, group, op, sensor or schedule."""
        return f"{self.prefix}__{plain}" if self.prefix else plain

    def plain(self, name: str) -> str:
        return name.removeprefix(self.name(""))

    def resource(self, plain: str) -> str:
        return f"{plain}_{self.prefix}" if self.prefix else plain

    @cached_property
    def tags(self) -> dict[str, str]:
        """The tags that mark a run as this farm's. The hash tells apart farms of the same name."""
        return {FARM_TAG: f"{self.prefix or _identifier(self.farm.root.name)}-{fingerprint(str(self.farm.root))[:8]}"}

    def step_of(self, key: dg.AssetKey) -> str | None:
        """The name of the step that writes an asset of this farm. All dbt models count as `warehouse`."""
        path = list(key.path)
        is_ours = self.prefix is None or path.pop(0) == self.prefix
        return path[0] if is_ours and path and path[0] in self._steps else None

    def owns(self, key: dg.AssetKey) -> bool:
        return self.step_of(key) is not None

    def owns_all(self, keys: Collection[dg.AssetKey] | None) -> bool:
        return bool(keys) and all(map(self.owns, keys or ()))

    @cached_property
    def _steps(self) -> set[str]:
        return {*plan.steps(self.farm), "studies", "sources"}


def scope_in(portfolio: Portfolio, folder: str) -> FarmScope:
    prefix = _identifier(folder)
    first = next(name for name in portfolio.farms if _identifier(name) == prefix)
    if first != folder:
        raise ConfigError(f"The folders {first!r} and {folder!r} would both be {prefix} in Dagster. Rename one.")
    return FarmScope(portfolio.farms[folder], prefix, portfolio)


def _identifier(folder: str) -> str:
    """A folder's name in the ASCII letters, digits and underscores that Dagster allows."""
    plain = re.sub(r"\W", "_", folder, flags=re.ASCII)
    return plain if folder.isascii() else f"{plain}_{fingerprint(folder)[:4]}"
