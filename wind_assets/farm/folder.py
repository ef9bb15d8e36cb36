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
    """A farm folder, and the paths in it. `farm.toml` is read once, on first use.

    Attributes:
        root: The folder.
    """

    root: Path

    @classmethod
    def open(cls, root: str | Path) -> Self:
        """The farm in the folder `root`.

        Raises:
            ConfigError: The folder has no `farm.toml`.
        """
        farm = cls(Path(root).resolve())
        if not farm.config_path.is_file():
            raise ConfigError(f"{root} is not a farm: it has no farm.toml. Create one with `wind-assets init {root}`.")
        return farm

    @cached_property
    def config(self) -> "FarmConfig":
        """The settings in `farm.toml`. Invalid ones raise `ConfigError`."""
        from wind_assets.farm.config import FarmConfig  # pydantic would double the start-up of `sql`

        return FarmConfig.read(self.config_path)

    @property
    def config_path(self) -> Path:
        """The file `farm.toml`."""
        return self.root / "farm.toml"

    @property
    def incoming(self) -> Path:
        """The folder of the user's exports, and of what was pulled from sources."""
        return self.root / "incoming"

    @property
    def lake(self) -> Path:
        """The folder of Parquet files from which the warehouse is built."""
        return self.root / "lake"

    @property
    def models(self) -> Path:
        """The folder of fitted models."""
        return self.root / "models"

    @property
    def warehouse(self) -> Path:
        """The DuckDB file with the tables."""
        return self.root / "warehouse.duckdb"

    @property
    def reports(self) -> Path:
        """The folder of the static report."""
        return self.root / "reports"

    @property
    def journal(self) -> Path:
        """The folder of cases, reviews and past announcements. Unlike the lake it cannot be rebuilt."""
        return self.root / "journal"

    @property
    def scratch(self) -> Path:
        """Locks, caches and Dagster's history; safe to delete while nothing runs."""
        return self.root / ".wind-assets"
