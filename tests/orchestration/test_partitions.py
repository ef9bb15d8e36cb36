"""However a partition is asked for, Dagster's events and checks agree with the files in the lake."""

import shutil
from dataclasses import replace

import dagster as dg
import pandas as pd
import pytest

from tests.farms import SMALL, copy_farm, lake_contents, make_farm, unbuilt_copy, update_lake
from tests.orchestration.by_hand import Daemon, recorded, stored
from wind_assets.warehouse.project import load_manifest

TABLES = ("scada_raw", "scada_clean", "sensor_health", "reference_sets", "fleet_nbm_model", "fleet_nbm_indicators")
SOUND = dg.AssetCheckKey(dg.AssetKey("scada_clean"), "sensors_are_sound")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """T02 begins a month after T01, and T01's oil temperature is stuck in January."""
    farm = make_farm(tmp_path_factory.mktemp("partitions"), replace(SMALL, turbines=2, days=70, faults=()))
    first, second = (pd.read_csv(farm.incoming / "scada" / f"{turbine}.csv") for turbine in ("T01", "T02"))
    first.loc[first["ts"].between("2024-01-10", "2024-01-25"), "gearbox_oil_temp_c"] = 55.5
    first.to_csv(farm.incoming / "scada" / "T01.csv", index=False)
    second[second["ts"] >= "2024-02"].to_csv(farm.incoming / "scada" / "T02.csv", index=False)
    update_lake(farm)
    load_manifest(farm)
    return farm


@pytest.fixture
def farm(built, tmp_path):
    return unbuilt_copy(built, tmp_path / "farm")


@pytest.fixture
def daemon(farm):
    daemon = Daemon(farm)
    assert daemon.run("ingest").success
    return daemon


def materialize(daemon, asset, month, turbine):
    return daemon.run("score", asset, partition_key=dg.MultiPartitionKey({"month": month, "turbine": turbine}))


def assert_events_match_files(daemon, farm):
    for table in TABLES:
        assert recorded(daemon.instance, table) == stored(farm, table), table


def sensor_check(daemon):
    return daemon.instance.get_latest_asset_check_evaluation_record(SOUND).evaluation


def test_a_missing_input_is_built_and_reported(built, farm, daemon):
    assert materialize(daemon, "scada_clean", "2024-01", "T01").success
    assert stored(farm, "scada_clean") == {("T01", "2024-01"): stored(built, "scada_clean")["T01", "2024-01"]}
    assert list(stored(farm, "scada_raw")) == [("T01", "2024-01")]
    assert_events_match_files(daemon, farm)


def test_one_month_of_scores_writes_that_month_and_reports_all_that_it_needed(built, farm, daemon):
    assert materialize(daemon, "fleet_nbm_indicators", "2024-03", "T02").success
    key = "T02", "2024-03"
    assert stored(farm, "fleet_nbm_indicators") == {key: stored(built, "fleet_nbm_indicators")[key]}
    assert {turbine for turbine, _ in stored(farm, "sensor_health")} == {"T02"}
    assert stored(farm, "scada_clean") == stored(built, "scada_clean")  # a sensor is compared with all turbines'
    assert_events_match_files(daemon, farm)
    assert not sensor_check(daemon).passed


def test_a_run_of_a_job_backfill_builds_its_range_and_not_just_the_partition_in_its_tags(built, farm, daemon):
    tags = {"dagster/partition/month": "2024-01", "dagster/partition/turbine": "T01"}
    tags |= {"dagster/asset_partition_range_start": "2024-01|T02", "dagster/asset_partition_range_end": "2024-03|T02"}
    assert daemon.run("score", *TABLES, tags=tags).success
    expected = {("T01", "2024-01"), *(("T02", month) for month in ("2024-01", "2024-02", "2024-03"))}
    assert stored(farm, "fleet_nbm_indicators").keys() == expected
    assert_events_match_files(daemon, farm)
    update_lake(farm)
    assert lake_contents(farm) == lake_contents(built)


def test_a_check_stands_for_all_stored_partitions_and_names_the_failing_ones(farm, daemon):
    for month, turbine in [("2024-01", "T01"), ("2024-02", "T02")]:
        assert materialize(daemon, "scada_clean", month, turbine).success
        assert not sensor_check(daemon).passed
    header, _, row = sensor_check(daemon).metadata["failing"].value.splitlines()
    assert header == "| turbine | month | signal | share | limit |"
    assert row.startswith("| T01 | 2024-01 | gearbox_oil_temp_c | 4") and "% | at most " in row


def test_a_partition_that_the_farm_does_not_have_fails_with_its_name(daemon):
    daemon.instance.add_dynamic_partitions("wind_assets_turbine", ["T09"])
    (failure,) = materialize(daemon, "scada_raw", "2024-01", "T09").get_step_failure_events()
    assert "no SCADA data for T09 in 2024-01" in failure.step_failure_data.error.message


def test_files_that_a_killed_run_left_without_events_are_reported_by_the_next(built, tmp_path):
    daemon = Daemon(farm := copy_farm(built, tmp_path / "farm"))
    assert daemon.run("ingest").success and daemon.run("score", "scada_raw").success
    shutil.copy(farm.incoming / "scada" / "T01.csv", path := farm.incoming / "scada" / "corrected.csv")
    pd.read_csv(path).head(5).assign(wind_speed_ms=3.3).to_csv(path, index=False)
    update_lake(farm)  # as a run does that is killed before its events
    assert daemon.run("score", "scada_raw", "reference_sets").success
    for table in ("scada_raw", "reference_sets"):
        assert recorded(daemon.instance, table) == stored(farm, table)


def test_a_refused_file_is_named_in_the_runs_log_with_its_cause(farm):
    (farm.incoming / "alarms" / "bad.csv").write_text("no,such\ncolumns,here\n")
    daemon = Daemon(farm)
    messages = [entry.user_message for entry in daemon.instance.all_logs(daemon.run("ingest").run_id)]
    assert any(message.startswith("Refused: alarms/bad.csv") and "column" in message for message in messages)
