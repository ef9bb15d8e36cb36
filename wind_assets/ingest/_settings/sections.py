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
    """The settings that all kinds of file share.

    What is not set is worked out from the file, or the file is refused.
    """

    kind: ClassVar[str]
    time_field: ClassVar[str]
    fields: ClassVar[tuple[str, ...]]

    columns: dict[str, Names] = Field(default_factory=dict)
    """Which column holds what. Each key is our name for a column, and its value is the header in your files, or a list
    of possible headers."""
    ignore: Names = ()
    """Patterns of file names to skip, in folders and in archives."""
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    """The text encoding, such as "gb18030". UTF-8, UTF-16, UTF-32 and Windows-1252 need no setting."""
    delimiter: str | None = Field(default=None, pattern=r"^[\t -~]$")
    """The character between the cells. Commas, semicolons, bars and tabs need no setting."""
    timezone: Annotated[str, AfterValidator(_zone)] | None = None
    """The time zone of these files, if it differs from the farm's. A logger that ignores summer time needs a fixed
    zone, such as "Etc/GMT-1" for UTC+1."""
    date_order: DateOrder | None = None
    """The order of day, month and year, for files whose dates do not show it."""
    repeated_hour: Literal["first", "second"] | None = None
    """When summer time ends, one hour of local time occurs twice. This says which of the two a time belongs to, if the
    order of the rows does not show it."""
    turbine: str | None = Field(default=None, min_length=1)
    """The turbine's name, for files that do not name one."""
    turbine_pattern: Pattern | None = None
    """A regular expression that finds the turbine's name in the name of the file or its folder. If it has several
    groups, they are joined with spaces."""
    prefer_turbine_pattern: bool = False
    """Take the turbine from `turbine_pattern` even if the file has a turbine column."""
    turbine_names: dict[str, str] = Field(default_factory=dict)
    """Renames turbines, as in `{ "WEA 01" = "WEA01" }`. SCADA data and logs must end up with the same names."""
    tag_pattern: Pattern | None = None
    """A regular expression that finds the turbine's name inside longer names, such as `K1` in `Hill.K1.Power`. It is
    applied to the cells of the turbine column, or else to the headers or tags."""
    grouped: bool | None = None
    """Whether a row that only names a turbine is a heading for the rows below it. If it is not set, the file's layout
    decides."""
    only: dict[str, Names] = Field(default_factory=dict)
    """Keep only the rows in which these columns have one of these values, as in `{ Quality = ["Good"] }`."""
    files: tuple[dict[str, Any], ...] = ()
    """Tables `[[<kind>.files]]` with settings for some files only. Each has a pattern `match`, and the last one that
    fits the name of a file, archive member or sheet applies. They cannot change `ignore`, `also_in_scada`, or the keys
    that classify log entries."""

    def hint(self, setting: str) -> str:
        return f"{setting} under [{self.kind}] in farm.toml (or under [[{self.kind}.files]], if other files differ)"


class Legend(Settings):
    """A file beside the data that says what its numbered columns hold."""

    file: str
    """The name of the file that describes the columns. It must be beside the data or one folder up."""
    name: str
    """Its column that holds the names of the data's columns."""
    description: str
    """Its column that says what each one measures. These texts are then matched like headers."""
    suffix: str = ""
    """An ending that the data's headers add to those names, such as "_avg"."""


class Listing(Settings):
    """A column whose presence in a file near the data shows which release of a data set this is."""

    file: str
    """The name of a file near the data."""
    column: str
    """The column to look for in that file."""


class SignalSettings(FileSettings):
    """The settings that SCADA files and measurement files share."""

    time_field = "ts"

    units: dict[str, str] = Field(default_factory=dict)
    """The unit of a signal in your files, as in `active_power_kw = "W"`. The key `temperatures` sets it for all
    temperatures. "pu" means a share of `rated_power_kw`, and "kWh/10min" turns energy into power."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, for files whose numbers do not show it."""
    missing_values: Annotated[tuple[str | float, ...], BeforeValidator(_listed)] = ()
    """Further cell values that mean "no reading", such as `["Bad", 9999]`."""
    keep_last_of_repeats: bool = False
    """Accept a file in which more than a tenth of the rows contradict earlier rows for the same turbine and time. The
    last row then counts."""
    signal: str | None = None
    """The signal that a file holds, if its columns are named after turbines or it has only one column of values."""


