"""`wind-assets ui` with its real daemon: a browser on it, and the API that the UI itself uses."""

import json
import re
import time
import urllib.request
from contextlib import contextmanager, suppress

import psutil

from scripts.servers import free_port, running
from tests.farms import COMMAND
from tests.report.browser import chromium

RUNS = "{ runsOrError { ... on Runs { results { id jobName status tags { key value } } } } }"
STATES = """{ repositoriesOrError { ... on RepositoryConnection { nodes {
    sensors { state: sensorState { ...State } } schedules { state: scheduleState { ...State } } } } } }
    fragment State on InstigationState {
        id name status repositoryName repositoryLocationName ticks(limit: 1) { status } }"""
STOP = {"sensor": "stopSensor", "schedule": "stopRunningSchedule"}
PARTITIONS = """query($path: [String!]!) { assetNodeOrError(assetKey: {path: $path}) {
    ... on AssetNode { partitionStats { numMaterialized numFailed numMaterializing } } } }"""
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
        deadline = time.monotonic() + 900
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
        page = browser.new_page(base_url=ui.url, viewport={"width": 1280, "height": 800})
        page.set_default_timeout(90_000)
        page.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), lambda route: route.abort())
        yield page
