"""Small records of what was last done. A lost note only costs a repeat of that work."""

import json
from typing import Any

from wind_assets.farm._portfolio import Home
from wind_assets.storage.atomic import write_text


def read_note(home: Home, name: str) -> Any:
    try:
        return json.loads((home.scratch / f"{name}.json").read_bytes())
    except (OSError, ValueError):
        return None


def write_note(home: Home, name: str, value: object) -> None:
    if read_note(home, name) != value:
        write_text(home.scratch / f"{name}.json", json.dumps(value))
