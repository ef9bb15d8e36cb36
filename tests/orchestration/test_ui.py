"""Each way of launching work in the real UI leaves Dagster's statuses equal to the files in the lake."""

import re
import shutil
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

import dagster as dg
import pytest

from tests.farms import SMALL, cli, cut, lake_contents, make_farm, read, unbuilt_copy, update_lake
from tests.orchestration.by_hand import recorded, stored
from tests.orchestration.served import BACKFILLS, PARTITIONS, RUNS, browsing, serving
from tests.report.browser import find_chromium
from wind_assets.detectors.registry import METHODS
from wind_assets.pipeline.step import METHOD_OF
from wind_assets.simulator.scenario import Fault

pytestmark = [pytest.mark.long, pytest.mark.skipif(not find_chromium(), reason="Chromium is not installed")]
SCENARIO = replace(
    SMALL, turbines=2, start="2024-01-10", days=72, faults=(Fault("T02", "generator_bearing", 50, 30, 30),)
)
TABLES = ("scada_raw", "scada_clean", "sensor_health", "reference_sets", *METHOD_OF)
SMALL_METHODS = sorted((Path(__file__).parents[1] / "detectors/small_settings").glob("*.toml"))
SETTINGS = "".join(f"[method.{path.stem}]\n{path.read_text()}\n" for path in SMALL_METHODS)
SETTINGS += "[planted]\nsizes_c = [10]\ntrials = 1\nsensor_trials = 0\nother_trials = 0\npattern_trials = 0\n"
SETTINGS += "slow_trials = 0\nshared_trials = 0\nload_trials = 0\n"
SETTINGS += "[live]\npoll_seconds = 3\nsettle_seconds = 2\n"


def assert_statuses_equal_files(ui, farm):
    with dg.DagsterInstance.from_config(str(farm.scratch / "dagster")) as instance:
        for table in TABLES:
            files = stored(farm, table)
            assert recorded(instance, table) == files, table
            shown = ui.ask(PARTITIONS, path=[table])["partitionStats"]
            assert shown == {"numMaterialized": len(files), "numFailed": 0, "numMaterializing": 0}, table


def open_lineage(page, *keys):
    selection = " or ".join(f'key:"{key}"' for key in keys)
    page.goto(f"/asset-groups~{quote(selection, safe='')}/")


def confirm_missing_inputs(page):
    """The UI asks first if an upstream asset has never been materialized."""
    confirm = page.get_by_role("button", name="Confirm")
    confirm.or_(page.get_by_text("Partition selection")).first.wait_for()
    if confirm.is_visible():
        confirm.click()


def launch_backfill(ui, page):
    """Of all partitions, from the open dialog. Returns when it has succeeded."""
    launch, before = page.get_by_role("button", name="Launch backfill"), len(ui.ask(BACKFILLS)["results"])

    def choose_all():
        """Before the dialog has loaded the partitions, "All" chooses none."""
        for button in page.get_by_role("dialog").get_by_role("button", name="All", exact=True).all():
            button.click()
        page.wait_for_timeout(1000)
        return launch.is_visible() and launch.is_enabled()

    confirm_missing_inputs(page)
    ui.wait_for(choose_all)
    launch.click()
    ui.wait_for(lambda: page.wait_for_timeout(100) or len(ui.ask(BACKFILLS)["results"]) > before)
    page.goto("about:blank")  # the page would go on asking the server
    ui.wait_for(lambda: ui.is_idle() and "REQUESTED" not in ui.statuses(ui.ask(BACKFILLS)["results"]))
    assert ui.statuses(ui.ask(BACKFILLS)["results"]) == {"COMPLETED_SUCCESS"}


def wait_for_one_run(ui, click):
    before = len(ui.ask(RUNS)["results"])
    click()
    ui.wait_for(lambda: len(ui.ask(RUNS)["results"]) > before and ui.is_idle())