class MeasurementSettings(SignalSettings):
    kind = "measurements"
    fields = ("turbine_id", "ts", "time_of_day", "point", "tag", "value", "unit")


class ScadaSettings(SignalSettings):
    kind = "scada"
    fields = ("turbine_id", "ts", "time_of_day", "tag", "value", "unit")

    stamp: Literal["start", "end"] | None = None
    """Whether a row's time is the start or the end of its interval. If it is not set, it is the start, unless the
    header says "end"."""
    interval_minutes: float | None = Field(default=None, gt=0, le=60)
    """The length of a row's interval, up to 60. If it is not set, it is worked out from the times."""
    legend: Legend | None = None
    """The table `[scada.legend]`, for data whose columns are only numbered."""
    joined_if: Listing | None = None
    """The table `[scada.joined_if]`. If the file that it names has the column that it names, `prefer_turbine_pattern`
    is switched off. The profile `care` uses it to tell two releases of its data apart."""


class AlarmRule(Settings):
    """Gives its category, component and cause to the entries that meet all its conditions."""

    match: RulePattern | None = None
    """A condition: a regular expression (RE2, ignoring letter case) that must occur in the message."""
    code: RulePattern | None = None
    """A condition: a regular expression that must match the whole alarm code."""
    status: RulePattern | None = None
    """A condition: a regular expression that must occur in the entry's status."""
    category: Literal["routine", "requested_stop", "warning", "fault"] | None = None
    """The category to give to the entries that meet all conditions."""
    component: Component | None = None
    """The component to give to them."""
    cause: StopCause | None = None
    """The cause to give to a stop that such an entry explains."""
    unless_fault: bool = False
    """Do not apply `category` if the rest of the message, outside what `match` found, describes a fault."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not (self.match or self.code or self.status) or not (self.category or self.component or self.cause):
            raise ValueError("a rule needs one of match, code and status, and one of category, component and cause")
        return self


class WorkOrderRule(Settings):
    """Gives its kind and component to the orders that meet all its conditions."""

    match: RulePattern | None = None
    """A condition: a regular expression (RE2, ignoring letter case) that must occur in the description."""
    type: RulePattern | None = None
    """A condition: a regular expression that must occur in the order's type."""
    kind: Literal["corrective", "preventive", "inspection"] | None = None
    """The kind to give to the orders that meet all conditions."""
    component: Component | None = None
    """The component to give to them."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not (self.match or self.type) or not (self.kind or self.component):
            raise ValueError("a rule needs one of match and type, and one of kind and component")
        return self


class LogSettings(FileSettings):
    time_field = "started_at"

    components: dict[str, Component] = Field(default_factory=dict)
    """Translates your names of components into ours, as in `{ MDK20 = "gearbox" }`."""


class AlarmSettings(LogSettings):
    kind = "alarms"
    fields = (*_LOG_FIELDS, "message", "code", "status", "iec_category")

    rules: tuple[AlarmRule, ...] = ()
    """The `[[alarms.rules]]` tables. Your rules are tried before those of the profile."""
    flood_gap_minutes: float = Field(default=60, ge=0)
    """Repeats of one message that follow each other within this many minutes count as one episode."""
    quiet_days: int = Field(default=0, ge=0, le=366)
    """The log counts as complete on each day on which any turbine has an entry, and for this many days afterwards.
    Raise it for a log that has few entries."""
    also_in_scada: Names = ()
    """Patterns of files in `incoming/scada/` that also hold alarms."""
    status: str | None = None
    """The status of entries that have none of their own, such as "warning" for a file that holds only minor alarms."""
    flags: bool = False
    """Set it if each column is one alarm, and its cells say when that alarm is on."""
    idle_codes: Names = ("0",)
    """In a table with one column of alarm codes for each turbine: the codes that mean "no alarm"."""


class WorkOrderSettings(LogSettings):
    kind = "work_orders"
    fields = (*_LOG_FIELDS, "description", "type", "status")

    rules: tuple[WorkOrderRule, ...] = ()
    """The `[[work_orders.rules]]` tables. Your rules are tried before those of the profile."""
