"""Scores how well a column would serve as a time, a turbine, a text and so on.

A score of `SURE` or more means that the column's name supports the choice.
"""

import re
from collections.abc import Callable, Collection
from functools import cached_property

import numpy as np
import pyarrow as pa

from wind_assets.ingest._classing.wording import concepts_in, has_gone, kind_of_type
from wind_assets.ingest._guessing.sample import Sample
from wind_assets.ingest._mapping.state_columns import NO, YES
from wind_assets.ingest._mapping.tags import TURBINE_NAME
from wind_assets.ingest._parsing.times import TimeReader
from wind_assets.ingest._refusal import Refusal
from wind_assets.ingest._settings.sections import FileSettings
from wind_assets.ingest._words import meaning, vocabulary

SURE = 2
_CLOCK = re.compile(r"\d\d?(:\d\d|\.\d\d\.\d\d)(:\d\d)?([.,]\d+)?(\s*[AaPp][Mm])?")
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,'\s]*([eE][-+]?\d+|-)?")
_DOTTED = re.compile(r"\d\.\d\d?\.\d")
_CODE_LIKE = re.compile(r"[A-Za-z]{0,4}[ _-]?\d[\w :./-]{0,14}")
_UNIT = re.compile(r"(?i)[°º]?[cf]|deg ?c?|°|[km]?(w|var|va)h?|m/s|rpm|bar|hz|v|a|%")
_IEC_CATEGORY = re.compile(
    r"(?i)(full|partial).performance|(technical|ready).standby|out.of.(environmental|electrical)|requested.shutdown"
    r"|scheduled.maintenance|planned.corrective|forced.outage|suspended|force.majeure|information.unavailable"
    r"|^IA(O[GNS]|NO|FM)[A-Z]*$"
)
_PROGRESS = re.compile(
    r"(?i)(crtd|rel|teco|clsd|dlfl|erof|frei|tabg|abgs)( +\w{3,4})*"  # SAP's, in English and German
    r"|w?appr|wsch|inprg|comp|close|can|open|closed|completed?|done|in.progress|cancell?ed|planned"
)
_EVENTS = {"event", "alarm", "fault", "warning", "stop", "status"}
_TIMES_TRIED = 20


class Candidate:
    def __init__(self, sample: Sample, header: str) -> None:
        self.header, self.cells = header, sample.filled(header)
        self.says = vocabulary("fields").concepts(header)
        self.measures = vocabulary("measures", "short").concepts(header) - {"filler"}
        self._column = sample.rows[header]
        self.is_numeric = self.share(_NUMBER.fullmatch) > 0.9 and self.share(_DOTTED.search) < 0.5

    def share(self, test: Callable[[str], object]) -> float:
        return sum(bool(test(cell)) for cell in self.cells) / max(len(self.cells), 1)

    def has(self, *concepts: str) -> bool:
        return not self.says.isdisjoint(concepts)

    @cached_property
    def filled(self) -> float:
        return float((self._column != "").mean()) if self.cells else 0

    @cached_property
    def holds_clock_times(self) -> bool:
        return self.share(_CLOCK.fullmatch) > 0.9 and (not self.has("date") or self.share(re.compile(":").search) > 0)

    @cached_property
    def holds_dates(self) -> bool:
        is_named = self.has("time", "date", "start", "end", "stop") and not self.has("id", "code")
        cells = [cell for cell in self.cells if not cell[0].isalpha() or re.search(r"\d:\d\d|\d{4}$", cell)]
        if self.holds_clock_times or 3 * len(cells) <= len(self.cells) or (self.is_numeric and not is_named):
            return False
        times = as_times(cells[:_TIMES_TRIED])
        # If all entries are still open, the column of end times may hold only placeholders.
        return times is not None and (not np.isnat(times).all() or (self.is_end and not self.is_numeric))

    @property
    def is_end(self) -> bool:
        return self.has("end", "stop") and not self.has("start")

    @property
    def priority(self) -> float:
        """A bonus for columns about what actually happened, over those about what was planned or acknowledged."""
        return 0.5 * self.has("actual") - 0.9 * self.has("secondary")


def as_times(cells: list[str]) -> np.ndarray | None:
    """The cells as times, with NaT for a placeholder. None if the cells cannot be read as times."""
    for order in ("DMY", "MDY"):
        try:
            reader = TimeReader(FileSettings(date_order=order), list)
            return reader.read(pa.array(cells, pa.string()), np.arange(len(cells))).values
        except Refusal:
            continue
    return None


def is_flag(cells: Collection[str]) -> bool:
    return bool(cells) and all(cell.lower().removesuffix(".0") in (*YES, *NO) for cell in cells)


def start(column: Candidate) -> float:
    named = 2 * column.has("time", "date", "start") + column.has("start") + ("utc" in column.header.lower())
    return column.holds_dates * max(1 + named + column.priority - column.is_end * (1 + column.has("end")), 0.1)


def end(column: Candidate) -> float:
    is_time = column.holds_dates or (not column.cells and column.has("time", "date"))
    return is_time * column.is_end * (3 + column.priority)


def time_of_day(column: Candidate) -> float:
    is_duration = "counter" in column.measures and not column.has("time")
    return (column.holds_clock_times and not is_duration) * (1 + column.has("time", "start", "end") + column.priority)


