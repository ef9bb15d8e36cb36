"""What people have done about warnings, as `journal/` holds it.

Each action is a JSON file that is never changed, so no rebuild or second writer can lose one.
"""

import os
import unicodedata
import uuid
from datetime import UTC, date, datetime
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    StringConstraints,
    ValidationError,
    field_serializer,
    model_validator,
)

from wind_assets.announce._episodes import SeenWarning
from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.reference.outcomes import Outcome
from wind_assets.storage.atomic import write_text
from wind_assets.storage.footers import Identity, identity_of

FORMAT_VERSION = 1
LONGEST_NOTE, LONGEST_NAME = 4000, 200
Status = Literal["acknowledged", "dismissed"]


def _as_note(text: str) -> str | None:
    if any(unicodedata.category(character) == "Cc" and character not in "\t\r\n" for character in text):
        raise ValueError("it holds a control character")
    return text.replace("\r\n", "\n") or None


def _as_name(text: str) -> str | None:
    return _as_note(" ".join(text.split()))


Note = Annotated[str, StringConstraints(strip_whitespace=True, max_length=LONGEST_NOTE), AfterValidator(_as_note)]
Name = Annotated[str, StringConstraints(max_length=LONGEST_NAME), AfterValidator(_as_name)]


class Action(BaseModel):
    """A change to a case. A field that is left out stays as it is, and one that is null is cleared."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    note: Note | None = Field(default=None, description="Added to the case's history. Earlier notes stay.")
    assignee: Name | None = Field(default=None, description="Who deals with it.")
    due_on: date | None = Field(default=None, ge=date(1990, 1, 1), le=date(2199, 12, 31), description="By when.")
    outcome: Outcome | None = Field(default=None, description="What was found. Null takes the outcome back.")

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if not self.note and not self.changes:
            raise ValueError("give a note, an assignee, a due date or an outcome")
        return self

    @property
    def changes(self) -> dict[str, Any]:
        """The fields of the case that it sets or clears."""
        names = ("assignee", "due_on", "outcome")
        return {name: getattr(self, name) for name in names if name in self.model_fields_set}


class Record(BaseModel):
    """The base of every journal record. It holds enough of the warning to find it again after its id has changed."""

    folder: ClassVar[str]

    format_version: int = Field(default=FORMAT_VERSION, le=FORMAT_VERSION)
    warning: SeenWarning
    neighbours: tuple[str, ...] = ()
    """The ids of the turbine's other warnings at the time.

    They are separate episodes, so none can inherit this record.
    """

    @property
    def moment(self) -> datetime:
        raise NotImplementedError


class Review(Record):
    """An acknowledgement or a dismissal."""

    folder = "reviews"

    status: Status
    note: str | None
    reviewer: str | None
    reviewed_at: datetime
    reviewed_severity: Literal["low", "medium", "high"]
    """The warning's peak severity at the time. A dismissal lapses when that is exceeded."""

    @property
    def moment(self) -> datetime:
        return self.reviewed_at


class OutcomeFacts(BaseModel):
    """What was known when an outcome was given or taken back. With this, it can be applied without the warning."""

    applies_from: datetime
    """The end of the farm's data at that time."""
    was_open: bool
    signals: tuple[str, ...] = ()
    rule: str = ""
    offsets: dict[str, float] = {}
    findings: dict[str, tuple[str, ...]] = {}
    """`signals`, `rule`, `offsets` and `findings` mean the same as in `CaseOutcome`."""
    earlier_ids: tuple[str, ...] = ()
    """The ids that the warning had when the case's earlier outcomes were given."""


class CaseEvent(Record):
    """A note, an assignment, a due date or an outcome, or several of them at once."""

    folder = "cases"

    happened_at: datetime
    author: str | None
    action: Action
    outcome_facts: OutcomeFacts | None = None

    @property
    def moment(self) -> datetime:
        return self.happened_at

    @field_serializer("action", mode="wrap")
    def _only_what_is_set(self, action: Action, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {name: value for name, value in serialize(action).items() if name in action.model_fields_set}

    @model_validator(mode="after")
    def _has_facts_of_its_outcome(self) -> Self:
        if ("outcome" in self.action.changes) != (self.outcome_facts is not None):
            raise ValueError("an outcome and its facts go together")
        return self


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def write_record(farm: Farm, record: Record) -> str:
    """Write a record to the journal. Returns the event's id, which is the name of its file."""
    event_id = f"{record.moment:%Y%m%dT%H%M%S%f}-{uuid.uuid4().hex[:8]}"
    write_text(farm.journal / record.folder / f"{event_id}.json", record.model_dump_json(indent=1))
    return event_id


def read_records(farm: Farm, *kinds: type[Record]) -> dict[str, Any]:
    """The journal's records of those kinds, by event id, oldest first."""
    records = {}
    for kind in kinds:
        folder = str(farm.journal / kind.folder)
        try:
            for name in os.listdir(folder) if Path(folder).exists() else ():  # noqa: PTH208 - Paths cost more
                if name.endswith(".json") and not name.startswith("."):
                    path = f"{folder}/{name}"
                    records[name.removesuffix(".json")] = _read(kind, path, identity_of(path))
        except OSError as error:
            raise StorageError(f"Cannot read {error.filename}: {error.strerror}.") from error
    return dict(sorted(records.items(), key=lambda item: (item[1].moment, item[0])))


@lru_cache(maxsize=100_000)
def _read(kind: type[Record], path: str, identity: Identity) -> Record:
    """Parse one record. The result is cached, because the workbench reads the whole journal after every action."""
    try:
        return kind.model_validate_json(Path(path).read_bytes())
    except ValidationError:
        raise StorageError(
            f"{path} is damaged or from a newer release. Restore it, upgrade, or move it away."
        ) from None
