"""What has been announced to whom: `journal/announcements.json`."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock
from pydantic import BaseModel, PrivateAttr, model_validator

from wind_assets import __version__
from wind_assets.announce._episodes import SeenWarning
from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.storage.atomic import write_text

FORMAT_VERSION = 1
Change = Literal["raised", "turned_medium", "turned_high", "worse", "closed", "reopened"]


class Account(BaseModel):
    """The delivery record of one thing to announce: a warning, a change to it, or a notice."""

    is_news: bool
    """Whether it is to be announced at all. This is decided once, when it is first seen."""
    delivered_to: list[str] = []
    """The keys of those who have received it.

    A key is the hash of one recipient, or of a URL for all its recipients.
    """
    failed_at: datetime | None = None


class Update(Account):
    """A change to a warning after it was raised, such as an escalation."""

    change: Change
    is_news: bool = True


class Peak(BaseModel):
    """How bad a warning has been."""

    degrees: float | None
    limit_ratio: float | None
    has_tripped: bool


class Entry(Account):
    """The record of one warning. In an entry from an earlier release, the newer fields are None until the next run."""

    warning: SeenWarning
    updates: list[Update] = []
    is_open: bool | None = None
    peak_severity: str | None = None
    announced_severity: str | None = None
    """Its peak severity when its first message went out."""
    joined_open_group: bool | None = None
    """Whether another warning of its group was open and not dismissed when this one was first seen."""
    peak: Peak | None = None
    """Its peak at the time of its last escalation."""
    first_id: str | None = None
    """Its id in the first event about it. None if there has been no event."""

    @model_validator(mode="before")
    @classmethod
    def _from_release_0_2(cls, fields: Any) -> Any:
        if not isinstance(fields, dict) or fields.get("was_high") is None:
            return fields
        updates = [{**fields["turned_high"], "change": "turned_high"}] if fields.get("turned_high") else []
        return {**fields, "peak_severity": "high" if fields["was_high"] else "medium", "updates": updates}

    @property
    def told(self) -> set[str]:
        """Who has had any message about it."""
        return {key for account in (self, *self.updates) for key in account.delivered_to}


class Event(BaseModel):
    """An event for the webhooks. It stays in the journal until every webhook has received it."""

    event_id: str
    first_warning_id: str
    body: str
    delivered_to: list[str] = []
    failed_at: datetime | None = None


class Journal(BaseModel):
    format_version: int = FORMAT_VERSION
    release: str | None = None
    data_until: datetime | None = None
    complete_until: datetime | None = None
    """The time up to which every turbine that still reports had delivered data, at the last run."""
    upgraded_at: datetime | None = None
    """The end of the data at the last upgrade. What the new release finds before this time is not announced."""
    entries: list[Entry] = []
    notices: dict[str, dict[str, Account]] = {}
    """The problems that exist now, by kind and subject.

    A kind is missing until it has been checked for the first time.
    """
    notices_until: datetime | None = None
    silent_until: dict[str, datetime] = {}
    """Where the farm's data ended when each turbine was last seen silent."""
    events: list[Event] = []
    """Oldest first."""
    case_events: list[str] | None = None
    """The ids of the actions on cases that have been seen. None until they have been looked at."""

    _path: Path = PrivateAttr()
    _problems: list[str] = PrivateAttr(default_factory=list)

    @property
    def problems(self) -> list[str]:
        return self._problems

    def save(self) -> None:
        text = self.model_dump_json(indent=1)
        if not self._path.exists() or self._path.read_bytes() != text.encode():
            write_text(self._path, text)


@contextmanager
def opened(farm: Farm) -> Iterator[Journal]:
    """Open and lock the journal. It is empty before the first run, and after it was found damaged."""
    path = farm.journal / "announcements.json"
    with FileLock(farm.scratch / "announce.lock"):
        journal = _read(path)
        journal._path = path
        if journal.release != __version__:
            journal.release, journal.upgraded_at = __version__, journal.data_until
        yield journal


def _read(path: Path) -> Journal:
    try:
        content = json.loads(path.read_bytes())
        if content["format_version"] > FORMAT_VERSION:
            raise StorageError(f"{path} is from a newer release. Upgrade wind-assets.")
        return Journal.model_validate(content)
    except FileNotFoundError:
        return Journal(notices={"refused": {}})  # so that a new farm's refused files are announced
    except OSError as error:
        raise StorageError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, KeyError, TypeError):
        path.replace(path.with_suffix(".damaged"))
        journal = Journal()
        journal.problems.append(f"{path} was damaged and set aside; today's warnings count as known.")
        return journal
