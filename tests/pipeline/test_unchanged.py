import os
from unittest import mock

import pandas as pd
import pytest

from tests.farms import add_settings, copy_farm, invoke
from wind_assets.detectors.registry import detector_class
from wind_assets.pipeline import plan
from wind_assets.pipeline.unchanged import is_unchanged, note_if_up_to_date
from wind_assets.pipeline.workspace import Workspace

METHODS = ["fleet_nbm"]
CHANGES = {
    "an export": lambda farm: (farm.incoming / "scada" / "new.csv").touch(),
    "a lake file": lambda farm: next(farm.lake.glob("scada_clean/*/*.parquet")).unlink(),
    "a model": lambda farm: next(farm.models.rglob("*.zip")).unlink(),
    "a page": lambda farm: (farm.reports / "index.html").unlink(),
    "the warehouse": lambda farm: os.utime(farm.warehouse, (0, 0)),
    "a setting": lambda farm: add_settings(farm, "[warnings]\nrecovery_days = 3\n"),
}


@pytest.fixture
def farm(finished_farm, tmp_path):
    farm = copy_farm(finished_farm, tmp_path / "farm")
    assert is_unchanged(Workspace(farm), METHODS)
    return farm


@pytest.mark.parametrize("change", CHANGES)
def test_any_change_shows_and_is_not_noted_as_up_to_date(farm, change):
    CHANGES[change](farm)
    assert not note_if_up_to_date(Workspace(farm), METHODS)
    assert not is_unchanged(Workspace(farm), METHODS)


def test_a_run_that_finds_nothing_to_do_plans_once_and_the_next_not_at_all(farm):
    (farm.scratch / "up_to_date.json").unlink()
    with mock.patch.object(plan, "pending_scoring", wraps=plan.pending_scoring) as planning:
        for _ in range(2):
            assert "Nothing to do" in invoke("run", farm.root).output
            assert planning.call_count == 1


def test_a_review_another_method_a_new_version_and_the_clock_show_too(farm, monkeypatch):
    assert not is_unchanged(Workspace(farm), [*METHODS, "deep_ae"])
    with monkeypatch.context() as patch:
        patch.setattr(detector_class("fleet_nbm"), "version", 1000)
        assert not is_unchanged(Workspace(farm), METHODS)
    with monkeypatch.context() as patch:
        patch.setattr("wind_assets.pipeline.publishing.facts._now", lambda: pd.Timestamp("2024-04-29"))
        assert not is_unchanged(Workspace(farm), METHODS)
    (farm.journal / "reviews").mkdir(parents=True)
    (farm.journal / "reviews" / "new.json").touch()
    assert not is_unchanged(Workspace(farm), METHODS)
