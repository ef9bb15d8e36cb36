import tempfile
from pathlib import Path

import pytest

from scripts.servers import find_program, postgres_server, redis_server


def _serve(server, program):
    pytest.importorskip("dagster_celery")
    if not find_program(program):
        pytest.skip(f"{program} is not installed")
    with tempfile.TemporaryDirectory() as folder, server(Path(folder)) as url:  # pytest's is closed to `nobody`
        yield url


@pytest.fixture(scope="module")
def redis_url():
    yield from _serve(redis_server, "redis-server")


@pytest.fixture(scope="module")
def postgres_url():
    yield from _serve(postgres_server, "initdb")
