"""The base class of all steps. A step writes one asset, and declares the assets and settings that it reads.

It is handed only those. Its fingerprint, the order of the steps and Dagster's lineage all come from the declaration.
"""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from wind_assets import __version__
from wind_assets.detectors.registry import METHODS
from wind_assets.farm.folder import Farm
from wind_assets.pipeline.pool import Pool
from wind_assets.pipeline.state.locks import lock
from wind_assets.pipeline.workspace import Workspace
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import Lake
from wind_assets.warehouse.build import Dbt, last_build, warehouse_state
from wind_assets.warehouse.sources import LATEST, PRIVATE_TABLES, tables_of

Partition = tuple[str, str]
"""A turbine and a month."""
Wanted = Mapping[str, Sequence[str]]
"""Months by turbine."""
METHOD_OF = {f"{method}_{table}": method for method in METHODS for table in ("model", "indicators")}
"""The method that each of the methods' assets belongs to."""


class RunOptions(NamedTuple):
    """How a run does its work. Nothing here changes a result."""

    pool: Pool = Pool()
    device: str = "cpu"
    dbt: Dbt | None = None
    settle_seconds: float = 0
    """Files that have changed within this time may still be growing, and are left for a later run."""


class Step(ABC):
    """A step computes one asset.

    It can tell whether it is stale without reading rows, and may be killed at any point.
    """

    name: str
    reads: tuple[str, ...] = ()
    """The assets that it reads."""
    settings: tuple[str, ...] | None = ()
    """The keys of farm.toml that it reads. None means all."""
    version: object = __version__
    """By default, each release recomputes the step. A costly step sets a number instead, raised when results change."""

    def __init__(self, farm: Farm, options: RunOptions | None = None) -> None:
        self.options = options or RunOptions()
        self._whole_farm = farm

    @abstractmethod
    def is_stale(self) -> bool: ...

    @abstractmethod
    def build(self) -> None:
        """Compute and write what is stale."""

    def update(self, wanted: Wanted | None = None) -> Iterator[Partition | None]:
        """Build if stale. Yields each partition as it is written, or None for an asset without partitions."""
        with lock(self.farm, self.name):
            if self.is_stale():
                self.build()
                yield None

    @property
    def description(self) -> str:
        return inspect.getdoc(self) or ""

    @cached_property
    def workspace(self) -> Workspace:
        written = tables_of(self.name)
        read = [table for asset in self.reads for table in self.tables_read(asset)]
        return Workspace(self._whole_farm, self.settings, {*written, *read}, written)

    @property
    def farm(self) -> Farm:
        return self.workspace.farm

    @property
    def lake(self) -> Lake:
        return self.workspace.lake

    @staticmethod
    def tables_read(asset: str) -> list[str]:
        return [table for table in tables_of(asset) if table not in PRIVATE_TABLES]

    def code_version(self, **only: str) -> str:
        """A hash of the version and the declared settings. `turbine="T01"` leaves out other turbines' settings."""
        config = self.workspace.config
        values: dict[str, Any] = dict(vars(config))
        values |= {table: values[table].get(key) for table, key in only.items() if table in values}
        if "signals" in values:
            values["signals"] = dict(config.catalogue)
        return fingerprint(self.version, values)

    def inputs(self, method: str | None = None) -> str:
        """A fingerprint of all that the asset, or one method's share of it, is computed from."""
        assets = [asset for asset in self.reads if method is None or METHOD_OF.get(asset, method) == method]
        settings = self.code_version(method=method) if method else self.code_version()
        hashes = [self.asset_hash(asset, method) for asset in assets]
        return fingerprint(settings, hashes and self.workspace.months, hashes, self.other_inputs())

    def asset_hash(self, asset: str, method: str | None) -> object:
        if asset == "warehouse":
            build = last_build(self.farm)
            return (build and build.inputs) or warehouse_state(self.farm)
        return [
            (folder, part, footer and (footer.content, footer.notes))
            for table in self.tables_read(asset)
            for folder, part, footer in self.lake.all_footers(table)
            if method is None or part.removesuffix(LATEST) not in METHODS or part.removesuffix(LATEST) == method
        ]

    def other_inputs(self) -> object:
        """What it reads besides assets and settings, such as the journal or the clock."""
        return None

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker process makes its own step, with empty caches and no pool."""
        return type(self), (self._whole_farm, RunOptions(device=self.options.device))
