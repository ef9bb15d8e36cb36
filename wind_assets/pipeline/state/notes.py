"""Small records of what was last done. A lost note only costs a repeat of that work."""

import json
from collections.abc import Iterable
from functools import cache
from typing import Any

from wind_assets import __version__
from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import Home
from wind_assets.storage import footers
from wind_assets.storage.atomic import write_text

_FOOTERS = f"footers-{__version__}"


def read_note(home: Home, name: str) -> Any:
    try:
        return json.loads((home.scratch / f"{name}.json").read_bytes())
    except (OSError, ValueError):
        return None


def write_note(home: Home, name: str, value: object) -> None:
    if read_note(home, name) != value:
        write_text(home.scratch / f"{name}.json", json.dumps(value))


def note_footers(farm: Farm, names: Iterable[str]) -> None:
    """Save this process's cached footers of the named files, so that the next process need not open them."""
    known = footers.remembered({name: f"{farm.root}/{name}" for name in names})
    write_text(farm.scratch / f"{_FOOTERS}.json", json.dumps(known))


@cache
def recall_footers(farm: Farm) -> None:
    for name, (identity, footer) in (read_note(farm, _FOOTERS) or {}).items():
        footers.recall(f"{farm.root}/{name}", identity, footer)
