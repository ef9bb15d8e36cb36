"""A table's times in UTC, across both clock changes."""

import re
from collections.abc import Iterator, Sequence
from datetime import timedelta, timezone, tzinfo
from functools import cached_property
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wind_assets.ingest import _limits
from wind_assets.ingest._headers import listing, plain, split_unit
from wind_assets.ingest._opening.table import MOST_TOTAL_ROWS, TOTAL, Batch, Table, as_text, flags, is_missing
from wind_assets.ingest._parsing.times import NO_TIME, TimeReader
from wind_assets.ingest._refusal import Refusal, SuggestedSetting, naming, shown
from wind_assets.ingest._settings.reader_config import ReaderConfig, matches
from wind_assets.ingest._settings.sections import AlarmSettings
from wind_assets.ingest.errors import UnreadableFileError

_FIXED_ZONE = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z])\s*(?:([-+])(\d\d?)(?::?(\d\d))?)?", re.IGNORECASE)
_ZONE_NAME = re.compile(r"(Africa|America|Asia|Atlantic|Australia|Etc|Europe|Pacific)/\S+|[CEW]ET")
_DATES_ALONE = ("date", "datum", "startdate", "enddate")
_PLACEHOLDER = f"whose time is a placeholder, or not in the years {_limits.FIRST_YEAR} to {_limits.LAST_YEAR}"
_INSTANT = np.timedelta64(1, "us")


class Moments(NamedTuple):
    """Times in UTC. `early` and `late` differ only in the hour that occurs twice when the clocks go back."""

    early: np.ndarray
    late: np.ndarray


