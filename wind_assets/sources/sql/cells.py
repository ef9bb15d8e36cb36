"""A driver's rows as Arrow columns, which the ingest reads as it would the same values in a CSV file."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

import pyarrow as pa

_KEPT_TYPES = (
    pa.types.is_null, pa.types.is_boolean, pa.types.is_integer, pa.types.is_floating, pa.types.is_string,
    pa.types.is_timestamp, pa.types.is_date,
)  # fmt: skip
_NUMBERS = {pa.int64(), pa.float64()}


def as_table(rows: Sequence[Sequence[Any]], names: Sequence[str], in_utc: Collection[int] = ()) -> pa.Table:
    """Convert rows to an Arrow table.

    Types come from the values, as queries and SQLite declare none. `in_utc` lists the columns whose times are UTC
    without saying so.
    """
    columns = [
        _column(_without_zero_dates(values) if at in in_utc else values)
        for at, values in enumerate(zip(*rows, strict=True))
    ] or [pa.nulls(0)] * len(names)
    for at in in_utc:
        if pa.types.is_timestamp(columns[at].type):
            columns[at] = columns[at].cast(pa.timestamp("us", "UTC"))
    return pa.table(columns, names)


def _without_zero_dates(values: Sequence[Any]) -> list[Any]:
    """Blank MySQL's `0000-00-00`. It arrives as text, and would turn the whole column into text without a zone."""
    return [None if isinstance(value, str) else value for value in values]


def _column(values: Sequence[Any]) -> pa.Array:
    first = next((value for value in values if value is not None), None)
    try:
        if isinstance(first, Decimal):
            return pa.array([None if value is None else float(value) for value in values], pa.float64())
        # Give the type of times explicitly. Otherwise Arrow would look up the zone of each one.
        column = pa.array(
            values, pa.timestamp("us", "UTC" if first.tzinfo else None) if isinstance(first, datetime) else None
        )
        if any(is_kept(column.type) for is_kept in _KEPT_TYPES):
            return column
    except (pa.ArrowException, OverflowError, TypeError, ValueError):
        if "" in values:  # how a CSV file's blanks arrive in SQLite
            return _column([None if value == "" else value for value in values])
    return pa.array([None if value is None else _text(value) for value in values], pa.string())


def _text(value: Any) -> str:
    if isinstance(value, timedelta) and timedelta() <= value < timedelta(days=1):  # MySQL's time of day
        return (datetime.min + value).time().isoformat()
    return value.hex() if isinstance(value, bytes) else str(value)


def common_schema(names: Iterable[str], schemas: Collection[pa.Schema]) -> pa.Schema:
    """For each column, a type that holds its values in all the schemas."""
    fields = []
    for name in names:
        types = {schema.field(name).type for schema in schemas if name in schema.names} - {pa.null()}
        mixed = pa.float64() if types <= _NUMBERS else pa.string()
        fields.append((name, mixed if len(types) > 1 else next(iter(types), pa.null())))
    return pa.schema(fields)


def conformed(rows: pa.Table, schema: pa.Schema) -> pa.Table:
    """Cast the rows to `schema`. A column that they lack is filled with nulls."""
    columns = (rows[name] if name in rows.schema.names else pa.nulls(len(rows)) for name in schema.names)
    return pa.table([cells.cast(type, safe=False) for cells, type in zip(columns, schema.types, strict=True)], schema)
