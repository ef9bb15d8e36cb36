"""What spares a new day from reading all history, or from waiting, changes no result."""

from functools import partial

import pandas as pd
import pytest

from tests.farms import copy_farm, unbuilt_copy
from wind_assets.alerting.warnings import raise_warnings
from wind_assets.evaluation.tables import evaluate
from wind_assets.farm.errors import StorageError
from wind_assets.ingest._storing.staged_files import StagedFiles
from wind_assets.pipeline.ingesting.incoming import IncomingFiles
from wind_assets.pipeline.publishing import _report_ahead
from wind_assets.pipeline.publishing._telling_rows import telling_rows
from wind_assets.pipeline.publishing.fleet import Evaluation
from wind_assets.pipeline.publishing.outputs import lead_warnings
from wind_assets.pipeline.scoring.monthly import just_planned
from wind_assets.pipeline.scoring.scada import ScadaClean
from wind_assets.pipeline.state import integrity
from wind_assets.pipeline.workspace import Workspace


@pytest.mark.parametrize("scales", [[0.2, 2], [30]])
def test_warnings_and_evaluation_are_those_of_all_indicators(lake_farm, scales):
    workspace = Workspace(lake_farm)
    lake, turbines, timeline = workspace.lake, list(workspace.months), workspace.timeline
    everything, stored = partial(lake.read, "indicators"), lead_warnings(workspace)
    raised = [raise_warnings("fleet_nbm", everything(name), workspace.logs(name), None, timeline) for name in turbines]
    assert len(stored)
    pd.testing.assert_frame_equal(stored, pd.concat(raised, ignore_index=True))

    config = workspace.config.model_copy(update={"evaluation": {"threshold_scales": scales, "warm_up_months": 1}})
    span = turbines, workspace.data_from, workspace.data_until
    expected = evaluate("fleet_nbm", stored, everything, lake.read_all("work_orders"), *span, config, timeline)
    assert expected["evaluation_curve"]["warnings"].nunique() > 1
    for name, rows in Evaluation(workspace).tables("fleet_nbm", config).items():
        pd.testing.assert_frame_equal(rows, expected[name])
    assert len(telling_rows(lake, lake.files("indicators"), 1, None)) < lake.row_count("indicators") / 2


@pytest.mark.parametrize(("is_replaced", "origin"), [(False, "ahead"), (True, "now")])
def test_pages_begun_ahead_count_only_for_the_same_warehouse(lake_farm, tmp_path, monkeypatch, is_replaced, origin):
    farm = copy_farm(lake_farm, tmp_path / "farm")
    farm.warehouse.write_text("one")
    monkeypatch.setattr(_report_ahead, "_render", lambda farm, part: (part, "ahead"))
    _report_ahead.begin_report(farm)
    if is_replaced:
        farm.warehouse.write_text("another")
    parts = _report_ahead.map_parts(farm, lambda part: (part, "now"), ["turbines", "warnings"])
    assert sorted(parts) == [("turbines", origin), ("warnings", "now")]


def test_months_before_a_plans_first_are_passed_over_only_while_it_is_followed(lake_farm):
    def checked():
        return sorted(month for _, month in ScadaClean(Workspace(lake_farm)).update({"T01": "2024-04"}))

    with just_planned("2024-03"):
        assert checked() == ["2024-03", "2024-04"]
    assert checked() == ["2024-01", "2024-02", "2024-03", "2024-04"]


def test_a_listing_stands_for_the_files_only_within_its_block(lake_farm, tmp_path):
    farm = copy_farm(lake_farm, tmp_path / "farm")
    integrity.remove_damaged(Workspace(farm))
    with integrity.just_listed(integrity.stored_files(farm)):
        (farm.lake / "scada_raw" / "T01" / "2024-01.parquet").write_text("damaged")
        assert integrity.remove_damaged(Workspace(farm)) == []
    assert integrity.remove_damaged(Workspace(farm)) == ["lake/scada_raw/T01/2024-01.parquet"]


def test_files_read_ahead_are_not_read_again_and_a_failure_is_left_to_the_step(lake_farm, tmp_path, monkeypatch):
    farm = unbuilt_copy(lake_farm, tmp_path)
    IncomingFiles(Workspace(farm)).read_ahead()
    monkeypatch.setattr(StagedFiles, "pack", lambda *_: pytest.fail("read again"))
    assert IncomingFiles(Workspace(farm)).update()
    assert Workspace(farm).months == Workspace(lake_farm).months

    (farm.incoming / "scada").rename(tmp_path / "not mounted")
    IncomingFiles(Workspace(farm)).read_ahead()
    with pytest.raises(StorageError, match="is missing"):
        IncomingFiles(Workspace(farm)).update()
