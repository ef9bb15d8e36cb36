import shutil
import time
from types import SimpleNamespace

import dagster as dg
import pandas as pd
import pytest

from tests.farms import SETTINGS, add_settings, copy_farm, read, update_lake
from tests.orchestration.by_hand import Daemon
from wind_assets.announce.reviews import record_review
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.folder import Farm
from wind_assets.pipeline.publishing.destinations import PostgresTables
from wind_assets.warehouse.postgres.publish import PublishError


@pytest.fixture
def farm(finished_farm, tmp_path):
    farm = copy_farm(finished_farm, tmp_path / "farm")
    add_settings(farm, "[live]\nsettle_seconds = 0\n")
    return farm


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


def test_a_file_waits_until_it_has_settled_and_one_run_then_takes_it_to_the_report(farm):
    daemon, rows = Daemon(farm), pd.read_csv(farm.incoming / "scada" / "T03.csv").tail(1)
    daemon.sense()
    farm.config_path.write_text(f"{SETTINGS}[live]\nsettle_seconds = 3600\n")
    rows.assign(ts="2024-04-28T07:00:00+00:00").to_csv(farm.incoming / "scada" / "new.csv", index=False)
    assert daemon.sense().skip_message == "Everything is up to date."
    farm.config_path.write_text(f"{SETTINGS}[live]\nsettle_seconds = 0.05\n")
    time.sleep(0.1)
    runs = len(daemon.instance.get_runs())
    assert daemon.launch(daemon.sense()).success
    assert "2024-04-28 07:10" in (farm.reports / "index.html").read_text()
    assert len(daemon.instance.get_runs()) == runs + 1
    assert daemon.sense().skip_message == "Everything is up to date."


def test_a_destination_that_has_failed_is_tried_again_after_pauses_that_double(farm, monkeypatch):
    add_settings(farm, "[publish]\nurl = '${UNSET_BI_URL}'\n")
    daemon, launched, start = Daemon(farm), [], (time.time() // 3600 + 1) * 3600
    for minute in range(9):
        monkeypatch.setattr(time, "time", lambda now=start + 60 * minute: now)
        launched += [minute] * isinstance(daemon.sense(), dg.RunRequest)
        with pytest.raises(PublishError):
            list(PostgresTables(Farm.open(farm.root)).update())
    assert launched == [0, 1, 2, 4, 8]


def test_nothing_is_published_between_the_runs_of_a_backfill(farm, monkeypatch):
    daemon = Daemon(farm)
    (farm.lake / "fleet_nbm_indicators" / "T02" / "2024-03.parquet").unlink()
    for status, job, is_waiting in [
        ("REQUESTED", "score", True),
        ("REQUESTED", "payroll", False),
        ("COMPLETED_SUCCESS", "score", False),
    ]:
        backfill = SimpleNamespace(status=SimpleNamespace(value=status), job_name=job, asset_selection=None)
        monkeypatch.setattr(daemon.instance, "get_backfills", lambda limit, found=backfill: [found])
        daemon.cursor = None
        assert isinstance(daemon.sense(), dg.SkipReason) == is_waiting


def test_a_review_is_published_although_the_ingest_fails(farm):
    daemon = Daemon(farm)
    (farm.incoming / "scada").rename(farm.root / "not mounted")
    record_review(farm, read(farm, "warnings")["warning_id"][0], "acknowledged")
    assert not daemon.launch(daemon.sense()).success
    assert daemon.sense().job_name == "publish"


def test_the_sensor_does_not_repeat_a_failure_which_is_announced_once(farm, server):
    add_settings(farm, f"[notify]\nurls = ['{server.url}']\n")
    daemon, locked = Daemon(farm), farm.lake / "fleet_nbm_indicators" / "T02" / "2024-03.parquet"
    locked.unlink()
    locked.mkdir()
    assert not daemon.launch(daemon.sense()).success
    assert "left work undone" in daemon.sense().skip_message
    assert [message["title"].partition("a run failed ")[2] for message in server.messages] == ["(fleet_nbm_indicators)"]


def test_a_failed_run_is_announced_once_and_again_after_its_step_has_worked(farm, server):
    add_settings(farm, f"[notify]\nurls = ['{server.url}']\n")
    daemon, review = Daemon(farm), farm.journal / "reviews" / "damaged.json"
    review.parent.mkdir()
    (farm.reports / "index.html").unlink()  # never up to date
    for is_broken, expected in [(True, 1), (True, 1), (False, 1), (True, 2)]:
        if is_broken:
            review.write_text("{")
        assert daemon.run("publish", "warning_reviews").success != is_broken
        review.unlink(missing_ok=True)
        daemon.cursor = None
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
    def methods_of(schedule):
        answer = daemon.schedule(schedule)
        return (
            [] if isinstance(answer, dg.SkipReason) else answer.run_config["ops"]["choose_methods"]["config"]["methods"]
        )

    daemon = Daemon(farm)
    assert methods_of("nightly_backfill") == []
    shutil.copytree(farm.lake / "fleet_nbm_indicators", farm.lake / "cpps_indicators")  # a method outside farm.toml
    assert methods_of("nightly_backfill") == ["fleet_nbm", "cpps"]
    assert methods_of("retraining") == ["cpps"]
    shutil.rmtree(farm.models / "fleet_nbm" / "T03")
    assert methods_of("retraining") == ["fleet_nbm", "cpps"]
