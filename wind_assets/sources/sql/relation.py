"""A source's table or query, and the few SQL statements that a pull runs on it."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import pyarrow as pa
import sqlalchemy as sa

from wind_assets.farm.errors import ConfigError
from wind_assets.sources.attempts import Attempt
from wind_assets.sources.settings import Source
from wind_assets.sources.sql.cells import as_table
from wind_assets.sources.sql.connection import columns_in_utc, reading

CELLS_PER_BATCH = 500_000
_LAST_SEMICOLON = re.compile(r";[;\s]*(--[^\n']*\s*)*\Z")
_LIKE_A_PARAMETER = re.compile(r"(?<![:\w\\]):(?=\w+\b(?!:))")

Condition = sa.ColumnElement[bool]


class Relation:
    def __init__(self, connection: sa.Connection, attempt: Attempt, source: Source) -> None:
        self._connection, self._attempt, self._source = connection, attempt, source
        schema, _, self._table = (source.table or "").rpartition(".")
        self._schema = schema or None
        self._from: sa.FromClause = sa.table(self._table, schema=self._schema)
        if source.query:
            text = _LIKE_A_PARAMETER.sub(r"\\:", _LAST_SEMICOLON.sub("", source.query))
            self._from = sa.text(f"{text}\n").columns().subquery("pulled")  # the line break ends a last comment
        with reading(connection, source.timeout_seconds):
            nothing = connection.execute(sa.select(sa.text("*")).select_from(self._from).where(sa.false()))
            self.columns = list(nothing.keys())
            nothing.close()
        if twice := [name for name, count in Counter(self.columns).items() if count > 1]:
            raise ConfigError(f"the query has two columns named {twice[0]}. Rename one")

    @cached_property
    def cursor_name(self) -> str:
        wanted = self._source.cursor or ""
        names = [name for name in self.columns if name.lower() == wanted.lower()]
        if not names:
            raise ConfigError(f"the cursor {wanted} is not among its columns: {', '.join(self.columns)}")
        return wanted if wanted in names else names[0]

    @cached_property
    def cursor(self) -> sa.ColumnClause[Any]:
        return sa.column(self.cursor_name)

    @cached_property
    def primary_key(self) -> list[str]:
        if self._source.query:
            return []
        with reading(self._connection, self._source.timeout_seconds):
            try:
                return sa.inspect(self._connection).get_pk_constraint(self._table, self._schema)["constrained_columns"]
            except sa.exc.SQLAlchemyError:  # a read-only user may not be allowed to see the table's definition
                return []

    def within(self, start: Any, end: Any) -> Condition:
        """The cursor is at least `start` and below `end`. None is no bound."""
        bounds = [*([] if start is None else [self.cursor >= start]), *([] if end is None else [self.cursor < end])]
        return sa.and_(self.cursor.is_not(None), *bounds)

    def cursor_value(self, where: Condition, skip: int = 0, from_highest: bool = False) -> Any:
        """The lowest (or highest) cursor value after skipping `skip` rows. None if there is no such row."""
        order = self.cursor.desc() if from_highest else self.cursor
        return self._value(sa.select(self.cursor).where(where).order_by(order).offset(skip or None).limit(1))

    def count(self, where: Condition, column: str | None = None) -> int:
        """Count the rows that meet `where`, or the non-null values of `column` in them."""
        return self._value(sa.select(sa.func.count(sa.column(column)) if column else sa.func.count()).where(where))

    def rows(self, where: Condition, limit: int | None = None) -> Iterator[pa.Table]:
        """Yield the rows in the order in which they were written, as far as that is known.

        They are never sorted by the cursor. When the clocks go back, only the rows' order tells the two repeated
        hours apart.
        """
        select: Any = sa.select(*map(sa.column, self.columns)).where(where).limit(limit)
        if len(self.primary_key) == 1:
            select = select.order_by(sa.column(self.primary_key[0]))
        return self._batches(select)

    def _value(self, select: sa.Select[Any]) -> Any:
        batches = list(self._batches(select))
        return batches[0][0][0].as_py() if batches else None

    def _batches(self, select: sa.Select[Any]) -> Iterator[pa.Table]:
        size = max(CELLS_PER_BATCH // len(self.columns), 1)
        with reading(self._connection, self._source.timeout_seconds):
            result = self._connection.execute(select.select_from(self._from), execution_options={"yield_per": size})
            names, in_utc = list(result.keys()), columns_in_utc(self._connection, result.cursor.description or ())
            for rows in result.partitions(size):
                self._attempt.advance()
                yield as_table(rows, names, in_utc)
        self._attempt.advance()
