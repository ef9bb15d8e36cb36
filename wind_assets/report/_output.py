"""Writes a folder of pages. Each file is replaced in one step, and only if its content has changed."""

from collections.abc import Iterable
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

from plotly.offline import get_plotlyjs

from wind_assets.farm.errors import StorageError
from wind_assets.storage.atomic import TEMPORARY_SUFFIX, write_bytes


def assets() -> dict[str, bytes]:
    """The styles and scripts of all pages, by path."""
    static_files = {
        f"assets/{source.name}": source.read_bytes() for source in (files(__package__) / "static").iterdir()
    }
    return static_files | {"assets/plotly.min.js": get_plotlyjs().encode()}


class Output:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._written: set[Path] = set()

    def write(self, name: str, content: str | bytes) -> Path:
        path = self.folder / name
        content = content.encode() if isinstance(content, str) else content
        self._written.add(path)
        with suppress(OSError):
            if path.read_bytes() == content:
                return path
        write_bytes(path, content)
        return path

    def write_assets(self) -> None:
        for name, content in assets().items():
            self.write(name, content)

    def keep(self, names: Iterable[str]) -> None:
        """Mark files that another process has just written, so that `remove_orphans` keeps them."""
        self._written.update(self.folder / name for name in names)

    def remove_orphans(self, patterns: Iterable[str]) -> None:
        """Delete the files that match a pattern but were not written in this run, and leftover temporary files."""
        for pattern in map(Path, patterns):
            folder = self.folder / pattern.parent
            for path in {*folder.glob(pattern.name), *folder.glob(f".*{TEMPORARY_SUFFIX}")} - self._written:
                try:
                    path.unlink(missing_ok=True)
                except OSError as error:
                    raise StorageError(f"Cannot remove the outdated {path}: {error.strerror}.") from error
