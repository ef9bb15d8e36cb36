"""Makes Dagster's SQLite event log quick for the length of a run. A first run records an event for every partition.

Dagster sets up SQLAlchemy, connects and compiles each statement anew for every event, and SQLite checkpoints whenever
its last connection closes. This reaches into the storage, which is why Dagster is held to one minor release.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cache
from typing import Any

import dagster as dg
import sqlalchemy

_WAIT_SECONDS = 30


@contextmanager
def quick_event_log(instance: dg.DagsterInstance) -> Iterator[None]:
    storage: Any = instance.event_log_storage
    if type(storage).__name__ != "SqliteEventLogStorage" or "_connect" in vars(storage):
        yield
        return
    plain_connect = storage._connect
    cursors: list[sqlite3.Cursor] = []

    @cache
    def engine(shard: str) -> sqlalchemy.Engine:
        held = stack.enter_context(closing(_opened(storage.path_for_shard(shard))))
        with plain_connect(shard):  # creates the tables
            pass
        of_shard = sqlalchemy.create_engine("sqlite://", creator=lambda: held, poolclass=sqlalchemy.StaticPool)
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
        try:
            yield
        finally:
            del storage._connect, storage.has_table


def _opened(path: str) -> sqlite3.Connection:
    connection = sqlite3.connect(path, _WAIT_SECONDS, check_same_thread=False)
    with suppress(sqlite3.OperationalError):  # another process is creating it, and Dagster waits for that
        connection.execute("pragma journal_mode = wal").fetchall()
    # A power cut may then cost the latest events. They are a record, and no source of truth.
    connection.execute("pragma synchronous = normal")
    return connection