def turbine(column: Candidate, known: Collection[str], is_log: bool) -> float:
    is_fraction = column.is_numeric and column.share(re.compile(r"\d+(\.0)?").fullmatch) < 1
    if is_fraction or not column.cells or (column.measures and not is_log):
        return 0
    is_other = column.has(*_EVENTS, "order", "text", "type", "component", "value")
    named = 0 if is_other else 3 * column.has("turbine") + 2 * column.has("place")
    is_short = column.share(lambda cell: len(cell.split()) <= 3) > 0.8
    by_values = (
        4 * column.share(known.__contains__) * bool(named or not column.is_numeric or min(map(len, column.cells)) > 3)
    )
    by_values += 2.5 * column.share(re.compile(TURBINE_NAME).search) * is_short
    if named or by_values > 1:
        return named + by_values + 0.5 * column.has("name", "id")
    is_code = not column.is_numeric and column.share(_CODE_LIKE.fullmatch) > 0.9 and not column.says - {"name", "id"}
    is_few = (
        not is_log
        and column.says
        and not column.says - {"name", "id"}
        and len(set(column.cells)) < len(column.cells) / 3
    )
    return float(bool(is_code or is_few)) * (1 + (len(set(column.cells)) < len(column.cells)) / 2)


def value(column: Candidate) -> float:
    if column.says - {"value", "tag"} or column.measures - {"mean"} or column.share(re.compile(r"-?\d").match) < 0.3:
        return 0
    return 1 + 2 * column.has("value") + ("mean" in column.measures)


def tag(column: Candidate) -> float:
    says = vocabulary("measures", "short").concepts
    share = column.share(lambda cell: says(cell) - {"filler", "flag", "status", "counter", "active"})
    return (2 * column.has("tag") + 3 * share * (share > 0.5)) * bool(column.cells and not column.is_numeric)


def unit(column: Candidate) -> float:
    return 3 * (column.share(_UNIT.fullmatch) > 0.3)


def quality(column: Candidate) -> float:
    return 3 * (column.share(lambda cell: cell.lower() == "good") > 0.3)


def is_status(column: Candidate) -> bool:
    """Whether the column holds the vendor's class of an alarm, as words or as a flag. A table may have several."""
    if is_flag(column.cells):
        return column.has("fault", "warning", "alarm", "stop") and not column.has("code", "id", "secondary")
    if (
        column.has("text", "comment", "name")
        or column.share(lambda cell: meaning("component", concepts_in(cell))) > 0.2
    ):
        return False
    if column.share(has_gone) and column.share(vocabulary("transitions").concepts) > 0.8 and len(set(column.cells)) < 6:
        return True
    known = column.share(lambda cell: len(cell.split()) < 5 and meaning("status", concepts_in(cell)))
    return known > (0.2 if column.has("status", "type") else 0.8 if " " not in "".join(column.cells) else 1)


def iec_category(column: Candidate) -> float:
    """Score a column of IEC 61400-26-1 categories, by its name or its cells.

    The cells do not count in a column of messages, which may hold the same words.
    """
    is_named = bool(re.search(r"(?i)(?<![a-z])iec|61400", column.header)) and not column.is_numeric
    by_values = column.share(_IEC_CATEGORY.search) > 0.8 and not column.has("text", "comment", "name")
    return 3 * is_named + 2 * by_values


def component(column: Candidate) -> float:
    def is_part(cell: str) -> bool:
        says = concepts_in(cell)
        return not says - vocabulary("parts").concepts(cell) - {"filler"} and bool(meaning("component", says))

    is_named = column.has("component") and not column.has("status", "id", "text", "time")
    by_values = column.share(is_part) > 0.6 and not column.has("text", "comment")
    is_other = column.is_numeric or column.share(_PROGRESS.fullmatch) > 0.8
    if is_named and column.cells and not column.share(lambda cell: meaning("component", concepts_in(cell))):
        return 1.0 * (not is_other)  # its cells may be codes, for which the user has to give `components`
    return (2 * is_named + 1.5 * by_values) * (not is_other)


def code(column: Candidate) -> float:
    is_running = _counts_up(column.cells) and not column.has("code", *_EVENTS - {"event"})
    is_code = column.has("code") or column.share(_CODE_LIKE.fullmatch) > 0.8
    if is_running or not is_code or column.has("time", "place", "turbine") or column.measures - {"status", "flag"}:
        return 0
    named = 3 * column.has("code") + 1.5 * column.has(*_EVENTS) + column.has("id")
    return (named or 0.1 * (not column.says)) and named + 0.1 + column.priority / 2 + 0.2 * column.filled


def _counts_up(cells: list[str]) -> bool:
    keys = [(len(cell), cell) for cell in cells]
    return keys in (sorted(set(keys)), sorted(set(keys), reverse=True))


def text(column: Candidate) -> float:
    if column.is_numeric or column.share(re.compile(r"[^\W\d_]{2}").search) < 0.5:
        return 0
    named = 3 * column.has("text") + 1.5 * column.has(*_EVENTS, "name", "order") + 1.5 * column.has("comment")
    length = min(sum(map(len, column.cells)) / len(column.cells), 40)
    return (1 + named + column.priority + length / 80) * (0.5 + 0.5 * column.filled)


def order_type(column: Candidate) -> float:
    """Score a column of order types.

    If its name gives no hint, a column of nothing but inspections is taken for remarks.
    """
    kinds = [kind_of_type(cell) if len(cell.split()) < 4 else None for cell in column.cells]
    known = sum(map(bool, kinds)) / max(len(kinds), 1)
    is_named = column.has("type") and not column.says - {"type", "order", "event", "code", "actual", "id", "name"}
    if is_named:
        return 2 + 0.5 * column.has("order") + 3 * known
    is_free_text = column.has("text", "comment", "status")
    return 1.9 * known * (known > 0.6 and not is_free_text and set(kinds) - {None} != {"inspection"})


def progress(column: Candidate) -> float:
    by_values = column.share(_PROGRESS.fullmatch) > 0.8
    named = (column.has("status") and not column.is_numeric) * (3 + 0.1 * column.filled + column.has("component"))
    return named + 1.5 * by_values
