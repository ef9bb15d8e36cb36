"""Which rows a pull reads, and into which file each goes. A chunk is one query and one file."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import sqlalchemy as sa

from wind_assets.farm.errors import ConfigError
from wind_assets.ingest.reading import FIRST_YEAR, LAST_YEAR
from wind_assets.sources.settings import Source
from wind_assets.sources.sql.pulled_file import PulledFile, is_below, newest_day, pulled_files
from wind_assets.sources.sql.relation import Condition, Relation
from wind_assets.sources.sql.roles import Roles

ROWS_PER_FILE = 500_000
"""For a cursor of numbers. A cursor of times gets a file for each month."""
UNREADABLE = ".without-time"
"""The file for rows without a usable time. Its name is hidden, so that the ingest skips it."""
_MONTHS = "[0-9][0-9][0-9][0-9]-[0-9][0-9]"


class Chunk(NamedTuple):
    name: str
    where: Condition
    keep_below: Any = None
    """The file's rows with a cursor below this are kept. The others are replaced by what the source has now."""
    start: Any = None
    successor: Path | None = None
    newest_day: Callable[[pa.Table], date | None] = lambda rows: None


def chunks(source: Source, relation: Relation, roles: Roles, folder: Path, reread_from: date | None) -> Iterator[Chunk]:
    """Yield the chunks to read. Each must be stored before the next is asked for."""
    if not source.cursor:
        if relation.count(sa.true()):  # an empty table may be in the middle of being reloaded
            yield Chunk("all", sa.true())
        return
    rest: Condition = relation.cursor.is_(None)
    highest = relation.cursor_value(relation.within(None, None), from_highest=True)
    if isinstance(highest, int | float):
        yield from _ByNumber(source, relation, roles, folder, reread_from).chunks()
    elif highest is not None:
        months = _ByMonth(source, relation, roles, folder, reread_from, highest)
        yield from months.chunks()
        rest = sa.not_(months.dated)
    yield Chunk(UNREADABLE if roles.time == relation.cursor_name else "without-cursor", rest)


def as_cursor_value(day: date, example: Any, name: str) -> Any:
    """The day's start, in the type of the cursor's other values."""
    if isinstance(example, datetime):
        return datetime(day.year, day.month, day.day, tzinfo=example.tzinfo)
    if isinstance(example, date):
        return day
    if not re.match(r"\d{4}-\d\d-\d\d", str(example)):
        raise ConfigError(
            f"the cursor {name} holds text such as {str(example)[:40]!r}, which does not sort by time. Choose a column "
            "of times, of numbers or of text like 2024-03-31 14:50, or leave out the cursor"
        )
    return day.isoformat()  # this sorts before any time of that day, however it is written


class _Plan:
    def __init__(self, source: Source, relation: Relation, folder: Path, pattern: str, reread_from: date | None):
        self._relation, self._folder, self._files = relation, folder, pulled_files(folder, pattern)
        self._future = datetime.now(UTC).date() + timedelta(days=2)
        self._since = newest_day(self._files.values())
        """The first day to read again. None means all."""
        if self._since:
            self._since = min(self._since - timedelta(days=math.ceil(source.overlap_days)), reread_from or date.max)

    def _require_rows(self, overlap: Condition) -> None:
        """Fail if the source has no rows in the overlap.

        Going on would delete the newest pulled rows, and each later pull would delete those before them.
        """
        if self._relation.cursor_value(overlap) is None:
            raise ConfigError(
                f"its newest {self._relation.cursor_name} is lower than in the rows that were pulled before. If the "
                f"table was emptied or restored, rename the folder {self._folder} to keep those rows and pull afresh. "
                "If the newest rows were deleted on purpose, run with --reread-from and an earlier date"
            )

    def _successor(self, name: str) -> Path | None:
        return next((file.path for other, file in self._files.items() if other > name and file.path.exists()), None)


