import os

import pandas as pd
import pytest

from tests.farms import add_settings, copy_farm
from wind_assets.detectors.registry import detector_class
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
    note_if_up_to_date(Workspace(farm), METHODS)
    assert not is_unchanged(Workspace(farm), METHODS)


def test_so_do_a_review_another_method_a_new_version_and_the_clock(farm, monkeypatch):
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
