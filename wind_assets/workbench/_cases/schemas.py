"""What the API sends and takes. Within /api/v1, fields are only ever added."""

from datetime import UTC, date, datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from wind_assets.announce.events import Note, Status
from wind_assets.reference.outcomes import Outcome

Time = Annotated[datetime, AfterValidator(lambda moment: moment.replace(tzinfo=moment.tzinfo or UTC))]
Severity = Literal["low", "medium", "high"]
_Folder = Annotated[str | None, Field(description="The farm's folder in a portfolio. Null for a farm served alone.")]


class FarmState(BaseModel):
    farm: _Folder
    name: str | None = None
    is_simulated: bool | None = None
    data_until: Time | None = Field(default=None, description="Nothing is known of the turbines after this.")
    problems: list[str] = Field(description="Why the farm cannot be read, or what failed in its latest run.")


class WarningState(BaseModel):
    """A row of the table `warnings`, with the actions that were taken since the last run."""

    farm: _Folder
    warning_id: str
    url: str = Field(description="The warning's page.")
    method: str
    is_lead_method: bool
    turbine_id: str
    component: str
    kind: str | None
    group_id: str | None = Field(description="Shared by warnings on the same part of several turbines.")
    signal: str | None
    unit: str | None
    raised_at: Time
    closed_at: Time | None
    close_reason: str | None
    is_open: bool
    severity: Severity = Field(description="When it was raised.")
    current_severity: Severity | None
    peak_severity: Severity
    summary: str = Field(description="The finding when it was raised.")
    advice: str | None
    measured: float | None
    expected: float | None
    latest_at: Time | None
    latest_measured: float | None
    latest_expected: float | None
    review_status: Status | None
    is_dismissed: bool = Field(description="False again once the warning has grown more severe.")
    assignee: str | None
    due_on: date | None
    outcome: Outcome | None


class Event(BaseModel):
    """One action on a case."""

    event_id: str
    happened_at: Time
    author: str | None
    action: str
    summary: str
    note: str | None
    assignee: str | None
    due_on: date | None
    outcome: Outcome | None
    applies_from: Time | None = Field(description="For an outcome: the end of the farm's data when it was given.")


class Case(BaseModel):
    """A warning that someone has acted on."""

    farm: _Folder
    warning_id: str
    assignee: str | None
    due_on: date | None
    outcome: Outcome | None
    review_status: Status | None
    is_dismissed: bool
    opened_at: Time
    last_event_at: Time
    warning: WarningState | None = Field(description="Null if corrected data has removed the warning.")
    events: list[Event] = Field(description="Oldest first.")


class Review(BaseModel):
    model_config = ConfigDict(extra="forbid")

    status: Status
    note: Note | None = None


class Refusal(BaseModel):
    detail: str
