"""One read-only look at the warehouse."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

import duckdb
import pandas as pd

from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.warehouse.query import connect

Row = dict[str, Any]

_TURBINES_AT_ONCE = 50
_MACROS = """
-- Short enough for a page, and never NaN or infinite, which JSON cannot hold.
create temp macro tidy(x) as case when isfinite(x) then printf('%.5g', x::double)::double end;
-- An indicator's ts is the end of its period, so midnight belongs to the day before.
create temp macro day_of(ts) as date_trunc('day', ts - interval 1 microsecond)::timestamp;
create temp macro severity_rank(severity) as coalesce(list_position(['low', 'medium', 'high'], severity), 0);
"""


class Warehouse:
    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection

    def rows(self, query: str, **parameters: object) -> list[Row]:
        result = self._connection.execute(query, parameters)
        names = [column[0] for column in result.description]
        return [dict(zip(names, row, strict=True)) for row in result.fetchall()]

    def by(self, key: str, query: str, **parameters: object) -> dict[Any, Row]:
        return {row[key]: row for row in self.rows(query, **parameters)}

    def frame(self, query: str, **parameters: object) -> pd.DataFrame:
        return self._connection.sql(query, params=parameters).to_arrow_table().to_pandas()

    def keep(self, name: str, query: str, **parameters: object) -> None:
        """Hold a result as a temporary table for later queries."""
        self._connection.execute(f"create or replace temp table {name} as {query}", parameters)

    @cached_property
    def facts(self) -> Row:
        """The one row of `farm_facts`; all null before there is any data."""
        return self.rows("select farm_facts.* from (select 1) left join farm_facts on true")[0]

    @cached_property
    def turbines(self) -> list[str]:
        return [row["turbine_id"] for row in self.rows("select turbine_id from turbine_status order by all")]

    @cached_property
    def signals(self) -> list[str]:
        columns = self.rows("describe scada_clean")
        return [column["column_name"] for column in columns if column["column_type"] in ("DOUBLE", "FLOAT")]


class ByTurbine:
    """A query's rows for each turbine in turn. It is run for many at once, as a scan for each would cost far more.

    The query has a column `turbine_id`, and keeps it between `$first` and `$last`.
    """

    def __init__(self, warehouse: Warehouse, query: str, **parameters: object) -> None:
        self._read = partial(warehouse.rows, query, **parameters)
        self._turbines = warehouse.turbines
        self._rows: dict[str, list[Row]] = {}

    def __getitem__(self, turbine: str) -> list[Row]:
        if turbine not in self._rows:
            batch = self._turbines[self._turbines.index(turbine) :][:_TURBINES_AT_ONCE]
            rows = self._read(first=batch[0], last=batch[-1])
            self._rows = {name: [] for name in batch} | grouped(rows, "turbine_id")
        return self._rows[turbine]


def grouped(rows: list[Row], key: str) -> dict[Any, list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[key], []).append(row)
    return groups


@contextmanager
def open_warehouse(farm: Farm) -> Iterator[Warehouse]:
    with connect(farm) as connection:
        # One thread, so that sums are taken in one order and the same warehouse gives the same bytes.
        connection.execute(f"set threads = 1; set memory_limit = '768MB'; {_MACROS}")
        try:
            yield Warehouse(connection)
        except (duckdb.IOException, duckdb.CatalogException) as error:
            raise StorageError(
                f"Cannot read {farm.warehouse}: {error}\nDelete it and run again to rebuild it."
            ) from error
