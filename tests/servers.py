"""Real servers on loopback, each for one test file. A test is skipped where its server is not installed."""

import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from scripts.servers import find_program, mariadb_server, postgres_server, redis_server, s3_server, sftp_server


@contextmanager
def served(server, program, client):
    pytest.importorskip(client)
    if not find_program(program):
        pytest.skip(f"{program} is not installed")
    with tempfile.TemporaryDirectory() as folder, server(Path(folder)) as address:  # pytest's is closed to `nobody`
        yield address


@pytest.fixture(scope="module")
def redis_url():
    with served(redis_server, "redis-server", "dagster_celery") as url:
        yield url


@pytest.fixture(scope="module")
def postgres_url():
    """Of an empty database, for a superuser with a password."""
    with served(postgres_server, "initdb", "psycopg") as url:
        yield url


@pytest.fixture(scope="module")
def mariadb_url():
    with served(mariadb_server, "mariadbd", "pymysql") as url:
        yield url


@pytest.fixture(scope="module")
def s3_options():
    """The endpoint and keys of a server with the bucket `exports`."""
    with served(s3_server, "weed", "s3fs") as options:
        yield options


@pytest.fixture(scope="module")
def sftp():
    with served(sftp_server, "sshd", "paramiko") as login:
        yield login
