import os
from pathlib import Path

import pytest

# The suite runs on several processes already; more threads in each would only contend.
for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")
os.environ.setdefault("WIND_ASSETS_WORKERS", "1")

from tests.farms import add_settings, cli, invoke, make_farm, update_lake  # noqa: E402
from tests.servers import mariadb_url, postgres_url, redis_url, s3_options, sftp  # noqa: E402, F401
from tests.webhook import server  # noqa: E402, F401
from wind_assets.farm.collector import collect_less_often  # noqa: E402
from wind_assets.farm.folder import Farm  # noqa: E402
from wind_assets.pipeline.create import create_demo  # noqa: E402

SHARED = Path(__file__).resolve().parents[2] / "shared"
_BRIEF_TRAINING = "survey_epochs = 1\nmax_epochs = 2\nwindows_per_epoch = 128\ninformation_bins = 16\n"
_GROUPS = {"demo_farm": "demo", "finished_farm": "finished"}
_LONGEST_FIRST = ("orchestration/", "cli/", "promises/", "warehouse/", "pipeline/", "detectors/", "studies/")

collect_less_often()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a costly farm, or else a file, run on one process, so that what they share is built once.

    The short ones come last, to fill the gaps.
    """

    def place(item):
        starts = (item.nodeid.startswith(f"tests/{start}") for start in _LONGEST_FIRST)
        return [*starts, True].index(True)

    items.sort(key=place)
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            shared = (group for fixture, group in _GROUPS.items() if fixture in item.fixturenames)
            item.add_marker(pytest.mark.xdist_group(next(shared, f"{item.path.parent.name}.{item.path.stem}")))


@pytest.fixture(scope="session")
def shared_data():
    if not (SHARED / "data").is_dir():
        pytest.skip("the real farms' data is not beside the checkout")
    return SHARED / "data"


@pytest.fixture(scope="session")
def demo_farm(tmp_path_factory):
    """The result of `wind-assets demo`, with its network trained briefly. Shared: change only copies."""
    root = tmp_path_factory.mktemp("demo") / "demo"
    add_settings(create_demo(root), f"[method.mtgcae]\n{_BRIEF_TRAINING}")
    invoke("demo", root)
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