class Clock:
    def __init__(self, table: Table, reader_config: ReaderConfig, marks_ends: bool = False) -> None:
        self._table, self._reader_config, self._marks_ends = table, reader_config, marks_ends
        self.positions = find_time_columns(table, reader_config)
        has_ends = "ended_at" in reader_config.settings.fields
        self.end_positions = _date_and_time(table, reader_config, "ended_at", "end_time_of_day") if has_ends else []
        if not self.positions:
            field = reader_config.settings.time_field
            raise Refusal(
                f"no column of times among {listing(table.header)}. Is this a file of {reader_config.settings.kind}? "
                f'If so, set {field} = "<its name>" under [{reader_config.settings.kind}.columns] in farm.toml.',
                table.header_line,
            )
        self._reader = TimeReader(reader_config.settings, self._all_cells)
        self._is_descending: bool | None = None
        self._timed_rows, self._first_placeholder = 0, ""

    def timed(self, batch: Batch) -> tuple[Batch, Moments]:
        """Return the rows that have a time, and those times. Totals at the end and placeholder times are skipped."""
        batch = self._without_totals(batch)
        cells = _joined(batch, self.positions)
        moments = self._in_utc(cells, batch.lines)
        if (has_none := np.isnat(moments.early)).any():
            if (is_blank := flags(is_missing(as_text(cells)))).any():
                name = shown(self._table.header[self.positions[0]])
                cause = f"the row has values, but no time in column {name}. If the row is only a remark, remove it."
                raise Refusal(cause, int(batch.lines[is_blank.argmax()]))
            self._first_placeholder = self._first_placeholder or shown(cells[has_none.argmax()])
            batch = self._table.skip_rows(batch, has_none, _PLACEHOLDER)
            moments = Moments(moments.early[~has_none], moments.late[~has_none])
        self._timed_rows += len(batch)
        if self._is_descending is None and (trend := np.sign(np.diff(moments.early).astype(np.int64)).sum()):
            self._is_descending = bool(trend < 0)
        return batch, moments

    def refuse_if_mostly_placeholders(self, least_rows: int = 1) -> None:
        count, line = self._table.skipped.get(_PLACEHOLDER, (0, 0))
        if count >= max(self._timed_rows, least_rows):
            span = f"{_limits.FIRST_YEAR} to {_limits.LAST_YEAR}"
            cause = f"the time {self._first_placeholder} is not in the years {span}, nor are at least half of all times"
            raise Refusal(f"{cause}. Check that farm.toml names the right column of times.", line)

    def _without_totals(self, batch: Batch) -> Batch:
        """Drop the last few rows if they have a word such as "Total", or nothing, in place of a time."""
        last = as_text(batch.columns[self.positions[0]][-MOST_TOTAL_ROWS - 1 :])
        is_total = flags(pc.or_kleene(is_missing(last), pc.match_substring_regex(last, TOTAL)))
        count = int(np.logical_and.accumulate(is_total[::-1]).sum())
        if not count or count > MOST_TOTAL_ROWS or not self._timed_rows + len(batch) - count:
            return batch
        is_last = np.arange(len(batch)) >= len(batch) - count
        return self._table.skip_rows(batch, is_last, "at the end without a time, such as a total")

    def lacks_start(self, batch: Batch) -> np.ndarray:
        """Mark the rows whose start time is missing, or is a word such as "Total"."""
        cells = as_text(batch.columns[self.positions[0]])
        is_word = ~flags(pc.match_substring_regex(cells, r"\pN")) | flags(pc.match_substring_regex(cells, TOTAL))
        return flags(is_missing(cells, NO_TIME)) | is_word

    def ends(self, batch: Batch) -> Moments:
        if not self.end_positions:
            return Moments(*np.full((2, len(batch)), np.datetime64("NaT", "us")))
        return self._in_utc(_joined(batch, self.end_positions), batch.lines)

    def settle(self, moments: Moments, lines: np.ndarray) -> np.ndarray:
        """Choose `early` or `late` for one turbine's times in the repeated hour, from the order of the rows."""
        settled, nights = moments.early.copy(), moments.early.astype("datetime64[M]")
        for night in np.unique(nights):
            rows = np.flatnonzero(nights == night)[:: -1 if self._is_descending else 1]
            late = rows[self._is_second_pass(moments.early[rows], int(lines[rows].min()))]
            settled[late] = moments.late[late]
        return settled

    def _is_second_pass(self, times: np.ndarray, line: int) -> np.ndarray:
        steps, settings = np.diff(times).astype(np.int64), self._reader_config.settings
        if (steps < 0).sum() == 1:
            return np.arange(len(times)) > steps.argmin()
        is_sorted_in_pairs = len(times) % 2 == 0 and (steps[::2] == 0).all() and (steps[1::2] > 0).all()
        if is_sorted_in_pairs and settings.kind == "scada":
            return np.arange(len(times)) % 2 == 1
        if settings.repeated_hour is None:
            raise Refusal(
                f"this time occurs twice in {self._zone}, as the clocks go back, and the order of the rows does not "
                f"""show which is meant. Set {settings.hint('repeated_hour = "first" or "second"')}.""",
                line,
            )
        return np.full(len(times), settings.repeated_hour == "second")

    def _in_utc(self, cells: pa.Array, lines: np.ndarray) -> Moments:
        values, is_local = self._reader.read(cells, lines)
        if self._reader.order:
            self._table.notes["date order"] = self._reader.order
        if not is_local.any():
            return Moments(values, values)
        if self._zone is None:
            raise Refusal(
                f"the time {shown(cells[is_local.argmax()])} has no offset from UTC. Set the zone at the top of "
                'farm.toml, as in timezone = "Europe/Paris" or "UTC".',
                int(lines[is_local.argmax()]),
                SuggestedSetting("timezone"),
            )
        self._table.notes["time zone"] = f"{self._zone}, for times without an offset"
        one, other = (np.where(is_local, self._localise(values, is_summer), values) for is_summer in (True, False))
        if (is_skipped := is_local & np.isnat(one)).any():
            raise Refusal(
                f"{shown(cells[is_skipped.argmax()])} does not exist in {self._zone}: the clocks went forward. If the "
                """logger keeps no summer time, set a fixed zone, as in timezone = "UTC" or "Etc/GMT-1" (UTC+1).""",
                int(lines[is_skipped.argmax()]),
            )
        return Moments(np.minimum(one, other), np.maximum(one, other))

    def _localise(self, values: np.ndarray, is_summer: bool) -> np.ndarray:
        def in_utc(local: np.ndarray) -> np.ndarray:
            zoned = pd.DatetimeIndex(local).tz_localize(self._zone, np.full(len(local), is_summer), "NaT")
            return zoned.tz_convert(None).to_numpy("datetime64[us]")

        times = in_utc(values)
        if self._marks_ends and np.isnat(times).any():  # an interval may end at the moment that the clocks skip
            times = np.where(np.isnat(times), in_utc(values - _INSTANT) + _INSTANT, times)
        return times

    @cached_property
    def _zone(self) -> tzinfo | None:
        """The zone of times without an offset.

        The setting for this kind of file comes first, then what the file itself states, then the farm's zone.
        """
        if self._reader_config.settings.timezone:
            return ZoneInfo(self._reader_config.settings.timezone)
        stated = self._table.title("time ?zone") or self._zone_in_header()
        if fixed := _FIXED_ZONE.fullmatch(stated or ""):
            offset = timedelta(hours=int(fixed[2] or 0), minutes=int(fixed[3] or 0))
            return timezone(-offset if fixed[1] == "-" else offset)
        name = stated or self._reader_config.config.timezone
        try:
            return ZoneInfo(name) if name else None
        except (KeyError, ValueError, OSError):
            setting = self._reader_config.settings.hint('timezone = "Europe/Paris"')
            raise Refusal(f"the file's time zone {shown(name)} is unknown. Name it, as in {setting}.") from None

    def _zone_in_header(self) -> str | None:
        for header in (self._table.header[position] for position in self.positions):
            if found := _FIXED_ZONE.search(header) or _ZONE_NAME.fullmatch(split_unit(header)[1] or ""):
                return found[0]
        return None

    def _all_cells(self) -> Iterator[pa.Array]:
        for batch in self._table.read(sorted({self.positions[0], *self.end_positions[:1]})):
            yield from batch.columns.values()


