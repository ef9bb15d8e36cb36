"""Tells a file's kind and vendor from its headers."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import islice, pairwise
from pathlib import Path

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.folder import KINDS
from wind_assets.ingest._headers import plain, split_unit
from wind_assets.ingest._mapping.signal_columns import described
from wind_assets.ingest._opening.containers import tables_in
from wind_assets.ingest._refusal import naming
from wind_assets.ingest._settings.recipe import SETTINGS, Recipe, recipe_for
from wind_assets.ingest.errors import UnreadableFileError
from wind_assets.ingest.profiles import profile_names

_FEWEST_NAMES = 3


def kind_of(path: Path, config: FarmConfig) -> str:
    """By the folder that the file lies in, or else by the kind that knows the most of its headers."""
    folders = [folder.name for folder in path.absolute().parents]
    inboxes = [name for name, above in pairwise(folders) if above == "incoming"]
    if kind := next((name for name in (*inboxes[:1], folders[0]) if name in KINDS), None):
        return kind
    recipes = {kind: recipe_for(config, SETTINGS[kind]) for kind in ("scada", "work_orders", "alarms")}
    known = {kind: len(_headers(path, recipe) & recipe.known_headers) for kind, recipe in recipes.items()}
    return max(known, key=known.__getitem__)


def fitting_profile(paths: Iterable[Path], kind: str) -> str | None:
    """The profile that knows the time column and at least two more of these files' columns by its own names."""
    paths, best, most = list(paths), None, _FEWEST_NAMES - 1
    for profile in profile_names():
        recipe = recipe_for(FarmConfig(profile=profile), SETTINGS[kind])
        own = {
            field: {plain(split_unit(name)[0]) for name in names} for field, names in recipe.settings.columns.items()
        }
        for path in paths:
            headers = _headers(path, recipe)
            found = [field for field, names in own.items() if names & headers and names != {plain(field)}]
            if recipe.settings.time_field in found and len(found) > most:
                best, most = profile, len(found)
    return best


def _headers(path: Path, recipe: Recipe) -> set[str]:
    headers: set[str] = set()
    with suppress(UnreadableFileError):
        for table in islice(tables_in(path, path.name, recipe), 3):
            names = table.header
            with suppress(UnreadableFileError), naming(table.name):
                names = described(table, path, recipe) if recipe.settings.kind == "scada" else names
            headers |= {plain(split_unit(name)[0]) for name in (*table.header, *names)}
    return headers
