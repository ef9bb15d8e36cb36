import shutil

import pytest

from tests.report import awkward_farm
from wind_assets.farm.folder import Farm
from wind_assets.report.site import write_report


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """Shared, with its report written. Change only `awkward_copy`."""
    farm = awkward_farm.build(tmp_path_factory.mktemp("awkward"))
    write_report(farm)
    return farm


@pytest.fixture
def awkward_copy(awkward, tmp_path):
    return Farm.open(shutil.copytree(awkward.root, tmp_path / "moved", ignore=shutil.ignore_patterns(".*", "lake")))
