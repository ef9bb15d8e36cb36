import os
from pathlib import Path

import pytest

# The suite runs on several processes already; more threads in each would only contend.
for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")
os.environ.setdefault("WIND_ASSETS_WORKERS", "1")

from tests.farms import cli, make_farm, update_lake  # noqa: E402
from tests.webhook import server  # noqa: E402, F401
from wind_assets.farm.folder import Farm  # noqa: E402

SHARED = Path(__file__).resolve().parents[2] / "shared"
_GROUPS = {"demo_farm": "demo", "finished_farm": "finished"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a costly farm run on one process, so that it is built once.

    The daemon's test goes first: it mostly waits, and the others can use that time.
    """
    items.sort(key=lambda item: item.path.name != "test_daemon.py")
    for item in items:
        for fixture, group in _GROUPS.items():
            if fixture in item.fixturenames and not item.get_closest_marker("xdist_group"):
                item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(scope="session")
def shared_data():
    if not (SHARED / "data").is_dir():
        pytest.skip("the real farms' data is not beside the checkout")
    return SHARED / "data"


@pytest.fixture(scope="session")
def demo_farm(tmp_path_factory):
    """The result of `wind-assets demo`. Shared: change only copies."""
    root = tmp_path_factory.mktemp("demo") / "demo"
    cli("demo", root)
    return Farm.open(root)


@pytest.fixture(scope="session")
def finished_farm(tmp_path_factory):
    """The small farm after `wind-assets run`. Shared: change only copies."""
    farm = make_farm(tmp_path_factory.mktemp("finished") / "small")
    cli("run", farm.root)
    return farm


@pytest.fixture(scope="session")
def lake_farm(tmp_path_factory):
    """The small farm with its lake built, and no warehouse. Shared: change only copies."""
    farm = make_farm(tmp_path_factory.mktemp("lake") / "small")
    update_lake(farm)
    return farm
