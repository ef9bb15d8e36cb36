"""A model brought from another farm, through the steps behind `wind-assets transfer` and `run`."""

import shutil
import stat
from dataclasses import replace

import pandas as pd
import pytest

from tests.farms import copy_farm, make_farm, read, update_lake
from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.pipeline.scoring.transfer import enable_method
from wind_assets.pipeline.studies import Study
from wind_assets.simulator.scenario import Fault, Scenario

SOURCE = Scenario(turbines=1, days=30, faults=(Fault("T01", "gearbox", start_day=2, days=20, size_c=30),))
TARGET = replace(SOURCE, start="2024-02-18", days=18, seed=1, faults=())
SMALL = "[method.lstm_xgb]\nunits = 8\nepochs = 1\ntrees = 5\nmax_class_samples = 200\n"


@pytest.fixture(scope="module")
def target(tmp_path_factory):
    folder = tmp_path_factory.mktemp("transfer")
    source, target = make_farm(folder / "source", SOURCE, SMALL), make_farm(folder / "target", TARGET)
    for log in ("alarms", "work_orders"):
        shutil.rmtree(target.incoming / log, ignore_errors=True)
    for farm in (source, target):
        update_lake(farm)
    Study(target, None, "transfer", source).build()
    update_lake(target)
    return target


def test_a_plain_run_scores_a_farm_without_labels(target):
    assert set(read(target, "lstm_xgb_model")["status"]) == {"transferred"}
    shares = read(target, "indicators").query("method == 'lstm_xgb' and name == 'anomalous_share'")
    assert shares["ts"].min() == pd.Timestamp("2024-03-02")
    assert shares["value"].between(0, 1).all()
    assert update_lake(target) == set()


def test_a_damaged_model_is_named_and_not_deleted(target, tmp_path):
    farm = copy_farm(target, tmp_path / "copy")
    path = farm.journal / "transferred" / "lstm_xgb.zip"
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(StorageError, match=r"lstm_xgb\.zip is damaged"):
        update_lake(farm)
    assert path.exists()


@pytest.mark.parametrize("line", ['methods = ["fleet_nbm", "mtgcae"]\n', ""])
def test_enabling_the_method_keeps_the_lead_the_comments_and_the_permissions(tmp_path, line):
    path, rest = tmp_path / "farm.toml", "[compute]\ndevice = 'cpu'  # no GPU yet\n"
    path.write_text(line + rest)
    path.chmod(0o600)
    assert [enable_method(Farm.open(tmp_path), "lstm_xgb") for _ in range(2)] == [True, False]
    assert Farm.open(tmp_path).config.methods == ("fleet_nbm", "mtgcae", "lstm_xgb")
    assert path.read_text().endswith(rest)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
