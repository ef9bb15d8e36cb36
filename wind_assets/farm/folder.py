"""Where things are in a farm folder. Nothing stored holds an absolute path, so the folder can move."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self

from wind_assets.farm.errors import ConfigError

if TYPE_CHECKING:
    from wind_assets.farm.config import FarmConfig

KINDS = ("scada", "alarms", "work_orders", "measurements")


@dataclass(frozen=True)
class Farm:
    """A farm folder. `farm.toml` is read once, on first use."""

    root: Path

    @classmethod
    def open(cls, root: str | Path) -> Self:
        farm = cls(Path(root).resolve())
        if not farm.config_path.is_file():
            raise ConfigError(f"{root} is not a farm: it has no farm.toml. Create one with `wind-assets init {root}`.")
        return farm

    @cached_property
    def config(self) -> "FarmConfig":
        from wind_assets.farm.config import FarmConfig  # pydantic would double the start-up of `sql`

        return FarmConfig.read(self.config_path)

    @property
    def config_path(self) -> Path:
        return self.root / "farm.toml"

    @property
    def incoming(self) -> Path:
        return self.root / "incoming"

    @property
    def lake(self) -> Path:
        return self.root / "lake"

    @property
    def models(self) -> Path:
        return self.root / "models"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def journal(self) -> Path:
        """What people did and were told. Unlike the lake it cannot be rebuilt."""
        return self.root / "journal"

    @property
    def scratch(self) -> Path:
        """Locks, caches and Dagster's history; safe to delete while nothing runs."""
        return self.root / ".wind-assets"
