"""A connection to PostgreSQL. Every wait has a timeout, and no error message contains a secret."""

import socket
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from typing import Any

from wind_assets.farm.errors import ConfigError, WindAssetsError, install_advice
from wind_assets.farm.secrets import expand_url, redact
from wind_assets.warehouse.postgres.settings import SCHEME, PublishSettings

_CONNECT_SECONDS, _LOCK_SECONDS, _IDLE_SECONDS = 10, 30, 600
_GRACE_SECONDS = 1
"""Our timeout is this much longer than the server's, because the server gives the clearer message."""
_IS_DEPENDED_ON = "2BP01"


class ServerError(WindAssetsError):
    def __init__(self, cause: str, may_pass: bool = False) -> None:
        super().__init__(cause)
        self.may_pass = may_pass


class Server:
    """One transaction. Nothing of it stays unless `commit` is executed."""

    def __init__(self, connection: Any, seconds: float) -> None:
        self._connection, self._seconds, self._is_cut = connection, seconds, False

    def rows(self, statement: str, values: Sequence[object] | None = None) -> list[tuple[Any, ...]]:
        with self._in_time():
            return self._connection.execute(statement, values).fetchall()

    def execute(self, statement: str) -> int:
        """Returns the number of rows that it has changed."""
        with self._in_time():
            return max(self._connection.execute(statement).rowcount, 0)

    def execute_unless_needed(self, statement: str) -> str | None:
        """Run a drop statement.

        If a user's view or key prevents it, nothing changes, and PostgreSQL's reason is returned.
        """
        import psycopg

        self.execute("savepoint dropping")
        try:
            self.execute(f"{statement}; release dropping")
        except psycopg.Error as error:
            if error.sqlstate != _IS_DEPENDED_ON:
                raise
            self.execute("rollback to dropping; release dropping")
            return "; ".join(str(error.diag.message_detail).splitlines())
        return None

    def copy(self, target: str, csv: memoryview) -> None:
        with self._in_time(), self._connection.cursor().copy(f"copy {target} from stdin (format csv)") as copy:
            copy.write(csv)

    @contextmanager
    def _in_time(self) -> Iterator[None]:
        """Close the socket if the block takes too long.

        A frozen server enforces no timeout, and libpq has none for answers.
        """
        timer = threading.Timer(self._seconds + _GRACE_SECONDS, self._cut)
        timer.start()
        try:
            yield
        except Exception:
            if self._is_cut:
                raise ServerError(f"it did not answer within {self._seconds:g} s", may_pass=True) from None
            raise
        finally:
            timer.cancel()

    def _cut(self) -> None:
        self._is_cut = True
        with suppress(Exception), socket.fromfd(self._connection.fileno(), socket.AF_INET, socket.SOCK_STREAM) as line:
            line.shutdown(socket.SHUT_RDWR)


@contextmanager
def transaction(settings: PublishSettings) -> Iterator[Server]:
    """Connect and begin a transaction. Any error of the connection or the server is raised as a `ServerError`."""
    try:
        import psycopg
    except ImportError:
        raise ServerError(f"the driver is not installed. {install_advice('postgres')}") from None
    seconds = settings.timeout_seconds
    options = {
        "statement_timeout": round(seconds * 1000),
        "lock_timeout": round(min(seconds, _LOCK_SECONDS) * 900),
        "idle_in_transaction_session_timeout": _IDLE_SECONDS * 1000,  # frees the locks if this machine vanishes
        "timezone": "UTC",
        "datestyle": "ISO",
        "standard_conforming_strings": "on",
        "extra_float_digits": 3,
        "enable_nestloop": "off",  # the rows to merge have no statistics, and a loop over them can take hours
        "jit": "off",
    }
    try:
        defaults = {"connect_timeout": max(2, round(min(seconds, _CONNECT_SECONDS))), "application_name": "wind-assets"}
        arguments: dict[str, Any] = defaults | _parsed(settings.url) | {"client_encoding": "UTF8"}
        with closing(psycopg.connect(**arguments, autocommit=True, prepare_threshold=None)) as connection:
            server = Server(connection, seconds)
            local = "".join(f"; set local {name} = '{value}'" for name, value in options.items())
            server.execute(f"begin isolation level read committed{local}")
            yield server
    except psycopg.Error as error:
        lines = (error.diag.message_primary or str(error)).splitlines()
        cause = " ".join(lines[0].split()) if lines else type(error).__name__
        if isinstance(error, psycopg.errors.LockNotAvailable):
            cause = "another connection holds a lock on one of the tables, or is publishing too"
        raise ServerError(redact(cause, settings.url), isinstance(error, psycopg.OperationalError)) from None


def _parsed(url: str) -> dict[str, Any]:
    """The URL's connection arguments. libpq's errors are not passed on, because they could quote the password."""
    import psycopg

    try:
        expanded = expand_url(url)
    except ConfigError as error:
        raise ServerError(str(error)) from None
    with suppress(psycopg.Error, ValueError):
        if scheme := SCHEME.match(expanded):
            parts = psycopg.conninfo.conninfo_to_dict(f"postgresql://{expanded[scheme.end() :]}")
            if "@" not in f"{parts.get('host')}{parts.get('dbname')}":  # or else part of a password has ended up there
                return parts
    raise ServerError("the URL cannot be read. Write it as postgresql://USER:${PASSWORD}@HOST:PORT/DATABASE")
