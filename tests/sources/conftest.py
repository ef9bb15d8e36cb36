import pytest

from tests.sources.farms import Database
from wind_assets.sources import attempts

_LONG = pytest.mark.long


@pytest.fixture(autouse=True)
def brief_pauses(monkeypatch):
    monkeypatch.setattr(attempts, "FIRST_PAUSE_SECONDS", 0.01)
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")


@pytest.fixture
def sqlite(tmp_path):
    return Database(f"sqlite:///{tmp_path / 'historian.db'}", tmp_path)


@pytest.fixture
def postgres(postgres_url, tmp_path):
    yield (database := Database(postgres_url, tmp_path))
    database.empty()


@pytest.fixture
def mariadb(mariadb_url, tmp_path):
    yield (database := Database(mariadb_url, tmp_path))
    database.empty()


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=_LONG), pytest.param("mariadb", marks=_LONG)])
def database(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(params=[pytest.param("postgres", marks=_LONG), pytest.param("mariadb", marks=_LONG)])
def database_server(request):
    return request.getfixturevalue(request.param)
