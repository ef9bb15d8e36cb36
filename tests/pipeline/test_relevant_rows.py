"""Warnings and the evaluation read only the indicators that come near a limit. That changes no result."""

from functools import partial

import pandas as pd
import pytest

from wind_assets.alerting.warnings import raise_fleet_warnings
from wind_assets.evaluation.tables import evaluate
from wind_assets.farm.time import STEP
from wind_assets.pipeline.histories import read_logs
from wind_assets.pipeline.publishing._relevant_rows import relevant_rows
from wind_assets.pipeline.publishing.fleet import Evaluation, lead_warnings
from wind_assets.pipeline.timeline import data_until, reported_steps
from wind_assets.pipeline.workspace import Workspace


@pytest.mark.parametrize("scales", [[0.2, 2], [30]])
def test_warnings_and_evaluation_are_those_of_all_indicators(lake_farm, scales):
    workspace = Workspace(lake_farm)
    lake, turbines, timeline = workspace.lake, list(workspace.months), reported_steps(workspace)
    everything, stored = partial(lake.read, "indicators"), lead_warnings(workspace)
    fleet = [read_logs(workspace, name) for name in turbines]
    raised = raise_fleet_warnings("fleet_nbm", lake.read_all("indicators"), fleet, None, timeline)
    assert len(stored)
    pd.testing.assert_frame_equal(stored, raised.sort_values("turbine_id", kind="stable", ignore_index=True))

    config = workspace.config.model_copy(update={"evaluation": {"threshold_scales": scales, "warm_up_months": 1}})
    span = turbines, pd.Timestamp(timeline[0]) - STEP, data_until(workspace)
    expected = evaluate("fleet_nbm", stored, everything, lake.read_all("work_orders"), *span, config, timeline)
    assert expected["evaluation_curve"]["warnings"].nunique() > 1
    for name, rows in Evaluation(lake_farm).tables("fleet_nbm", config).items():
        pd.testing.assert_frame_equal(rows, expected[name])
    assert len(relevant_rows(lake, lake.files("indicators"), 1, None)) < lake.row_count("indicators") / 2
