"""A farm folder that a release wrote opens whole, and its upgrade loses no review and announces nothing twice."""

import tarfile
from pathlib import Path

import pandas as pd
import pytest

from tests.farms import invoke, lake_contents, read, unbuilt_copy, update_lake
from tests.promises.freeze import HOOK
from wind_assets.detectors.registry import METHODS
from wind_assets.farm.folder import Farm
from wind_assets.storage.models import load_model
from wind_assets.warehouse.query import connect

REVIEWED = """
    select turbine_id, component, kind = 'sensor' as is_sensor, review_status, review_note, is_dismissed
    from warnings where review_status is not null order by all
"""


@pytest.fixture(params=sorted(Path(__file__).parent.glob("farm-*.tar.xz")), ids=lambda path: path.name[:-7])
def released(request, tmp_path, server, monkeypatch):
    with tarfile.open(request.param) as archive:
        archive.extractall(tmp_path / "farm", filter="data")
    monkeypatch.setenv(HOOK, server.url)
    return Farm.open(tmp_path / "farm")


def query(farm, sql):
    with connect(farm) as warehouse:
        return warehouse.sql(sql).df()


def test_it_can_be_read_before_any_run(released):
    assert "T02" in invoke("sql", released.root, "select turbine_id from warnings where is_open").stdout
    models = {path.parts[-3]: load_model(path) for path in released.models.glob("*/*/*.zip")}
    assert set(models) == set(METHODS)


def test_an_upgrade_keeps_reviews_and_methods_and_announces_nothing_again(released, server):
    reviewed, rows = query(released, REVIEWED), query(released, "select count(*) from scada_raw")
    methods = set(query(released, "from method_status")["method"])
    invoke("run", released.root)
    assert len(reviewed) == 2
    pd.testing.assert_frame_equal(query(released, REVIEWED), reviewed)
    events = query(released, "from case_events join cases using (warning_id) join warnings using (warning_id)")
    assert sorted(events["action"]) == ["acknowledged", "dismissed"]
    pd.testing.assert_frame_equal(query(released, "select count(*) from scada_raw"), rows)
    assert set(query(released, "from method_status")["method"]) == methods == set(METHODS)
    assert server.messages == []
    assert "Nothing to do" in invoke("run", released.root).stdout


def test_an_upgraded_farm_has_the_results_of_a_new_one(released, tmp_path):
    fresh = unbuilt_copy(released, tmp_path / "fresh")
    for farm in (released, fresh):
        update_lake(farm)
    upgraded, built = lake_contents(released), lake_contents(fresh)
    for table in built.keys() - {"indicators", "warnings", "warning_reviews", "cases", "case_events"}:
        assert table.startswith("evaluation") or upgraded[table] == built[table], table
    lead_warnings = read(released, "warnings").query("method == 'fleet_nbm'").reset_index(drop=True)
    pd.testing.assert_frame_equal(lead_warnings, read(fresh, "warnings"), check_dtype=False)