def _joined(batch: Batch, positions: Sequence[int]) -> pa.Array:
    """Join each date with its time of day. The result is null if either is missing."""
    if len(positions) == 1:
        return batch.columns[positions[0]]
    texts = (as_text(batch.columns[position]) for position in positions)
    return pc.binary_join_element_wise(*(pc.if_else(is_missing(text), None, text) for text in texts), " ")


def find_time_columns(table: Table, reader_config: ReaderConfig) -> list[int]:
    """The positions of the time columns: one, or two if date and time of day are separate, or none."""
    return _date_and_time(table, reader_config, reader_config.settings.time_field, "time_of_day")


def _date_and_time(table: Table, reader_config: ReaderConfig, date_field: str, time_field: str) -> list[int]:
    try:
        first = table.find_key(reader_config.names[date_field])
    except Refusal as refusal:
        # Do not offer a choice of column: the values beside the other one would get wrong times.
        cause = str(refusal).partition(". Name the one")[0]
        raise Refusal(
            f"{cause}, and their times differ. Put each table in its own file or sheet.", refusal.line
        ) from None
    if first is None:
        return []
    is_split = time_field in reader_config.settings.columns or plain(split_unit(table.header[first])[0]) in _DATES_ALONE
    is_split &= not any(re.search(r"\d:\d\d", cell) and "00:00" not in cell for cell in table.first_cells(first))
    second = table.find_key(reader_config.names[time_field]) if is_split else None
    return [first] if second in (None, first) else [first, second or 0]


def timed_tables(tables: Iterator[Table], name: str, reader_config: ReaderConfig) -> Iterator[Table]:
    """Yield the tables of a file, skipping the sheets of a workbook that have no time column or are ignored."""
    skipped, has_data, settings = [], False, reader_config.settings
    for table in tables:
        with naming(table.name):
            is_notes = table.is_sheet and not find_time_columns(table, reader_config.for_file(table.name))
        if is_notes or (table.is_sheet and matches(table.name, settings.ignore)):
            skipped += [table] * is_notes
        else:
            has_data = True
            yield table
    if has_data:
        return
    if skipped:
        yield skipped[0]  # the caller refuses it, and lists its columns
    elif not (isinstance(settings, AlarmSettings) and matches(name, settings.also_in_scada)):
        raise UnreadableFileError(f"{name}: holds no table of {settings.kind}.")
