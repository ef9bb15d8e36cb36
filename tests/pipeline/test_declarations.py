"""A step is handed only the tables and settings that it declares."""

import pandas as pd
import pytest

from wind_assets.farm.config import FarmConfig
from wind_assets.pipeline import plan
from wind_assets.pipeline.publishing.fleet import Warnings
from wind_assets.pipeline.scoring.methods import Models
from wind_assets.pipeline.workspace import DeclaredSettings
from wind_assets.storage.lake import UndeclaredError

NO_STEPS_SETTINGS = {"format_version", "profile", "planted", "compute", "cluster", "workbench", "sources"}


@pytest.mark.parametrize(
    "use",
    [
        lambda step: step.lake.read("scada_raw", "T01"),
        lambda step: step.lake.footer("evaluation"),
        lambda step: step.lake.table_content("chart_state"),
        lambda step: step.lake.write("indicators", "T01", "x", pd.DataFrame()),
        lambda step: step.lake.remove("scada_clean", "T01", "2024-01"),
        lambda step: step.workspace.config.costs,
        lambda step: step.farm.config.quality,
    ],
)
def test_an_undeclared_read_or_a_write_to_another_asset_raises(lake_farm, use):
    with pytest.raises(UndeclaredError):
        use(Warnings(lake_farm))


def test_a_path_into_a_table_hands_over_only_that_key(lake_farm):
    config = FarmConfig(method={"fleet_nbm": {"seed": 1, "use_peers": False}, "cpps": {"seed": 2}})
    assert DeclaredSettings(config, Models(lake_farm, None, "fleet_nbm").settings).method == {"fleet_nbm": {"seed": 1}}


def test_each_setting_is_declared_by_a_step_unless_it_changes_no_table(lake_farm):
    declared = {key.partition(".")[0] for step in plan.steps(lake_farm).values() for key in step.settings}
    assert declared == FarmConfig.model_fields.keys() - NO_STEPS_SETTINGS
