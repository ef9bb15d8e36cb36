"""Brings a copy of the last warehouse up to date with the SQL that dbt compiled to build it, tests included.

That SQL is the same for any data, and dbt's start costs several times as much as running it on a new day.
"""

import time
from collections.abc import Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from graphlib import TopologicalSorter

import duckdb

from wind_assets.warehouse._changes import ALL_TIME, UNCHANGED
from wind_assets.warehouse._sql import identifier, literal
from wind_assets.warehouse.dbt_calls import Compiled, NodeResult

_VIEW, _TABLE, _TEST = "plain_view", "plain_table", "test"
_AT_ONCE = 2
"""Most models are too small for DuckDB to share among its threads."""


class NeedsDbt(Exception):
    """A test has found rows. What that means is for dbt to say."""


def can_update(nodes: Sequence[Compiled]) -> bool:
    return bool(nodes) and all(node.materialized in (_VIEW, _TABLE, _TEST) for node in nodes)


def update(
    connection: duckdb.DuckDBPyConnection, nodes: Sequence[Compiled], changed_since: Mapping[str, str]
) -> list[NodeResult]:
    """`changed_since` has, for each source, the time from which it differs. A table with no change behind it stays."""
    by_id = {node.unique_id: node for node in nodes}
    order = TopologicalSorter({node.unique_id: set(node.parents) & set(by_id) for node in nodes})
    since: dict[str, str] = {}
    running: set[Future[NodeResult]] = set()
    results = {}
    order.prepare()
    with ThreadPoolExecutor(_AT_ONCE) as threads:
        while order.is_active():
            for name in order.get_ready():
                # As text, ALL_TIME sorts before every time and UNCHANGED after.
                behind = (since.get(parent) or changed_since[parent.split(".")[-1]] for parent in by_id[name].parents)
                since[name] = min(behind, default=ALL_TIME)
                running.add(threads.submit(_run, connection.cursor(), by_id[name], since[name]))
            done, running = wait(running, return_when=FIRST_COMPLETED)
            for result in (future.result() for future in done):
                results[result.unique_id] = result
                order.done(result.unique_id)
    return [results[name] for name in by_id]


def _run(cursor: duckdb.DuckDBPyConnection, node: Compiled, since: str) -> NodeResult:
    began = time.perf_counter()
    with cursor:
        if node.materialized == _TEST:
            if cursor.execute(f"from ({node.sql}\n) limit 1").fetchall():
                raise NeedsDbt(f"the test {node.unique_id.split('.')[2]} found rows")
            return NodeResult(node.unique_id, "pass", time.perf_counter() - began, None, 0)
        if node.materialized == _VIEW or since != UNCHANGED:
            cursor.execute(_statements(node, since))
    return NodeResult(node.unique_id, "success", time.perf_counter() - began, None, None)


def _statements(node: Compiled, since: str) -> str:
    """`meta.redo_by` names a row's time, and `meta.reaches_to` the end of what it rests on, where that may be later."""
    table, select = node.relation, f"({node.sql}\n)"
    if node.materialized == _VIEW:
        return f"create view {table} as {select}"
    if since == ALL_TIME or "redo_by" not in node.meta:
        return f"create or replace table {table} as {select}"
    column, start = identifier(node.meta["redo_by"]), f"timestamp {literal(since)}"
    if reaches_to := node.meta.get("reaches_to"):
        start = f"least({start}, (select min({column}) from {table} where {identifier(reaches_to)} >= {start}))"
    return f"""
        set variable redone_from = {start};
        delete from {table} where {column} >= getvariable('redone_from');
        insert into {table} by name from {select} where {column} >= getvariable('redone_from')
    """
