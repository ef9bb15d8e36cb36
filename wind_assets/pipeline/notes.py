"""Small records of what was last done. A lost note only costs a repeat of that work."""

import json
from typing import Any

from wind_assets.farm.folder import Farm
from wind_assets.storage.atomic import write_text


def read_note(farm: Farm, name: str) -> Any:
    try:
        return json.loads((farm.scratch / f"{name}.json").read_bytes())
    except (OSError, ValueError):
        return None


def write_note(farm: Farm, name: str, value: object) -> None:
    if read_note(farm, name) != value:
        write_text(farm.scratch / f"{name}.json", json.dumps(value))
