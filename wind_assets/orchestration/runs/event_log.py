"""Makes Dagster's SQLite event log quick for the length of a run. A first run records an event for every partition.

Dagster sets up SQLAlchemy, connects and compiles each statement anew for every event, and SQLite checkpoints whenever
its last connection closes. This reaches into the storage, which is why Dagster is held to one minor release.
"""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cache, partial
from typing import Any

import dagster as dg
import sqlalchemy
from dagster._core.storage.event_log.schema import SqlEventLogStorageTable

_WAIT_SECONDS = 30
_EVENTS_PER_BATCH = 500
_INDEX = "index"
_SCHEMA = "select sql from sqlite_master where name not like 'sqlite%' order by rowid"


@contextmanager
def quick_event_log(instance: dg.DagsterInstance) -> Iterator[None]:
    storage: Any = instance.event_log_storage
    if type(storage).__name__ != "SqliteEventLogStorage" or "_connect" in vars(storage):
        yield
        return
    cursors: list[sqlite3.Cursor] = []

    @cache
    def engine(shard: str) -> sqlalchemy.Engine:
        held = stack.enter_context(closing(_opened(storage.path_for_shard(shard))))
        of_shard = sqlalchemy.create_engine("sqlite://", creator=lambda: held, poolclass=sqlalchemy.StaticPool)
        with storage._db_lock:
            if not _is_set_up(held) and not _set_up_like(held, storage.path_for_shard(_INDEX)):
                storage._initdb(of_shard)
        sqlalchemy.event.listen(of_shard, "before_cursor_execute", lambda _, cursor, *rest: cursors.append(cursor))
        return of_shard

    @contextmanager
    def connect(shard: str) -> Iterator[sqlalchemy.Connection]:
        of_shard = engine(shard)
        with storage._db_lock, of_shard.begin() as connection:
            try:
                yield connection
            finally:
                while cursors:  # one that is half read would hold on to the past, and no write could follow
                    cursors.pop().close()

    with ExitStack() as stack:
        storage._connect, storage.has_table = connect, cache(storage.has_table)
        storage.store_event_batch = partial(_store_batch, storage)
        vars(instance)["_get_event_batch_size"] = lambda: _EVENTS_PER_BATCH
        try:
            yield
        finally:
            del storage._connect, storage.has_table, storage.store_event_batch, instance._get_event_batch_size


def _store_batch(storage: Any, events: Sequence[dg.EventLogEntry]) -> None:
    """One asset's partitions in one transaction, as Dagster stores them in PostgreSQL."""
    assets = {event.asset_materialization and event.asset_materialization.asset_key for event in events}
    if len(assets) > 1 or None in assets:
        for event in events:
            storage.store_event(event)
        return
    rows, insert = list(map(storage._event_to_row, events)), SqlEventLogStorageTable.insert()
    with storage.run_connection(events[0].run_id) as connection:
        connection.execute(insert, rows)
    with storage.index_transaction() as connection:
        ids = [connection.execute(insert, row).lastrowid for row in rows]
        storage._store_asset_event_tags(connection, events, ids)
        storage._store_asset_event(connection, events[-1], ids[-1])


def _opened(path: str) -> sqlite3.Connection:
    connection = sqlite3.connect(path, _WAIT_SECONDS, check_same_thread=False)
    with suppress(sqlite3.OperationalError):  # another process is creating it, and Dagster waits for that
        connection.execute("pragma journal_mode = wal").fetchall()
    # A power cut may then cost the latest events. They are a record, and no source of truth.
    connection.execute("pragma synchronous = normal")
    return connection


def _is_set_up(shard: sqlite3.Connection) -> bool:
    with suppress(sqlite3.OperationalError):
        return bool(shard.execute("select * from alembic_version").fetchall())
    return False


def _set_up_like(shard: sqlite3.Connection, index_path: str) -> bool:
    """A run's file has the same tables as the index. Dagster would load all its migrations to make them."""
    with suppress(sqlite3.Error), closing(sqlite3.connect(index_path, _WAIT_SECONDS)) as index, shard:
        versions = index.execute("select * from alembic_version").fetchall()
        shard.execute("begin immediate")
        for (statement,) in index.execute(_SCHEMA).fetchall():
            shard.execute(statement)
        shard.executemany("insert into alembic_version values (?)", versions)
    return _is_set_up(shard)
