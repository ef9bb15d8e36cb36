import pytest

from tests.workbench.served import client_of, published_copy


@pytest.fixture
def farm(finished_farm, tmp_path):
    return published_copy(finished_farm, tmp_path / "small")


@pytest.fixture
def client(farm):
    with client_of(farm.root) as client:
        yield client
