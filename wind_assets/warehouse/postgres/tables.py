"""The warehouse's tables as PostgreSQL will hold them.

Each is cut into chunks, which are days where it has a time. A chunk's hash tells whether it has to be sent again.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import NamedTuple

import duckdb
import pyarrow as pa
import pyarrow.csv

from wind_assets.farm.signals import Catalogue
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.warehouse._keys import read_keys
from wind_assets.warehouse.project import duckdb_settings
from wind_assets.warehouse.sql import identifier, literal

FARM = "farm"
_PRIVATE_SCHEMAS = ("lake", "staging", "intermediate")
_SYSTEM_COLUMNS = ("tableoid", "xmin", "cmin", "xmax", "cmax", "ctid")
_LONGEST_NAME = 63
_CELLS_PER_COPY = 1_000_000
_TYPES = {
    "BOOLEAN": "boolean",
    "U?TINYINT|SMALLINT": "smallint",
    "USMALLINT|INTEGER": "integer",
    "UINTEGER|BIGINT": "bigint",
    r"UBIGINT|U?HUGEINT|BIGNUM|DECIMAL\(.*\)": "numeric",
    "FLOAT": "real",
    "DOUBLE": "double precision",
    "DATE": "date",
    "TIME": "time without time zone",
    r"TIMESTAMP(_\w+)?": "timestamp without time zone",
    "TIMESTAMP WITH TIME ZONE": "timestamp with time zone",
    "INTERVAL": "interval",
    "UUID": "uuid",
    "BLOB": "bytea",
    r"JSON|.*\]|(STRUCT|MAP)\(.*": "jsonb",
}
"""PostgreSQL's type, as it spells it, for DuckDB's. Any other is text."""
_NUMBERS = ("smallint", "integer", "bigint", "numeric", "real", "double precision")
_TIMES = ("date", "timestamp without time zone", "timestamp with time zone")

Chunks = dict[str, str]
"""By chunk, its number of rows and their hash, with a space between."""


class Column(NamedTuple):
    type: str
    comment: str | None


class Chunking(NamedTuple):
    """How a table is divided into chunks. The SQL that it gives works in both DuckDB and PostgreSQL."""

    column: str | None
    is_time: bool

    @property
    def expression(self) -> str:
        if self.column is None:
            return "''::text"
        name = identifier(self.column)
        if self.is_time:
            return f"case when {name} >= '1900-01-01' and {name} < '2200-01-01' then {name}::date::text else '' end"
        return f"coalesce({name}, '')"

    def condition(self, chunks: Sequence[str]) -> str:
        listed = f"{self.expression} in ({', '.join(map(literal, chunks))})"
        if not (self.column and self.is_time and all(chunks)):
            return listed
        name = identifier(self.column)  # the range lets both skip the other days
        return f"{name} >= date {literal(min(chunks))} and {name} < date {literal(max(chunks))} + 1 and {listed}"


@dataclass
class Part:
    """One farm's rows of a table. `select` gives them under PostgreSQL's column names."""

    connection: duckdb.DuckDBPyConnection
    select: str
    columns: dict[str, Column]
    key: list[str]
    comment: str | None
    chunks: Chunks = field(default_factory=dict)


class Table:
    """One table to publish, from the `parts` of one or more farms. Call `scan` before using its key or its chunks.

    `parts` is keyed by the farm's folder in a portfolio. A single farm has the key "".
    """

    def __init__(self, name: str, parts: dict[str, Part]) -> None:
        self.name, self.parts, first = name, parts, next(iter(parts.values()))
        self.has_farm, self.comment = "" not in parts, first.comment
        self.columns = {FARM: Column("text", "The farm's folder in the portfolio.")} if self.has_farm else {}
        for part in parts.values():
            for column, part_column in part.columns.items():
                known = self.columns.get(column, part_column)
                self.columns[column] = Column(
                    _common_type(known.type, part_column.type), known.comment or part_column.comment
                )
        self.key = first.key if all(part.key == first.key for part in parts.values()) else []
        self.chunking = self._chunking()

    def scan(self) -> None:
        """Hash the chunks. A key that has nulls or duplicates is given up."""
        for part in self.parts.values():
            names, key = ", ".join(map(identifier, part.columns)), list(map(identifier, self.key))
            is_key = f"count(distinct ({', '.join(key)})) = count(*) and count({') + count('.join(key)})"
            is_key = f"{is_key} = {len(key)} * count(*)" if key else "true"
            is_within_chunks = not key or self.chunking.column in (None, *self.key)
            with _reading(part.connection):
                chunks = part.connection.execute(
                    f"select {self.chunking.expression}, count(*), sum(hash({names})), "
                    f"{is_key if is_within_chunks else 'true'} from ({part.select}) group by 1"
                ).fetchall()
                checks = (
                    chunks
                    if is_within_chunks
                    else part.connection.sql(f"select {is_key} from ({part.select})").fetchall()
                )
            layout = fingerprint(list(part.columns))[:4]
            part.chunks = {chunk: f"{rows} {layout}{total % 2**64:x}" for chunk, rows, total, _ in chunks}
            self.key = self.key if all(row[-1] for row in checks) else []
        self.key = [FARM, *self.key] if self.key and self.has_farm else self.key

    def as_csv(self, farm: str, chunks: Sequence[str]) -> Iterator[memoryview]:
        """Those chunks of a farm, in the table's columns, a few megabytes at a time."""
        part = self.parts[farm]
        values = [
            _exported(name, part.columns[name].type) if name in part.columns else "null::text" for name in self.columns
        ]
        values[: self.has_farm] = [literal(farm)] * self.has_farm
        select = ", ".join(f"{value} as c{place}" for place, value in enumerate(values))
        with _reading(part.connection):
            rows = part.connection.sql(f"select {select} from ({part.select}) where {self.chunking.condition(chunks)}")
            for batch in rows.to_arrow_reader(max(_CELLS_PER_COPY // len(values), 1)):
                pyarrow.csv.write_csv(
                    batch, text := pa.BufferOutputStream(), pyarrow.csv.WriteOptions(include_header=False)
                )
                yield memoryview(text.getvalue()).cast("B")

    def _chunking(self) -> Chunking:
        shared = {
            name: column.type
            for name, column in self.columns.items()
            if all(name in part.columns and part.columns[name].type == column.type for part in self.parts.values())
        }
        times = [name for name, kind in shared.items() if kind in _TIMES]
        in_key = [name for name in times if name in self.key]
        column = next(iter([*in_key, *["month"] * (shared.get("month") == "text"), *times]), None)
        return Chunking(column, column in times)


def read_parts(
    connection: duckdb.DuckDBPyConnection, catalogue: Catalogue, exclude: Sequence[str], has_farm: bool
) -> dict[str, Part]:
    """Our marts and the user's models, by their names in PostgreSQL."""
    described = connection.execute(
        """
        select schema_name, table_name, any_value(relation.comment),
            list((column_name, data_type, columns.comment) order by column_index)
        from duckdb_columns() as columns join (
            select database_name, schema_name, table_name, comment from duckdb_tables()
            union all select database_name, schema_name, view_name, comment from duckdb_views()
        ) as relation using (database_name, schema_name, table_name)
        where database_name = current_database() and not internal and not list_contains(?, schema_name)
        group by 1, 2 order by schema_name != 'main', schema_name, table_name
        """,
        [_PRIVATE_SCHEMAS],
    ).fetchall()
    keys, parts = read_keys(connection), dict[str, Part]()
    for schema, table, comment, table_columns in described:
        name = _free_name(table if schema == "main" else f"{schema}_{table}", list(parts))
        if any(fnmatchcase(name, pattern) for pattern in exclude):
            continue
        columns, renamed = dict[str, Column](), {}
        for column, kind, text in table_columns:
            renamed[column] = _free_name(column, [*_SYSTEM_COLUMNS, *[FARM] * has_farm, *columns])
            kind = next((ours for pattern, ours in _TYPES.items() if re.fullmatch(pattern, kind, re.DOTALL)), "text")
            columns[renamed[column]] = Column(kind, text or _signal_comment(catalogue, column))
        select = ", ".join(f"{identifier(old)} as {identifier(new)}" for old, new in renamed.items())
        key = keys.get((schema, table), [])
        parts[name] = Part(
            connection,
            f"select {select} from {identifier(schema)}.{identifier(table)}",
            columns,
            [renamed[column] for column in key] if set(key) <= set(renamed) else [],
            comment,
        )
    return parts


def rows_in(chunks: Mapping[str, str]) -> int:
    return sum(int(chunk.partition(" ")[0]) for chunk in chunks.values())


def _free_name(name: str, taken: Sequence[str]) -> str:
    """A name that is not `taken` and fits into 63 bytes. PostgreSQL would silently cut a longer one."""
    if name in taken:
        return _free_name(f"{name}_", taken)
    if len(name.encode()) <= _LONGEST_NAME:
        return name
    return _free_name(f"{name.encode()[: _LONGEST_NAME - 9].decode(errors='ignore')}_{fingerprint(name)[:6]}", taken)


def _signal_comment(catalogue: Catalogue, column: str) -> str | None:
    if (signal := catalogue.get(column)) is None:
        return None
    return f"{signal.label[:1].upper()}{signal.label[1:]}{f', in {signal.unit}' if signal.unit else ''}."


def _common_type(one: str, other: str) -> str:
    if one == other:
        return one
    return max(one, other, key=_NUMBERS.index) if one in _NUMBERS and other in _NUMBERS else "text"


def _exported(column: str, kind: str) -> str:
    name = identifier(column)
    if kind in ("boolean", "smallint", "integer", "bigint", "real", "double precision"):
        return name
    if kind == "bytea":
        return rf"'\x' || hex({name})"
    if kind == "jsonb":  # DuckDB's JSON can hold NaN, and PostgreSQL's cannot
        return f"if(regexp_matches(to_json({name}), 'NaN|Infinity'), to_json({name}::text), to_json({name}))::text"
    return f"replace({name}::text, chr(0), '')"  # PostgreSQL's text cannot hold a null character


@contextmanager
def _reading(connection: duckdb.DuckDBPyConnection) -> Iterator[None]:
    """Give DuckDB its full memory within the block only, because all of a portfolio's warehouses are open at once."""
    connection.execute(f"set memory_limit = '{duckdb_settings()['memory_limit']}'")
    try:
        yield
    finally:
        with suppress(duckdb.Error):
            connection.execute("set memory_limit = '32MB'")
