"""A portfolio: a folder whose subfolders are farms."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from wind_assets.farm.folder import Farm


@dataclass(frozen=True)
class Portfolio:
    """A folder of farms. It stores no results of its own, so each farm can be used or moved alone."""

    root: Path

    @cached_property
    def farms(self) -> dict[str, Farm]:
        """The farms by subfolder. A subfolder with exports but no farm.toml is included, so that it shows as broken."""
        folders = (path for path in sorted(self.root.iterdir()) if not path.name.startswith("."))
        return {path.name: Farm(path.resolve()) for path in folders if _holds(path, "farm.toml", "incoming")}

    def folder_of(self, farm: Farm) -> str:
        return next(folder for folder, member in self.farms.items() if member == farm)

    @property
    def config_path(self) -> Path:
        return self.root / "portfolio.toml"

    @property
    def reports(self) -> Path:
        return Farm(self.root).reports

    @property
    def scratch(self) -> Path:
        return Farm(self.root).scratch


Home = Farm | Portfolio
"""The farm or portfolio that a command was given. Dagster's history and the cluster settings belong to it."""


def open_home(root: str | Path) -> Home:
    folder = Path(root).resolve()
    if folder.is_dir() and not _holds(folder, "farm.toml", "incoming"):
        portfolio = Portfolio(folder)
        if any(_holds(farm.root, "farm.toml") for farm in portfolio.farms.values()):
            return portfolio
    return Farm.open(root)


def portfolio_around(farm: Farm) -> Portfolio | None:
    """The folder above the farm, if that has been run as a portfolio."""
    above = Portfolio(farm.root.parent)
    has_run = all(_holds(above.root, path.name) for path in (above.reports, above.scratch))
    return above if has_run and not _holds(above.root, "farm.toml", "incoming") else None


def _holds(folder: Path, *names: str) -> bool:
    try:
        return any((folder / name).exists() for name in names)
    except OSError:  # such as lost+found, or System Volume Information
        return False
