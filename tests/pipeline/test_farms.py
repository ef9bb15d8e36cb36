"""The pipeline works with what a farm has."""

import os
import time
from dataclasses import replace

import pandas as pd

from tests.farms import SETTINGS, SMALL, add_settings, cut, make_farm, read, unbuilt_copy, update_lake
from wind_assets.farm.folder import Farm
from wind_assets.pipeline.create import create_farm
from wind_assets.pipeline.ingesting.incoming import IncomingFiles
from wind_assets.pipeline.publishing import facts
from wind_assets.pipeline.settings import live_settings
from wind_assets.pipeline.step import RunOptions


def settled_files(farm):
    farm = Farm.open(farm.root)
    return IncomingFiles(farm, RunOptions(settle_seconds=live_settings(farm).settle_seconds))


def test_one_turbine_without_logs_is_enough(tmp_path):
    alone = replace(SMALL, turbines=1, faults=SMALL.faults[:1], has_alarms=False, has_work_orders=False)
    farm = make_farm(tmp_path, alone)
    update_lake(farm)
    assert "gearbox" in set(read(farm, "warnings")["component"])
    assert not read(farm, "evaluation")["is_judged"].item()


def test_scada_alone_is_enough_on_la_haute_borne(shared_data, tmp_path):
    farm = create_farm(tmp_path, "engie", shared_data / "la_haute_borne")
    update_lake(farm, ["fleet_nbm", "lstm_xgb"])
    assert len(read(farm, "scada_raw")) == 82_208
    assert read(farm, "indicators").groupby("method")["turbine_id"].nunique().to_dict() == {"fleet_nbm": 4}
    skipped = read(farm, "lstm_xgb_model")
    assert set(skipped["status"]) == {"skipped"}
    assert skipped["reason"].str.contains("alarm").any()


def test_edp_is_read_whole_and_scored(shared_data, tmp_path):
    farm = create_farm(tmp_path, "edp", shared_data / "edp")
    update_lake(farm, ["fleet_nbm"])
    assert [len(read(farm, table)) for table in ("scada_raw", "alarms", "work_orders")] == [288_218, 62_604, 28]
    evaluation = read(farm, "evaluation").iloc[0]
    assert evaluation["failures"] == 20
    assert evaluation["false_per_turbine_year"] <= 2
    assert pd.notna(evaluation["savings_eur"])


def test_a_farm_without_files_is_no_error(tmp_path):
    (tmp_path / "farm.toml").write_text(SETTINGS)
    farm = Farm.open(tmp_path)
    update_lake(farm)
    assert read(farm, "farm_facts")["data_until"].isna().all()


def test_a_file_that_is_still_growing_waits(lake_farm, tmp_path):
    farm = unbuilt_copy(lake_farm, tmp_path)
    later = cut(farm, "2024-01-05")
    update_lake(farm)
    add_settings(farm, "[live]\nsettle_seconds = 3600\n")
    later["T01.csv"].head(9).to_csv(farm.incoming / "scada" / "growing.csv", index=False)
    assert not settled_files(farm).is_stale()
    farm.config_path.write_text(SETTINGS + "[live]\nsettle_seconds = 0.05\n")
    time.sleep(0.1)
    assert settled_files(farm).is_stale()


def test_a_growing_file_waits_however_old_its_times_say_it_is(lake_farm, tmp_path, monkeypatch):
    """On Windows, st_ctime is the time of creation."""
    farm = unbuilt_copy(lake_farm, tmp_path)
    path, now = farm.incoming / "scada" / "T01.csv", time.time()

    def is_settling(seconds_later):
        monkeypatch.setattr(time, "time", lambda: now + seconds_later)
        return "scada/T01.csv" in settled_files(farm).look()[1]

    for seconds_later in (1000, 2000):
        path.write_text("x" * seconds_later)
        assert is_settling(seconds_later)
    assert is_settling(2020) and not is_settling(2040)


def test_a_file_replaced_by_one_of_equal_size_and_time_is_read_again(lake_farm, tmp_path):
    farm = unbuilt_copy(lake_farm, tmp_path)
    cut(farm, "2024-01-05")
    update_lake(farm)
    path = farm.incoming / "scada" / "T03.csv"
    before = path.stat()
    path.write_text(path.read_text().replace("T03", "T04"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert path.stat().st_size == before.st_size
    update_lake(farm)
    assert set(read(farm, "scada_raw")["turbine_id"]) == {"T01", "T02", "T04"}


def test_a_file_refused_as_dated_in_the_future_makes_the_farm_stale_once_its_time_has_come(tmp_path, monkeypatch):
    later = pd.Timestamp.now() + pd.Timedelta(days=5)
    farm = make_farm(tmp_path, replace(SMALL, turbines=1, faults=(), days=1, start=f"{later:%Y-%m-%d}"))
    update_lake(farm)
    assert "in the future" in IncomingFiles(farm).problems()[0]
    assert not IncomingFiles(farm).is_stale()
    monkeypatch.setattr(time, "time", lambda: later.timestamp() + 2 * 86400)
    assert IncomingFiles(farm).is_stale()


def test_a_live_farm_that_falls_silent_is_judged_by_the_clock(lake_farm, tmp_path, monkeypatch):
    farm = unbuilt_copy(lake_farm, tmp_path)
    cut(farm, "2024-01-05")
    judged = []
    for today in ("2030-01-01", "2024-01-05 06:00", "2024-01-20 06:00"):
        monkeypatch.setattr(facts, "_now", lambda today=today: pd.Timestamp(today))
        update_lake(farm)
        judged.append(f"{read(farm, 'farm_facts')['judged_at'].item():%Y-%m-%d}")
    assert judged == ["2024-01-05", "2024-01-05", "2024-01-20"]


def test_empty_rows_that_pad_an_export_do_not_move_the_end_of_the_data(lake_farm, tmp_path):
    farm = unbuilt_copy(lake_farm, tmp_path)
    padding = cut(farm, "2024-01-28")["T01.csv"].head(1000)
    padding.loc[:, padding.columns.difference(["turbine_id", "ts"])] = ""
    rows = pd.read_csv(farm.incoming / "scada" / "T01.csv", dtype=str, keep_default_na=False)
    pd.concat([rows, padding]).to_csv(farm.incoming / "scada" / "T01.csv", index=False)
    update_lake(farm)
    assert read(farm, "farm_facts")["data_until"].item() == pd.Timestamp("2024-01-28")
