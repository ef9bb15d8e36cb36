"""`wind-assets ui` with its real daemon, driven through the API that the UI itself uses."""

import json
import os
import shutil
import signal
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager, suppress

from tests.farms import COMMAND, add_settings, cut, lake_contents, read, unbuilt_copy, update_lake, warehouse_contents
from wind_assets.pipeline.workspace import Workspace

LIVE = "[live]\npoll_seconds = 1\nsettle_seconds = 2\nbackfill_cron = '* * * * *'\nretraining_cron = '* * * * *'\n"
RUNS = "{ runsOrError { ... on Runs { results { jobName status tags { key value } } } } }"
STATES = """{ repositoriesOrError { ... on RepositoryConnection { nodes {
    sensors { sensorState { id } } schedules { scheduleState { id } } } } } }"""
BACKFILL = """mutation($keys: [AssetKeyInput!]) {
    launchPartitionBackfill(backfillParams: { assetSelection: $keys, allPartitions: true }) {
        ... on LaunchBackfillSuccess { backfillId } ... on Error { message } } }"""
STATUS = "query($id: String!) { partitionBackfillOrError(backfillId: $id) { ... on PartitionBackfill { status } } }"


class Ui:
    def __init__(self, port, log):
        self.url, self.log = f"http://127.0.0.1:{port}/graphql", log

    def ask(self, query, **variables):
        body = json.dumps({"query": query, "variables": variables}).encode()
        request = urllib.request.Request(self.url, body, {"Content-Type": "application/json"})
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
            return next(iter(json.load(answer)["data"].values()))

    def wait_for(self, condition):
        deadline = time.monotonic() + 600
        while time.monotonic() < deadline:
            with suppress(OSError):
                if result := condition():
                    return result
            time.sleep(1)
        raise AssertionError(self.log.read_text()[-5000:])

    def finished(self, tag):
        """The values of a tag on the runs so far, once all of them have succeeded."""
        runs = self.ask(RUNS)["results"]
        assert "FAILURE" not in {run["status"] for run in runs}, self.log.read_text()[-5000:]
        if any(run["status"] != "SUCCESS" for run in runs):
            return set()
        return {(run["jobName"], each["value"]) for run in runs for each in run["tags"] if each["key"] == tag}

    def stop(self, kind, mutation):
        for each in self.ask(STATES)["nodes"][0][f"{kind}s"]:
            self.ask(f"mutation($id: String) {{ {mutation}(id: $id) {{ __typename }} }}", id=each[f"{kind}State"]["id"])


@contextmanager
def serving(farm, log):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with log.open("w") as output:
        command = [*COMMAND, "ui", farm.root, "--port", str(port)]
        process = subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True)
    try:
        yield Ui(port, log)
    finally:
        process.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            process.wait(30)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def test_the_sensor_the_schedules_and_a_backfill_each_give_the_tables_of_a_run(lake_farm, tmp_path, server):
    farm, expected = unbuilt_copy(lake_farm, tmp_path / "farm"), lake_contents(lake_farm)
    add_settings(farm, f"{LIVE}[notify]\nurls = ['{server.url}']\nrecent_days = 30\n")
    cut(farm, "2024-04-01")
    update_lake(farm)
    assert len(read(farm, "warnings")) and not server.messages

    shutil.copytree(lake_farm.incoming, farm.incoming, dirs_exist_ok=True)
    with serving(farm, tmp_path / "ui.log") as ui:
        ui.wait_for(lambda: ("publish", "keep_up_to_date") in ui.finished("dagster/sensor_name"))
        assert lake_contents(farm) == expected
        assert sum("T02 generator bearing" in message["title"] for message in server.messages) == 1
        announced, published = len(server.messages), warehouse_contents(farm)

        ui.stop("sensor", "stopSensor")
        shutil.rmtree(farm.models / "fleet_nbm" / "T03")
        ui.wait_for(lambda: len(ui.finished("dagster/schedule_name")) == 2 and (farm.models / "fleet_nbm/T03").exists())
        ui.stop("schedule", "stopRunningSchedule")
        ui.wait_for(lambda: ui.finished("dagster/schedule_name"))

        tables = ["scada_raw", "scada_clean", "reference_sets", "fleet_nbm_model", "fleet_nbm_indicators"]
        tables += ["indicators", "warnings", "evaluation"]
        for table in tables:
            shutil.rmtree(farm.lake / table)
        shutil.rmtree(farm.models)
        farm.warehouse.unlink()
        models = [["warehouse", "stg_warnings"], ["warehouse", "warnings"]]
        launched = ui.ask(BACKFILL, keys=[{"path": path} for path in [*([table] for table in tables), *models]])
        ui.wait_for(lambda: ui.finished("") or ui.ask(STATUS, id=launched["backfillId"])["status"].startswith("COMPL"))

    assert Workspace(farm).all_months[-1] == "2024-04"
    assert lake_contents(farm) == expected
    assert warehouse_contents(farm) == published
    assert len(server.messages) == announced
