"""Warnings are computed from the ingested rows alone, so the same rows give the same warnings."""

import pytest
from pandas.testing import assert_frame_equal

from tests.sources import edp
from tests.sources.farms import ingested, pull_all, source_farm
from wind_assets.farm.config import FarmConfig
from wind_assets.ingest import frames

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def files(shared_data):
    return edp.exports(shared_data, scada="*T06-2016*")


@pytest.fixture(scope="module")
def from_files(files):
    return {kind: getattr(frames, f"read_{kind}")(paths, FarmConfig(profile="edp")) for kind, paths in files.items()}


@pytest.mark.parametrize("server", ["sqlite", "postgres", "mariadb", "s3_options", "sftp"])
def test_edp_gives_the_same_rows_through_each_source(server, files, from_files, request, tmp_path):
    put = {"s3_options": edp.in_bucket, "sftp": edp.on_sftp}.get(server, edp.in_database)
    pull_all(farm := source_farm(tmp_path / "farm", *put(request.getfixturevalue(server), files), profile="edp"))
    for kind, rows in from_files.items():
        assert len(rows)
        assert_frame_equal(ingested(farm, kind), rows, check_exact=True, check_like=True)
    assert not pull_all(farm)
