"""`wind-assets ui` with its real daemon, driven by clicks in Chromium and through the API that the UI itself uses."""

import json
import re
import shutil
import time
import urllib.request
from contextlib import contextmanager, suppress
from urllib.parse import quote

import psutil
import pytest

from scripts.servers import free_port, running
from tests.farms import COMMAND, add_settings, cut, lake_contents, read, unbuilt_copy, update_lake, warehouse_contents
from tests.report.browser import chromium, find_chromium
from wind_assets.pipeline.ingesting.incoming import IncomingFiles
from wind_assets.pipeline.plan import SCADA_STEPS
from wind_assets.pipeline.workspace import Workspace

LIVE = "[live]\npoll_seconds = 1\nsettle_seconds = 2\nbackfill_cron = '* * * * *'\nretraining_cron = '* * * * *'\n"
RUNS = "{ runsOrError { ... on Runs { results { jobName status tags { key value } } } } }"
STATES = """{ repositoriesOrError { ... on RepositoryConnection { nodes {
    sensors { state: sensorState { ...State } } schedules { state: scheduleState { ...State } } } } } }
    fragment State on InstigationState {
        id name status repositoryName repositoryLocationName ticks(limit: 1) { status } }"""
STOP = {"sensor": "stopSensor", "schedule": "stopRunningSchedule"}
START = """mutation($name: String!, $repositoryName: String!, $repositoryLocationName: String!) {
    startSchedule(scheduleSelector: { scheduleName: $name, repositoryName: $repositoryName,
        repositoryLocationName: $repositoryLocationName }) { __typename } }"""
BACKFILLS = "{ partitionBackfillsOrError { ... on PartitionBackfills { results { status } } } }"


def is_ticking(state):
    return any(tick["status"] == "STARTED" for tick in state["ticks"])


class Ui:
    def __init__(self, port, log, process):
        self.url, self.log, self.process = f"http://127.0.0.1:{port}/graphql", log, process

    def ask(self, query, **variables):
        body = json.dumps({"query": query, "variables": variables}).encode()
        request = urllib.request.Request(self.url, body, {"Content-Type": "application/json"})
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
            return next(iter(json.load(answer)["data"].values()))

    def wait_for(self, condition):
        deadline = time.monotonic() + 600
        while time.monotonic() < deadline and self.process.poll() is None:
            with suppress(OSError):
                if result := condition():
                    return result
            time.sleep(2)
        raise AssertionError(self.log.read_text()[-5000:])

    def started_by(self, kind):
        tags = ((run["jobName"], tag) for run in self.ask(RUNS)["results"] for tag in run["tags"])
        return {(job, tag["value"]) for job, tag in tags if tag["key"] == f"dagster/{kind}_name"}

    def is_idle(self):
        """No tick is being evaluated, and all runs have succeeded."""
        if self.statuses(self.ask(RUNS)["results"]) - {"SUCCESS"}:  # much the cheaper question
            return False
        ticks = self.statuses(tick for state in self.states("sensor", "schedule") for tick in state["ticks"])
        return "STARTED" not in ticks and self.statuses(self.ask(RUNS)["results"]) == {"SUCCESS"}

    def statuses(self, runs_or_ticks):
        statuses = {each["status"] for each in runs_or_ticks}
        assert "FAILURE" not in statuses, self.log.read_text()[-5000:]
        return statuses

    def states(self, *kinds):
        repositories = self.ask(STATES)["nodes"]
        return [each["state"] for repository in repositories for kind in kinds for each in repository[f"{kind}s"]]

    def stop(self, kind):
        """Until it holds: a tick that is under way can write the old status back."""

        def stop_the_rest():
            rest = [each for each in self.states(kind) if each["status"] != "STOPPED" or is_ticking(each)]
            for each in rest:
                self.ask(f"mutation($id: String) {{ {STOP[kind]}(id: $id) {{ __typename }} }}", id=each["id"])
            return not rest

        self.wait_for(stop_the_rest)

    def start_schedules(self):
        for state in self.states("schedule"):
            self.ask(START, **{key: state[key] for key in ("name", "repositoryName", "repositoryLocationName")})


@contextmanager
def serving(farm, log):
    port = free_port()
    with running([*COMMAND, "ui", farm.root, "--port", port], log) as process:
        yield Ui(port, log, process)
        services = psutil.Process(process.pid).children(recursive=True)
        process.terminate()
        assert process.wait(120) == 0
        assert not [service for service in services if service.is_running() and service.status() != "zombie"]


@contextmanager
def browsing(ui):
    with chromium() as browser:
        page = browser.new_page(base_url=ui.url, viewport={"width": 1500, "height": 950})
        page.set_default_timeout(180_000)
        page.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), lambda route: route.abort())
        yield page


