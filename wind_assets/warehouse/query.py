"""Read the warehouse. Only DuckDB is imported here, so that `wind-assets sql` starts fast."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, TextIO

import duckdb

from wind_assets.farm.errors import StorageError, WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import Home, Portfolio
from wind_assets.farm.progress import progress
from wind_assets.warehouse.output import Row, write_csv, write_table
from wind_assets.warehouse.sql import identifier, literal

_NUMBER_TYPES = ("int", "integer", "float", "double", "decimal")
_READING = ("SELECT", "EXPLAIN", "PRAGMA", "MULTI")  # a PIVOT is MULTI
_READ_ONLY = "The warehouse is read-only: runs build it from the lake. Give a SELECT."
_IN_USE = ("lock on file", "file handle conflict", "WAL", "used by another process")
_OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}


class QueryError(WindAssetsError):
    """A query is wrong, or would write."""


class Relation(NamedTuple):
    """A table's size, and its columns' types by name."""

    rows: int
    columns: dict[str, str]


@contextmanager
def connect(farm: Home) -> Iterator[duckdb.DuckDBPyConnection]:
    """Open the warehouse as it is now, for use in a `with` statement.

    `duckdb.connect(path)` would keep returning a replaced file while this process has any connection to it.

    Args:
        farm: A farm, or a portfolio, whose tables then have the column `farm`.

    Returns:
        A read-only DuckDB connection in UTC, without access to other files.

    Raises:
        StorageError: The warehouse is missing or cannot be read.
    """
    with TemporaryDirectory() as spare, duckdb.connect(config={**_OFFLINE, "temp_directory": spare}) as connection:
        if isinstance(farm, Portfolio):
            _unite(connection, farm, Path(spare))
        else:
            _attach(connection, farm, "warehouse", Path(spare))
            connection.execute("use warehouse")
        connection.execute(
            "set timezone = 'UTC'; set enable_progress_bar = false;"
            "set python_enable_replacements = false; set enable_external_access = false"
        )
        yield connection


def relations(farm: Farm) -> dict[str, Relation]:
    """The warehouse's tables by name."""
    with connect(farm) as connection:
        tables = {
            name: connection.sql(f"from {identifier(name)}") for name in _table_names(connection, "%", "BASE TABLE")
        }
        return {
            name: Relation(len(table), dict(zip(table.columns, map(str, table.types), strict=True)))
            for name, table in tables.items()
        }


def print_query(farm: Home, sql: str, as_csv: bool = False, out: TextIO | None = None) -> None:
    """Run one query and write its rows to `out` (default: standard output), for reading or as CSV."""
    out = out or sys.stdout
    with connect(farm) as connection:
        try:
            if _check(connection, sql) == duckdb.StatementType.EXPLAIN:
                out.writelines(f"{plan}\n" for _, plan in connection.execute(sql).fetchall())
                return
            result = connection.sql(sql)
            if result is None:
                raise QueryError(_READ_ONLY)
            is_number = [kind.id.endswith(_NUMBER_TYPES) for kind in result.types]
            (write_csv if as_csv else write_table)(result.columns, is_number, _as_text(connection, result), out)
        except duckdb.CatalogException as error:
            raise QueryError(f"{error}\nThe tables are {', '.join(_table_names(connection))}.") from None
        except duckdb.PermissionException:
            raise QueryError("A query can read the warehouse only, and no other file.") from None
        except duckdb.Error as error:
            raise QueryError(str(error)) from None


def _attach(connection: duckdb.DuckDBPyConnection, farm: Farm, name: str, spare: Path) -> None:
    if not farm.warehouse.is_file():
        raise StorageError(f"{farm.root} has no warehouse yet. Build it with `wind-assets run {farm.root}`.")
    attach = f"attach {{}} as {name} (type duckdb, read_only)".format
    try:
        try:
            connection.execute(attach(literal(farm.warehouse)))
        except duckdb.Error as error:
            if not any(sign in str(error) for sign in _IN_USE):
                raise
            # A client has it open for writing, as most do by default, and that shuts out every other reader.
            connection.execute(attach(literal(shutil.copyfile(farm.warehouse, spare / f"{name}.duckdb"))))
    except (duckdb.Error, OSError) as error:
        raise StorageError(
            f"Cannot read {farm.warehouse}: {error}\nIf it is damaged, delete it and run again to rebuild it."
        ) from error


def _unite(connection: duckdb.DuckDBPyConnection, portfolio: Portfolio, spare: Path) -> None:
    """Create a view for each table that joins the rows of all farms.

    Nothing is copied, so nothing can be out of date.
    """
    selects: dict[str, list[str]] = {}
    for place, (folder, farm) in enumerate(portfolio.farms.items()):
        try:
            _attach(connection, farm, database := f"farm_{place}", spare)
        except StorageError as error:
            progress.warning("%s is left out. %s", folder, error)
            continue
        for table in _table_names(connection, database):
            select = f"select {literal(folder)} as farm, * from {database}.{identifier(table)}"
            selects.setdefault(table, []).append(select)
    if not selects:
        raise StorageError(f"No farm has a warehouse yet. Build them with `wind-assets run {portfolio.root}`.")
    for table, of_farms in selects.items():
        connection.execute(f"create view {identifier(table)} as {' union all by name '.join(of_farms)}")


def _check(connection: duckdb.DuckDBPyConnection, sql: str) -> duckdb.StatementType:
    kinds = [statement.type for statement in connection.extract_statements(sql)]
    if len(kinds) != 1:
        raise QueryError('Give one query, such as "select * from warnings". "show tables" lists the tables.')
    if kinds[0].name not in _READING:
        raise QueryError(_READ_ONLY)
    return kinds[0]


def _table_names(connection: duckdb.DuckDBPyConnection, database: str = "%", kind: str = "%") -> list[str]:
    is_wanted = f"table_schema = 'main' and table_catalog like {literal(database)} and table_type like {literal(kind)}"
    query = f"select distinct table_name from information_schema.tables where {is_wanted} order by all"
    return [name for (name,) in connection.execute(query).fetchall()]


def _as_text(connection: duckdb.DuckDBPyConnection, result: duckdb.DuckDBPyRelation) -> Iterator[Row]:
    # Columns are named by position, as names may repeat. DuckDB converts them to text, as Python lacks some of its
    # types.
    text = result.project(", ".join(f"#{place}::varchar" for place, _ in enumerate(result.columns, 1)))
    connection.execute(text.sql_query())
    while rows := connection.fetchmany(2048):
        yield from rows
