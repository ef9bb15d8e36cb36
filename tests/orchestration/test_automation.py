import shutil

import dagster as dg
import pandas as pd
import pytest

from tests.farms import SETTINGS, add_settings, copy_farm, update_lake
from tests.orchestration.by_hand import Daemon
from wind_assets.farm.errors import ConfigError
from wind_assets.pipeline.state.notes import write_note


@pytest.fixture
def farm(finished_farm, tmp_path):
    farm = copy_farm(finished_farm, tmp_path / "farm")
    add_settings(farm, "[live]\nsettle_seconds = 0\n")
    return farm


def span(request):
    return [request.tags[f"dagster/asset_partition_range_{end}"] for end in ("start", "end")]


def test_the_sensor_notices_new_changed_and_removed_files(farm):
    daemon, path = Daemon(farm), farm.incoming / "scada" / "extra.csv"
    assert daemon.sense().skip_message == "Everything is up to date."
    lines = (farm.incoming / "scada" / "T03.csv").read_text().splitlines(keepends=True)
    for change in (
        lambda: path.write_text("".join(lines[:5])),
        lambda: path.write_text("".join(lines[:9])),
        path.unlink,
    ):
        change()
        assert daemon.sense().job_name == "refresh"
        update_lake(farm)


def test_a_file_that_keeps_growing_or_settles_slowly_starts_no_run_after_run(farm):
    daemon, path = Daemon(farm), farm.incoming / "scada" / "growing.csv"
    farm.config_path.write_text(f"{SETTINGS}[live]\nsettle_seconds = 3600\n")
    path.write_text("turbine_id")
    assert daemon.sense().skip_message == "Everything is up to date."
    farm.config_path.write_text(SETTINGS)
    assert daemon.sense().job_name == "refresh"
    path.write_text("turbine_id,ts")
    assert daemon.sense().skip_message == "Everything is up to date."


def test_one_tick_takes_a_new_file_to_the_report_by_the_stale_partitions_alone(farm):
    farm.config_path.write_text(f"{SETTINGS}[live]\nsettle_seconds = 4\n")
    daemon, rows = Daemon(farm), pd.read_csv(farm.incoming / "scada" / "T03.csv").tail(1)
    rows.assign(ts="2024-04-28T07:00:00+00:00").to_csv(farm.incoming / "scada" / "new.csv", index=False)
    request = daemon.sense()
    assert daemon.run(request.job_name, tags=request.tags).success
    assert "2024-04-28 07:10" in (farm.reports / "index.html").read_text()
    runs = daemon.instance.get_runs(limit=4)
    assert [run.job_name for run in runs] == ["publish", "score", "ingest", "refresh"]
    assert span(runs[1]) == ["2024-04|T01", "2024-04|T03"]
    assert daemon.sense().skip_message == "Everything is up to date."


def test_the_sensor_does_not_repeat_a_failure_which_is_announced_once(farm, server):
    add_settings(farm, f"[notify]\nurls = ['{server.url}']\n")
    daemon, locked = Daemon(farm), farm.lake / "fleet_nbm_indicators" / "T02" / "2024-03.parquet"
    locked.unlink()
    locked.mkdir()
    assert not daemon.run(daemon.sense().job_name).success
    assert "left work undone" in daemon.sense().skip_message
    assert [message["title"].partition("a run failed ")[2] for message in server.messages] == ["(fleet_nbm_indicators)"]


def test_a_tick_that_is_out_of_time_leaves_the_rest_to_the_next(farm, monkeypatch):
    monkeypatch.setattr("wind_assets.orchestration.automation._BEGIN_WITHIN_SECONDS", 0)
    damaged = farm.lake / "scada_raw" / "T03" / "2024-04.parquet"
    damaged.write_bytes(damaged.read_bytes().replace(b"\x28\xb5\x2f\xfd", b"\0\0\0\0"))
    write_note(farm, "sound_files", {})
    daemon, skips = Daemon(farm), 0
    while isinstance(answer := daemon.sense(), dg.SkipReason):
        assert "next tick goes on" in answer.skip_message and (skips := skips + 1) < 20
    assert skips >= 2 and not damaged.exists()


def test_a_failed_run_is_announced_once_and_again_after_its_step_has_worked(farm, server):
    add_settings(farm, f"[notify]\nurls = ['{server.url}']\n")
    daemon, review = Daemon(farm), farm.journal / "reviews" / "damaged.json"
    review.parent.mkdir()
    (farm.lake / "fleet_nbm_indicators" / "T02" / "2024-03.parquet").unlink()  # never up to date
    for is_broken, expected in [(True, 1), (True, 1), (False, 1), (True, 2)]:
        if is_broken:
            review.write_text("{")
        assert daemon.run("publish", "warning_reviews").success != is_broken
        review.unlink(missing_ok=True)
        daemon.sense()
        assert len(server.messages) == expected
    assert "a run failed (warning_reviews)" in server.messages[0]["title"]
    assert "damaged.json is damaged" in server.messages[0]["message"]


def test_a_mistake_in_the_settings_is_announced_once(farm, server):
    add_settings(farm, f"[notify]\nurls = ['{server.url}']\n")
    daemon = Daemon(farm)
    add_settings(farm, "[warnings]\nrecovery_day = 3\n")
    for _ in range(2):
        with pytest.raises(ConfigError):
            daemon.sense()
    assert ["recovery_day" in message["message"] for message in server.messages] == [True]


def test_the_schedules_ask_for_what_is_missing_and_what_is_due(farm):
    daemon = Daemon(farm)
    assert isinstance(daemon.schedule("nightly_backfill"), dg.SkipReason)
    (farm.lake / "fleet_nbm_indicators" / "T01" / "2024-04.parquet").unlink()
    assert span(daemon.schedule("nightly_backfill")) == ["2024-04|T01", "2024-04|T01"]
    assert isinstance(daemon.schedule("retraining"), dg.SkipReason)
    shutil.rmtree(farm.models / "fleet_nbm" / "T03")
    assert dg.AssetKey("fleet_nbm_model") in daemon.schedule("retraining").asset_selection


def test_on_a_cluster_one_tick_is_enough_too_and_a_schedule_shares_the_turbines_among_runs(farm):
    pytest.importorskip("dagster_celery")
    add_settings(farm, "[cluster]\nredis_url = ''\npostgres_url = ''\nparallel_runs = 2\n")
    for path in farm.lake.glob("fleet_nbm_indicators/*/2024-04.parquet"):
        path.unlink()
    daemon = Daemon(farm)
    assert daemon.sense().job_name == "refresh"
    scheduled = daemon.schedule("nightly_backfill")
    assert list(map(span, scheduled)) == [["2024-04|T01", "2024-04|T01"], ["2024-04|T02", "2024-04|T03"]]
    assert len({request.run_key for request in scheduled}) == 2