def test_clicks_backfills_the_sensor_and_the_command(tmp_path, server):
    whole = make_farm(tmp_path / "whole", SCENARIO, SETTINGS + f"[notify]\nurls = ['{server.url}']\nrecent_days = 30\n")
    cut(farm := unbuilt_copy(whole, tmp_path / "farm"), "2024-03-02")
    with serving(farm, tmp_path / "ui.log") as ui, browsing(ui) as page:
        ui.wait_for(lambda: ui.started_by("sensor") and ui.is_idle())
        assert_statuses_equal_files(ui, farm)
        ui.stop("sensor")

        one_partition(ui, farm, page)
        asset_backfill(ui, farm, page)
        job_backfill(ui, farm, page)
        materialize_all(ui, farm, page)
        assert not server.messages

        shutil.copytree(whole.incoming, farm.incoming, dirs_exist_ok=True)
        page.goto("/guess/refresh/playground")
        wait_for_one_run(ui, page.get_by_role("button", name="Launch Run").click)
        assert_statuses_equal_files(ui, farm)
        assert sum("T02 generator bearing" in message["title"] for message in server.messages) == 1
        acknowledge(ui, farm, page)
        page.goto("about:blank")

        assert "through its queue" in cli("run", farm.root, "--methods", "deep_ae").stderr
        assert len(read(farm, "warning_reviews")) == 1
        assert_statuses_equal_files(ui, farm)
    with dg.DagsterInstance.from_config(str(farm.scratch / "dagster")) as instance:
        assert all(instance.all_logs(run.run_id, dg.DagsterEventType.RUN_ENQUEUED) for run in instance.get_runs())
    whole.config_path.write_text(whole.config_path.read_text().partition("[notify]")[0])
    update_lake(whole)
    for table in ("scada_clean", "sensor_health", "fleet_nbm_model", "fleet_nbm_indicators"):
        assert lake_contents(farm)[table] == lake_contents(whole)[table]


def one_partition(ui, farm, page):
    page.goto(f"/assets/deep_ae_indicators?view=partitions&partition={quote('2024-02|T02')}")
    page.get_by_role("button", name="Materialize").first.click()
    confirm_missing_inputs(page)
    wait_for_one_run(ui, page.get_by_role("button", name="Launch 1 run").click)
    assert stored(farm, "deep_ae_indicators").keys() == {("T02", "2024-02")}
    assert stored(farm, "deep_ae_model").keys() == {("T02", "2024-01"), ("T02", "2024-02")}
    assert_statuses_equal_files(ui, farm)


def asset_backfill(ui, farm, page):
    open_lineage(page, "alarm_hybrid_indicators", "indicators", "warnings")
    page.get_by_role("button", name="Materialize all").click()
    launch_backfill(ui, page)
    assert len(stored(farm, "alarm_hybrid_indicators")) == 6 and not stored(farm, "cpps_model")
    assert_statuses_equal_files(ui, farm)


def job_backfill(ui, farm, page):
    page.goto("/guess/score")
    page.get_by_role("button", name="Materialize all").click()
    launch_backfill(ui, page)
    assert {run["jobName"] for run in ui.ask(RUNS)["results"][:2]} == {"score"}
    assert [len(stored(farm, table)) for table in TABLES] == [6] * len(TABLES)
    assert_statuses_equal_files(ui, farm)


def materialize_all(ui, farm, page):
    page.goto("/asset-groups/")
    page.get_by_role("button", name="Materialize all").click()
    launch_backfill(ui, page)
    assert set(read(farm, "evaluation")["method"]) == set(METHODS) and (farm.reports / "index.html").is_file()
    assert_statuses_equal_files(ui, farm)


def acknowledge(ui, farm, page):
    page.goto("/assets/warnings")
    page.get_by_role("link", name="See the open warnings").click()
    row = page.get_by_role("row", name="T02 generator bearing")
    link = row.get_by_role("link", name="T02 generator bearing").first.get_attribute("href")
    row.get_by_role("link", name="Acknowledge").first.click()
    wait_for_one_run(ui, page.get_by_role("button", name="Launch Run").click)
    assert any(farm.journal.glob("reviews/*.json"))
    assert link.startswith(re.search(r"The workbench is at (\S+)", ui.log.read_text())[1])
    page.goto(link)
    assert "Acknowledged." in page.locator("#case").inner_text()
