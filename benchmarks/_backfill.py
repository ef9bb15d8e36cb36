"""Processes a new farm as the UI would: `ingest`, then one backfill of all other assets that `run` builds."""

import sys
import time
from pathlib import Path

from wind_assets.farm.folder import Farm
from wind_assets.pipeline import plan

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.orchestration.served import BACKFILLS, serving

ASSETS = "{ assetNodes { assetKey { path } } }"
LAUNCH = """mutation($assets: [AssetKeyInput!]) {
    launchPartitionBackfill(backfillParams: {assetSelection: $assets, allPartitions: true}) { __typename } }"""
INGEST = """mutation { launchRun(executionParams: {selector: {jobName: "ingest", repositoryName: "__repository__",
    repositoryLocationName: "wind_assets.orchestration.definitions"}}) { __typename } }"""


def timed_backfill(root, methods):
    """The seconds from launching `ingest` to the backfill's end. Starting the UI does not count."""
    farm, hidden = Farm.open(root), root.with_name("hidden")
    (farm.incoming / "scada").rename(hidden)  # or the sensor would do the work before it can be stopped
    (farm.incoming / "scada").mkdir()
    steps = {name for name, step in plan.steps(farm, methods).items() if not isinstance(step, plan.INGESTING)}
    with serving(farm, root.with_name("ui.log")) as ui:
        ui.wait_for(lambda: ui.started_by("sensor"))
        ui.stop("sensor")
        ui.wait_for(ui.is_idle)
        hidden.replace(farm.incoming / "scada")
        assets = [node["assetKey"] for node in ui.ask(ASSETS) if node["assetKey"]["path"][0] in steps]
        began = time.perf_counter()
        assert ui.ask(INGEST) == {"__typename": "LaunchRunSuccess"}
        ui.wait_for(ui.is_idle)
        assert ui.ask(LAUNCH, assets=assets) == {"__typename": "LaunchBackfillSuccess"}
        ui.wait_for(lambda: ui.is_idle() and ui.ask(BACKFILLS)["results"] == [{"status": "COMPLETED_SUCCESS"}])
        return time.perf_counter() - began
