"""Makes Dagster's SQLite event log quick for the length of a run. A first run records an event for every partition.

Dagster sets up SQLAlchemy and compiles each statement anew for every event, and SQLite checkpoints whenever its last
connection closes. This reaches into the storage, which is why Dagster is held to one minor release.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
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

    @cache
    def engine(shard: str) -> sqlalchemy.Engine:
        with plain_connect(shard):  # creates the file
            path = storage.path_for_shard(shard)
        held = stack.enter_context(closing(sqlite3.connect(path, check_same_thread=False)))
        held.execute("pragma schema_version").fetchall()
        return sqlalchemy.create_engine("sqlite://", creator=lambda: _opened(path), poolclass=sqlalchemy.NullPool)

    @contextmanager
    def connect(shard: str) -> Iterator[sqlalchemy.Connection]:
        of_shard = engine(shard)
        with storage._db_lock, of_shard.begin() as connection:
            yield connection

    with ExitStack() as stack:
        storage._connect, storage.has_table = connect, cache(storage.has_table)
        try:
            yield
        finally:
            del storage._connect, storage.has_table


def _opened(path: str) -> sqlite3.Connection:
    connection = sqlite3.connect(path, _WAIT_SECONDS)
    # A power cut may then cost the latest events. They are a record, and no source of truth.
    connection.execute("pragma synchronous = normal")
    return connection
