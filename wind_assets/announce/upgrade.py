"""Private. Saves the tracks of the warnings of release 0.1.0 before the lake is rebuilt.

A journal of that release does not say whether a warning was about a sensor or a part. Only its lake does.
"""

import json
from pathlib import Path
from typing import Any

from wind_assets.announce._episodes import track_of
from wind_assets.farm.folder import Farm
from wind_assets.storage.atomic import write_text
from wind_assets.storage.lake import Lake


def keep_old_tracks(farm: Farm) -> None:
    """Save the tracks once, if the journal has records of 0.1.0. Call this before the lake's warnings are replaced."""
    if _path(farm).exists():
        return
    records = [
        *_json(farm.journal / "announcements.json").get("entries", []),
        *map(_json, (farm.journal / "reviews").glob("[!.]*.json")),
    ]
    episodes = [record.get("warning", {}) for record in records]
    if old := {episode.get("warning_id") for episode in episodes if episode and "track" not in episode}:
        stored = Lake(farm.lake).read_all("warnings", ["warning_id", "kind", "signal"]).to_dict("records")
        tracks = {row["warning_id"]: track_of(row) for row in stored if row["warning_id"] in old}
        write_text(_path(farm), json.dumps(tracks, indent=1))


def old_tracks(farm: Farm) -> dict[str, str]:
    return _json(_path(farm))


def _path(farm: Farm) -> Path:
    return farm.journal / "tracks-0.1.0.json"


def _json(path: Path) -> dict[str, Any]:
    """A JSON file's content, or {} if it cannot be read. The journal's own reader reports a damaged file."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}
