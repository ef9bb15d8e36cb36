"""Read-only access to the warehouse, for the pages."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import duckdb
import pandas as pd

from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.warehouse.query import connect

Row = dict[str, Any]

_SESSION = """
set search_path = 'warehouse.main,memory.main'; set timezone = 'UTC'; set enable_progress_bar = false;
set python_enable_replacements = false
"""
_MACROS = """
-- Rounds to five digits, to keep pages small. NaN and infinity become null, because JSON cannot hold them.
create macro memory.tidy(x) as case when isfinite(x) then printf('%.5g', x::double)::double end;
-- An indicator's ts is the end of its period, so midnight belongs to the day before.
create macro memory.day_of(ts) as date_trunc('day', ts - interval 1 microsecond)::timestamp;
create macro memory.severity_rank(severity) as coalesce(list_position(['low', 'medium', 'high'], severity), 0);
-- Alarms are grouped by their text without its numbers. This gives the latest full text of a group, for display.
create macro memory.example(message, logged_at) as
    arg_max(message, (logged_at, message)) || if(min(message) != max(message), ' (and similar)', '');
-- The quantile of all turbines but one. Sorting the others for each turbine would take quadratic time. Leaving one
-- value out moves a quantile by one place at most, so the aggregate quantile_basis keeps the three values around it.
create macro memory.place_among_others(x, share) as share::double * greatest(count(x) - 2, 0);
create macro memory.quantile_basis(x, share) as {
    'of_all': quantile_cont(x, share),
    'fraction': place_among_others(x, share) % 1,
    'near': list_sort(list(x))[floor(place_among_others(x, share))::int + 1:][:3]
};
create macro memory.nth_without(near, n, left_out) as if(left_out <= near[n], near[n + 1], near[n]);
create macro memory.quantile_without(basis, left_out) as case
    when left_out is null then basis.of_all
    else (1 - basis.fraction) * nth_without(basis.near, 1, left_out)
        + basis.fraction * coalesce(nth_without(basis.near, 2, left_out), 0)
end;
"""


class Warehouse:
    """A connection that threads can share.

    Each gets its own cursor, and all see the macros and the tables from `keep`.
    """

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._shared, self._thread = connection, threading.local()
        self._connection.execute(_MACROS)

    @property
    def _connection(self) -> duckdb.DuckDBPyConnection:
        if not hasattr(self._thread, "cursor"):
            self._thread.cursor = self._shared.cursor().execute(_SESSION)
        return self._thread.cursor

    def rows(self, query: str, **parameters: object) -> list[Row]:
        result = self._connection.execute(query, parameters)
        names = [column[0] for column in result.description]
        return [dict(zip(names, row, strict=True)) for row in result.fetchall()]

    def by(self, key: str, query: str, **parameters: object) -> dict[Any, Row]:
        return {row[key]: row for row in self.rows(query, **parameters)}

    def frame(self, query: str, **parameters: object) -> pd.DataFrame:
        return self._connection.sql(query, params=parameters).to_arrow_table().to_pandas()

    def keep(self, name: str, query: str, **parameters: object) -> None:
        """Hold a result as a table in memory for later queries."""
        self._connection.execute(f"create or replace table memory.{name} as {query}", parameters)

    @cached_property
    def facts(self) -> Row:
        """The one row of `farm_facts`; all null before there is any data."""
        return self.rows("select farm_facts.* from (select 1) left join farm_facts on true")[0]

    @cached_property
    def signals(self) -> list[str]:
        columns = self.rows("describe scada_clean")
        return [column["column_name"] for column in columns if column["column_type"] in ("DOUBLE", "FLOAT")]


class ByTurbine:
    """The rows of a query with a column `turbine_id`, handed out one turbine at a time.

    The query runs once, because a scan for each turbine would take quadratic time. Its result waits in a kept
    table, sorted by a number, so that DuckDB reads only the part that holds the turbine.
    """

    def __init__(self, warehouse: Warehouse, name: str, query: str, **parameters: object) -> None:
        self._warehouse = warehouse
        self._query = f"from {name} where turbine_key = hash($turbine::varchar) and turbine_id = $turbine"
        keyed = f"select hash(turbine_id) as turbine_key, * from ({query}) order by turbine_key"
        warehouse.keep(name, keyed, **parameters)

    def __getitem__(self, turbine: str) -> list[Row]:
        return self._warehouse.rows(self._query, turbine=turbine)

    def frame(self, turbine: str) -> pd.DataFrame:
        return self._warehouse.frame(self._query, turbine=turbine)


def grouped(rows: list[Row], key: str) -> dict[Any, list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[key], []).append(row)
    return groups


@contextmanager
def open_warehouse(farm: Farm) -> Iterator[Warehouse]:
    with connect(farm) as connection:
        # One thread, so that sums are taken in one order and the same warehouse gives the same bytes.
        connection.execute("set threads = 1; set memory_limit = '768MB'")
        try:
            yield Warehouse(connection)
        except (duckdb.IOException, duckdb.CatalogException) as error:
            raise StorageError(
                f"Cannot read {farm.warehouse}: {error}\nDelete it and run again to rebuild it."
            ) from error
