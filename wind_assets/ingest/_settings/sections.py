"""The tables [scada], [alarms], [work_orders] and [measurements] of `farm.toml` and of a profile."""

import re
from typing import Annotated, Any, ClassVar, Literal, Self
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.compute as pc
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from wind_assets.farm.components import Component
from wind_assets.farm.logs import StopCause
from wind_assets.farm.settings import Settings


def _listed(value: object) -> object:
    return [value] if isinstance(value, str | int | float) else value


def _pattern(text: str) -> str:
    try:
        re.compile(text)
    except re.error as error:
        raise ValueError(f"{text!r} is not a regular expression: {error}") from None
    return text


def _rule_pattern(text: str) -> str:
    try:
        pc.match_substring_regex(pa.array([""]), text)
    except pa.ArrowInvalid as error:
        raise ValueError(f"{text!r}: {error}") from None
    return text


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except LookupError:
        raise ValueError(f"{name!r} is not an encoding; use a name such as 'cp1250'") from None
    return name


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone; use a name such as 'Europe/Paris' or 'UTC'") from None
    return name


Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Pattern = Annotated[str, AfterValidator(_pattern)]
RulePattern = Annotated[str, AfterValidator(_rule_pattern)]
DateOrder = Literal["DMY", "MDY", "YMD"]
_LOG_FIELDS = ("turbine_id", "started_at", "time_of_day", "ended_at", "end_time_of_day", "component")


class FileSettings(Settings):
    """What all kinds of file share. Whatever is unset is taken from the file, or the file is refused."""

    kind: ClassVar[str]
    time_field: ClassVar[str]
    fields: ClassVar[tuple[str, ...]]

    columns: dict[str, Names] = Field(default_factory=dict)
    """Our name for a column, and the names that it may have in a file."""
    ignore: Names = ()
    """Patterns of file names to pass over, in folders and in archives."""
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    delimiter: str | None = Field(default=None, pattern=r"^[\t -~]$")
    timezone: Annotated[str, AfterValidator(_zone)] | None = None
    date_order: DateOrder | None = None
    repeated_hour: Literal["first", "second"] | None = None
    turbine: str | None = Field(default=None, min_length=1)
    turbine_pattern: Pattern | None = None
    prefer_turbine_pattern: bool = False
    turbine_names: dict[str, str] = Field(default_factory=dict)
    tag_pattern: Pattern | None = None
    """Finds the turbine inside longer names: the cells of its column, or else the headers or tags."""
    grouped: bool | None = None
    """Whether a row that names a turbine stands for the rows below it."""
    only: dict[str, Names] = Field(default_factory=dict)
    """Keep only the rows in which these columns have one of these values."""
    files: tuple[dict[str, Any], ...] = ()
    """Settings for the files whose names fit `match`."""

    def hint(self, setting: str) -> str:
        return f"{setting} under [{self.kind}] in farm.toml (or under [[{self.kind}.files]], if other files differ)"


class Legend(Settings):
    """A file beside the data that says what its numbered columns hold."""

    file: str
    name: str
    description: str
    suffix: str = ""


class Listing(Settings):
    """A column of a file near the data, which shows what release the data is of."""

    file: str
    column: str


class SignalSettings(FileSettings):
    """What the files that hold signals share."""

    time_field = "ts"

    units: dict[str, str] = Field(default_factory=dict)
    decimal: Literal[".", ","] | None = None
    missing_values: Annotated[tuple[str | float, ...], BeforeValidator(_listed)] = ()
    keep_last_of_repeats: bool = False
    signal: str | None = None
    """What a file holds whose columns are named after turbines, or which has one column of values."""


class MeasurementSettings(SignalSettings):
    kind = "measurements"
    fields = ("turbine_id", "ts", "time_of_day", "point", "tag", "value", "unit")


class ScadaSettings(SignalSettings):
    kind = "scada"
    fields = ("turbine_id", "ts", "time_of_day", "tag", "value", "unit")

    stamp: Literal["start", "end"] | None = None
    interval_minutes: float | None = Field(default=None, gt=0, le=60)
    legend: Legend | None = None
    joined_if: Listing | None = None
    """Where that column exists, `prefer_turbine_pattern` does not hold."""


class AlarmRule(Settings):
    """Gives its category, component and cause to the entries that meet all its conditions."""

    match: RulePattern | None = None
    code: RulePattern | None = None
    status: RulePattern | None = None
    category: Literal["routine", "requested_stop", "warning", "fault"] | None = None
    component: Component | None = None
    cause: StopCause | None = None
    unless_fault: bool = False
    """Whether `category` gives way where the message tells of a fault outside of what `match` finds."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not (self.match or self.code or self.status) or not (self.category or self.component or self.cause):
            raise ValueError("a rule needs one of match, code and status, and one of category, component and cause")
        return self


class WorkOrderRule(Settings):
    """Gives its kind and component to the orders that meet all its conditions."""

    match: RulePattern | None = None
    type: RulePattern | None = None
    kind: Literal["corrective", "preventive", "inspection"] | None = None
    component: Component | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not (self.match or self.type) or not (self.kind or self.component):
            raise ValueError("a rule needs one of match and type, and one of kind and component")
        return self


class LogSettings(FileSettings):
    time_field = "started_at"

    components: dict[str, Component] = Field(default_factory=dict)


class AlarmSettings(LogSettings):
    kind = "alarms"
    fields = (*_LOG_FIELDS, "message", "code", "status", "iec_category")

    rules: tuple[AlarmRule, ...] = ()
    flood_gap_minutes: float = Field(default=60, ge=0)
    quiet_days: int = Field(default=0, ge=0, le=366)
    also_in_scada: Names = ()
    """Patterns of files in incoming/scada that hold alarms too."""
    status: str | None = None
    """The status of the entries that have none of their own."""
    flags: bool = False
    """Whether each column is an alarm, and its cells say when it is on."""
    idle_codes: Names = ("0",)
    """In a table with a column of codes for each turbine, those that mean no event."""


class WorkOrderSettings(LogSettings):
    kind = "work_orders"
    fields = (*_LOG_FIELDS, "description", "type", "status")

    rules: tuple[WorkOrderRule, ...] = ()