@pytest.mark.skipif(not find_chromium(), reason="Chromium is not installed")
def test_the_sensor_the_schedules_and_clicks_each_give_the_tables_of_a_run(lake_farm, tmp_path, server):
    farm, expected = unbuilt_copy(lake_farm, tmp_path / "farm"), lake_contents(lake_farm)
    add_settings(farm, f"{LIVE}[notify]\nurls = ['{server.url}']\nrecent_days = 30\n")
    cut(farm, "2024-04-01")
    update_lake(farm)
    assert len(read(farm, "warnings")) and not server.messages

    shutil.copytree(lake_farm.incoming, farm.incoming, dirs_exist_ok=True)
    IncomingFiles(Workspace(farm), settled_only=True).look()  # so that they have settled by the first tick
    with serving(farm, tmp_path / "ui.log") as ui:
        ui.wait_for(lambda: ui.states("schedule"))
        ui.stop("schedule")
        ui.wait_for(lambda: ui.is_idle() and (farm.reports / "index.html").exists())
        assert {job for job, _ in ui.started_by("sensor")} == {"refresh"}
        assert lake_contents(farm) == expected
        assert sum("T02 generator bearing" in message["title"] for message in server.messages) == 1
        announced, published = len(server.messages), warehouse_contents(farm)
        ui.stop("sensor")
        ui.wait_for(ui.is_idle)

        refit_by_schedule(ui, farm)
        assert lake_contents(farm) == expected
        with browsing(ui) as page:
            backfill_from_nothing(ui, farm, page)
            assert lake_contents(farm) == expected
            assert warehouse_contents(farm) == published
            acknowledge_and_materialize(ui, farm, page)

    assert len(server.messages) == announced


def refit_by_schedule(ui, farm):
    lost = [farm.models / "fleet_nbm" / turbine for turbine in ("T02", "T03")]
    with Workspace(farm).lock("fleet_nbm_model-T03"):  # or the first schedule could leave the second nothing to do
        for folder in lost:
            shutil.rmtree(folder)
        ui.start_schedules()
        ui.wait_for(lambda: ui.started_by("schedule") == {("score", "nightly_backfill"), ("score", "retraining")})
        ui.stop("schedule")
    ui.wait_for(ui.is_idle)
    assert all(folder.exists() for folder in lost)


def backfill_from_nothing(ui, farm, page):
    tables = [*(step.table for step in SCADA_STEPS), "fleet_nbm_model", "fleet_nbm_indicators"]
    tables += ["indicators", "warnings", "evaluation"]
    for table in tables:
        shutil.rmtree(farm.lake / table)
    shutil.rmtree(farm.models)
    farm.warehouse.unlink()
    selection = " or ".join(f'key:"{key}"' for key in [*tables, "warehouse/stg_warnings", "warehouse/warnings"])
    page.goto(f"/asset-groups~{quote(selection, safe='')}/")
    page.wait_for_selector("text=fleet_nbm_indicators")
    page.get_by_role("button", name="Materialize all").click()
    page.get_by_role("button", name="Confirm").click()  # that the other methods have not been run
    launch = page.get_by_role("button", name="Launch backfill")

    def choose_all():
        """Before the dialog has loaded the partitions, "All" chooses none."""
        for dimension in range(2):
            page.get_by_role("dialog").get_by_role("button", name="All", exact=True).nth(dimension).click()
        page.wait_for_timeout(1000)
        return launch.is_enabled()

    ui.wait_for(choose_all)
    launch.click()
    ui.wait_for(lambda: page.wait_for_timeout(100) or ui.ask(BACKFILLS)["results"])
    page.goto("about:blank")  # the page would go on asking the server
    ui.wait_for(lambda: ui.is_idle() and ui.ask(BACKFILLS)["results"] == [{"status": "COMPLETED_SUCCESS"}])


def acknowledge_and_materialize(ui, farm, page):
    page.goto("/assets/warnings")
    page.get_by_role("link", name="See the open warnings").click()
    page.get_by_role("row", name="T02 generator bearing").get_by_role("link", name="Acknowledge").first.click()
    page.get_by_role("button", name="Launch Run").click()
    ui.wait_for(lambda: any(farm.journal.glob("reviews/*.json")) and ui.is_idle())

    page.goto("/assets/warning_reviews")
    page.get_by_role("button", name="Materialize").first.click()
    page.get_by_text("Launched run").wait_for()
    ui.wait_for(lambda: len(read(farm, "warning_reviews")) and ui.is_idle())
    page.goto("/assets/warnings?view=events")
    page.get_by_role("cell", name="Acknowledged").first.wait_for()
