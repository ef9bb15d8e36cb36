"""A connection that can only read, and that gives up in time. All that differs between databases is here."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from wind_assets.farm.errors import ConfigError
from wind_assets.farm.secrets import expand_url
from wind_assets.sources.attempts import Attempt

_DRIVERS = {
    "postgres": "postgresql+psycopg",
    "postgresql": "postgresql+psycopg",
    "mysql": "mysql+pymysql",
    "mariadb": "mariadb+pymysql",
}
_MYSQL = ("mysql", "mariadb")
_MYSQL_TIMESTAMP = 7


@contextmanager
def connected(attempt: Attempt, root: Path) -> Iterator[sa.Connection]:
    """A relative path to a SQLite file starts at `root`."""
    url = parse_url(attempt.source.url, root)
    if url.get_backend_name() == "sqlite":
        if not (path := Path(url.database or "")).is_file():
            raise FileNotFoundError(path)
        url = url.set(database=path.as_uri()).update_query_dict({"mode": "ro", "uri": "true"})
    try:
        limits = {key: value for key, value in _timeouts(url, attempt).items() if key not in url.query}
        engine = sa.create_engine(url, poolclass=sa.NullPool, connect_args=limits | attempt.source.expanded_options())
    except sa.exc.NoSuchModuleError:
        raise ConfigError(f"{url.drivername} is not a kind of database that SQLAlchemy knows") from None
    with engine.connect() as connection:
        if url.get_driver_name() == "psycopg":
            from psycopg.types.numeric import FloatLoader

            # Load numerics as floats. They become floats anyway, and a `Decimal` in between would take most of a pull's
            # time.
            driver: Any = connection.connection.driver_connection
            driver.adapters.register_loader("numeric", FloatLoader)
        if url.get_backend_name() in _MYSQL:
            connection.exec_driver_sql("set session transaction read only")
            connection.exec_driver_sql("set time_zone = '+00:00'")
            connection.rollback()
        attempt.advance()
        yield connection


def parse_url(text: str, root: Path) -> sa.URL:
    try:
        url = sa.make_url(expand_url(text))
    except (sa.exc.ArgumentError, ValueError):
        raise ConfigError("url is not of the form postgresql://user:password@host:port/database") from None
    if "@" in (url.host or ""):  # the driver would repeat a part of the password as the host's name
        raise ConfigError("the password holds an @. Put it into an environment variable, and write ${NAME} in url")
    if url.get_backend_name() == "sqlite":
        url = url.set(database=str((root / (url.database or "").removeprefix("file:")).resolve()))
    return url.set(drivername=_DRIVERS.get(url.drivername, url.drivername))


@contextmanager
def reading(connection: sa.Connection, seconds: float) -> Iterator[None]:
    """A short transaction that is never committed."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql("set transaction read only")
        # `cursor_tuple_fraction` makes the planner expect all rows to be read. `synchronize_seqscans` off makes a scan
        # start at the table's first row.
        settings = {"statement_timeout": math.ceil(seconds * 1000), "extra_float_digits": 3}
        settings |= {"cursor_tuple_fraction": 1, "synchronize_seqscans": 0}
        connection.execute(sa.select(*(sa.func.set_config(key, str(value), True) for key, value in settings.items())))
    yield
    connection.rollback()  # after an error, the connection is closed instead


def columns_in_utc(connection: sa.Connection, description: Sequence[Any]) -> set[int]:
    """The positions of MySQL's TIMESTAMP columns. Their values arrive in the session's zone, UTC, without saying so."""
    is_mysql = connection.dialect.name in _MYSQL
    return {at for at, column in enumerate(description) if is_mysql and column[1] == _MYSQL_TIMESTAMP}


def _timeouts(url: sa.URL, attempt: Attempt) -> dict[str, Any]:
    connect, read = math.ceil(attempt.connect_seconds), math.ceil(attempt.source.timeout_seconds)
    of_mysql = {"connect_timeout": connect, "read_timeout": read, "write_timeout": read}
    by_driver = {
        **dict.fromkeys(("psycopg", "psycopg2"), {"connect_timeout": connect}),  # noqa: RUF024
        **dict.fromkeys(("pymysql", "mysqldb"), of_mysql),
        "pysqlite": {"timeout": read},
        "pyodbc": {"timeout": connect},
        "pymssql": {"login_timeout": connect, "timeout": read},
    }
    return by_driver.get(url.get_driver_name(), {})
