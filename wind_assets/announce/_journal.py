"""What has been announced to whom: `journal/announcements.json`."""

import json
from datetime import datetime
from pathlib import Path

from pydantic import BaseModel

from wind_assets.announce._episodes import Episode
from wind_assets.farm.errors import StorageError
from wind_assets.storage.atomic import write_text

FORMAT_VERSION = 1


class Entry(BaseModel):
    warning: Episode
    is_news: bool
    """Decided once, when the episode first shows."""
    delivered_to: list[str] = []
    """Hashes of the destinations as farm.toml spells them."""


class Journal(BaseModel):
    format_version: int = FORMAT_VERSION
    data_until: datetime | None = None
    complete_until: datetime | None = None
    """How far all the turbines that still report had got."""
    entries: list[Entry] = []

    def save(self, path: Path) -> None:
        text = self.model_dump_json(indent=1)
        if not path.exists() or path.read_bytes() != text.encode():
            write_text(path, text)


def read_journal(path: Path) -> Journal | None:
    """The journal, empty before the first run. A damaged one is set aside, which gives None."""
    try:
        content = json.loads(path.read_bytes())
        if content["format_version"] > FORMAT_VERSION:
            raise StorageError(f"{path} is from a newer release. Upgrade wind-assets.")
        return Journal.model_validate(content)
    except FileNotFoundError:
        return Journal()
    except OSError as error:
        raise StorageError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, KeyError, TypeError):
        path.replace(path.with_suffix(".damaged"))
        return None