class _ByMonth(_Plan):
    def __init__(
        self, source: Source, relation: Relation, roles: Roles, folder: Path, reread_from: date | None, example: Any
    ) -> None:
        super().__init__(source, relation, folder, _MONTHS, reread_from)
        self._end_column = roles.end
        self._value = partial(as_cursor_value, example=example, name=relation.cursor_name)
        # Keep SCADA rows from the future out of the monthly files. The ingest would refuse a file that has only such
        # rows.
        is_reading_time = source.kind == "scada" and roles.time == relation.cursor_name
        self._end = self._future if is_reading_time else date(LAST_YEAR + 1, 1, 1)
        self.dated = relation.within(self._value(date(FIRST_YEAR, 1, 1)), self._value(self._end))

    def chunks(self) -> Iterator[Chunk]:
        # Pulled rows that are older than the source's oldest row were purged there, and are kept here.
        if (oldest := self._relation.cursor_value(self.dated)) is None:
            return
        if self._since:
            self._require_rows(self._relation.within(self._value(self._since), self._value(self._end)))
        since = max(self._first_day_to_read(oldest), _day_of(oldest))
        keep_below, month = max(self._value(since), oldest), since.replace(day=1)
        while month < self._end:
            name, end = f"{month:%Y-%m}", min(_next_month(month), self._end)
            where = self._relation.within(self._value(max(month, since)), self._value(end))
            yield Chunk(name, where, keep_below, None, self._successor(name), self._newest_day)
            month = _next_month(month) if (self._folder / f"{name}.parquet").exists() else self._month_from(end)

    def _first_day_to_read(self, oldest: Any) -> date:
        """The first day to read again: the start of the overlap, or of the month before it.

        The earlier month is read if the source has gained rows or end times there. That happens when a turbine
        reports after an outage, or when an alarm ends that lasted longer than the overlap.
        """
        if self._since is None:
            return date.min
        if self._since <= _day_of(oldest):
            return self._since
        earlier = (self._since.replace(day=1) - timedelta(days=1)).replace(day=1)
        start, end = max(self._value(earlier), oldest), self._value(self._since)
        files = [file for day in (earlier, self._since) if (file := self._files.get(f"{day:%Y-%m}"))]
        for column in filter(None, (self._relation.cursor_name, self._end_column)):
            stored = sum(self._count(file, column, start, end) for file in files)
            if self._relation.count(self._relation.within(self._value(earlier), end), column) > stored:
                return earlier
        return self._since

    def _count(self, file: PulledFile, column: str, start: Any, end: Any) -> int:
        """Count the column's non-null values in the rows whose cursor is at least `start` and below `end`."""
        cursor, total = self._relation.cursor_name, 0
        for rows in file.rows(list({cursor, column})) if column in file.schema.names else ():
            cells = rows[column].filter(pc.and_not(is_below(rows[cursor], end), is_below(rows[cursor], start)))
            total += len(cells) - cells.null_count
        return total

    def _month_from(self, day: date) -> date:
        """The first month from `day` on in which the source or the files have rows."""
        value = self._relation.cursor_value(self._relation.within(self._value(day), self._value(self._end)))
        months = [date.fromisoformat(f"{name}-01") for name in self._files]
        months += [] if value is None else [_day_of(value).replace(day=1)]
        return min((month for month in months if month >= day), default=self._end)

    def _newest_day(self, rows: pa.Table) -> date | None:
        cells = rows[self._relation.cursor_name]
        newest = pc.max(cells.filter(is_below(cells, self._value(self._future)))).as_py()
        return newest and _day_of(newest)


class _ByNumber(_Plan):
    """Plans the chunks for a numeric cursor, such as an id. The overlap starts at the lowest number in its days."""

    def __init__(self, source: Source, relation: Relation, roles: Roles, folder: Path, reread_from: date | None):
        super().__init__(source, relation, folder, "part-*", reread_from)
        self._roles, self._is_reread = roles, reread_from is not None

    def chunks(self) -> Iterator[Chunk]:
        relation, files = self._relation, list(self._files.values())
        oldest = relation.cursor_value(relation.within(None, None))
        since = self._lowest_to_read(files)
        since = oldest if since is None else max(since, oldest)
        self._require_rows(relation.within(since, None))
        starts = [oldest, *(file.footer.start for file in files[1:])]
        for file, start, end in zip(files, starts, starts[1:], strict=False):
            if end > since:
                yield self._chunk(file.path.stem, start, end, since)
        start, first_number = starts[-1], int(files[-1].path.stem[5:]) if files else 1
        highest, room = start, ROWS_PER_FILE
        if files:
            highest = max(pc.max(rows[0]).as_py() for rows in files[-1].rows([relation.cursor_name]))
            room = max(room - files[-1].row_count, 0)
        for number in count(first_number):
            end = relation.cursor_value(relation.cursor > highest, skip=room)
            yield self._chunk(f"part-{number:06d}", start, end, since)
            if end is None:
                return
            start, highest, room = end, end, ROWS_PER_FILE

    def _chunk(self, name: str, start: Any, end: Any, since: Any) -> Chunk:
        where = self._relation.within(max(start, since), end)
        return Chunk(name, where, since, start, self._successor(name), self._newest_day)

    def _lowest_to_read(self, files: list[PulledFile]) -> Any:
        """The lowest cursor value to read again, or None for all.

        If rows have no known time, the last file is read again.
        """
        if self._since is None:
            return files[-1].footer.start if len(files) > 1 and not self._is_reread else None
        file = next(file for file in files if (newest_day([file]) or date.min) >= self._since)
        lowest, has_earlier = [], file is not files[0]
        for rows in file.rows([name for name in file.schema.names if name in (self._roles.time, self._cursor)]):
            is_recent = self._roles.days(rows) >= np.datetime64(self._since)
            lowest += [pc.min(rows[self._cursor].filter(is_recent)).as_py()] if is_recent.any() else []
            has_earlier |= not is_recent.all()
        return min(lowest, default=file.footer.start) if has_earlier else None

    @property
    def _cursor(self) -> str:
        return self._relation.cursor_name

    def _newest_day(self, rows: pa.Table) -> date | None:
        days = self._roles.days(rows)
        days = days[days < np.datetime64(self._future)]
        return days.max().item() if len(days) else None


def _day_of(value: Any) -> date:
    with suppress(ValueError):
        return date.fromisoformat(str(value)[:10])
    raise ConfigError(f"the cursor holds {str(value)[:40]!r}, which is not a date. Use a query to exclude that row")


def _next_month(month: date) -> date:
    return (month + timedelta(days=31)).replace(day=1)
