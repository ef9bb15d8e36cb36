"""From a work order's text to the warning that it closes, or leaves open."""

from dataclasses import replace

import pandas as pd
import pytest

from wind_assets.alerting.warnings import raise_fleet_warnings
from wind_assets.detectors.registry import make_detector
from wind_assets.detectors.walk_forward import walk_forward
from wind_assets.evaluation.fleet import load_fleet
from wind_assets.farm.config import FarmConfig
from wind_assets.sensors.health import check_fleet
from wind_assets.simulator.export import write_farm
from wind_assets.simulator.scenario import Fault, Scenario

CONFIG = FarmConfig(profile="simulated")


@pytest.fixture(scope="module")
def overheating(tmp_path_factory):
    """A turbine whose gearbox runs hotter from day 60 on, to the end of its data."""
    folder = tmp_path_factory.mktemp("exports")
    write_farm(Scenario(turbines=1, days=88, faults=[Fault("T01", "gearbox", 60, days=30, size_c=25)]), folder)
    return check_fleet(load_fleet(folder, CONFIG), CONFIG.catalogue)[0]


@pytest.mark.parametrize(
    ("text", "close_reason"),
    [
        ("Inspection of gearbox: filter clogged, not repaired yet", "open"),
        ("Visit to the gearbox", "open"),
        ("Gearbox oil cooler replaced", "repair"),
    ],
)
def test_only_a_repair_that_is_stated_closes_a_warning(read, overheating, text, close_reason):
    day = overheating.scada.index[0] + pd.Timedelta(days=80)
    fleet = [
        replace(overheating, work_orders=read(f'Turbine,Start,Description\nT01,{day},"{text}"\n', kind="work_orders"))
    ]
    indicators = walk_forward(make_detector("fleet_nbm", CONFIG), fleet)
    first = raise_fleet_warnings("fleet_nbm", indicators, fleet, CONFIG).query("component == 'gearbox'").iloc[0]
    assert first["raised_at"] < day
    assert first.fillna("open")["close_reason"] == close_reason
