"""Writing a folder of pages: each file whole or not at all, and untouched if it would not change."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

from wind_assets import __version__
from wind_assets.farm.errors import StorageError
from wind_assets.report._plotly_script import light_script, whole_script
from wind_assets.storage.atomic import TEMPORARY_SUFFIX, write_bytes

_COMPILE_AHEAD = "//# allFunctionsCalledOnLoad\n"
"""Has Chromium compile a script on another core while it loads."""
_SCRIPTS: dict[str, Callable[[], str]] = {
    "assets/plotly.min.js": whole_script,
    "assets/plotly-light.js": lambda: _COMPILE_AHEAD + light_script(),
}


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
        for source in (files(__package__) / "static").iterdir():
            self.write(f"assets/{source.name}", source.read_bytes())
        mark = f"// From plotly {version('plotly')}, by wind-assets {__version__}.\n"
        for name, script in _SCRIPTS.items():
            if not self._keep_if_it_begins(name, mark):
                self.write(name, mark + script())

    def _keep_if_it_begins(self, name: str, mark: str) -> bool:
        with suppress(OSError), (self.folder / name).open("rb") as file:
            if file.readline() == mark.encode():
                self._written.add(self.folder / name)
        return self.folder / name in self._written

    def remove_orphans(self, patterns: Iterable[str]) -> None:
        """Delete the files that match a pattern and were not written now, and what a killed run left beside them."""
        for pattern in map(Path, patterns):
            folder = self.folder / pattern.parent
            for path in {*folder.glob(pattern.name), *folder.glob(f".*{TEMPORARY_SUFFIX}")} - self._written:
                try:
                    path.unlink(missing_ok=True)
                except OSError as error:
                    raise StorageError(f"Cannot remove the outdated {path}: {error.strerror}.") from error
