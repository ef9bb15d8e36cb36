"""Heat that grows for months, or on every turbine at once, added to a simulated farm."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.detectors.test_fleet_nbm_chart import QUIET, raised, scores
from tests.support import simulated_fleet
from wind_assets.alerting.warnings import raise_fleet_warnings
from wind_assets.detectors.fleet_nbm.detector import FleetNbm
from wind_assets.detectors.fleet_nbm.settings import FleetNbmSettings
from wind_assets.detectors.walk_forward import chart_fleet, fit_model, score_month, score_turbine
from wind_assets.farm.logs import WORK_ORDERS
from wind_assets.reference.sets import ReferenceSet
from wind_assets.simulator.scenario import Scenario
from wind_assets.storage.lake import conform

OIL, STATOR, HYDRAULIC = "gearbox_oil_temp_c", "generator_stator_1_temp_c", "hydraulic_oil_temp_c"
FARM = Scenario(turbines=2, start="2024-01-01", days=335, has_alarms=False)
INPUTS = ["active_power_kw", "wind_speed_ms", "rotor_speed_rpm", "ambient_temp_c", "operating_state"]
SLOW_START, SLOW_DAYS, FAST_START = 90, 300, 285


def heated(history):
    """The oil gains 9 °C in 300 days, the stator 12 °C in 45, and the hydraulic oil nothing."""
    scada = history.scada[[*INPUTS, OIL, STATOR, HYDRAULIC]].copy()
    day = np.asarray((scada.index - FARM.moment(0)) / pd.Timedelta(days=1))
    scada[OIL] += 9 * ((day - SLOW_START) / SLOW_DAYS).clip(0, 1)
    scada[STATOR] += 12 * ((day - FAST_START) / 45).clip(0, 1)
    return replace(history, scada=scada)


@pytest.fixture(scope="module")
def warn():
    fleet = {history.turbine_id: heated(history) for history in simulated_fleet(FARM)}
    scored = {name: score_turbine(FleetNbm(), history) for name, history in fleet.items()}

    def warnings(without=()):
        detector = FleetNbm(FleetNbmSettings(rules=tuple(set(FleetNbmSettings().rules) - set(without))))
        return raise_fleet_warnings("fleet_nbm", chart_fleet(detector, scored, fleet), fleet.values())

    return warnings


def test_a_slow_rise_on_every_turbine_is_warned_of_early(warn):
    warnings = warn().query("component == 'gearbox'")
    assert sorted(zip(warnings["turbine_id"], warnings["kind"], strict=True)) == [("T01", "slow"), ("T02", "slow")]
    assert warnings["raised_at"].between(FARM.moment(SLOW_START + 60), FARM.moment(SLOW_START + SLOW_DAYS - 60)).all()
    assert warnings["closed_at"].isna().all()
    assert warnings["summary"].str.contains("in the months from 2024-01-0").all()


def test_a_fast_rise_on_every_turbine_is_not_taken_for_weather(warn):
    warnings = warn().query("component != 'gearbox'")
    assert warnings[["kind", "signal"]].to_numpy().tolist() == [["shared", STATOR]] * 2
    assert warnings["raised_at"].between(FARM.moment(FAST_START + 15), FARM.moment(FAST_START + 43)).all()


def test_the_other_rules_see_neither(warn):
    assert warn(without=["slow", "shared"]).empty


@pytest.mark.parametrize(
    ("columns", "warnings"),
    [
        ({"peers": 8.0, "like_days": 10}, [(16, "shared")]),
        ({"peers": 8.0, "like_days": 9}, []),
        ({"peers": np.nan, "like_days": 10}, [(16, "drift")]),
    ],
)
def test_shared_heat_counts_only_in_weather_that_the_model_has_seen(columns, warnings):
    assert raised(scores(QUIET + [8] * 10, **columns)) == warnings


@pytest.mark.parametrize(("repaired_on", "has_baseline"), [(150, True), (260, False)])
def test_the_baseline_starts_again_after_a_repair(repaired_on, has_baseline):
    orders = pd.DataFrame({"started_at": [FARM.moment(repaired_on)], "component": "gearbox"})
    history = replace(heated(simulated_fleet(FARM)[0]), work_orders=conform(orders, WORK_ORDERS))
    model = fit_model(FleetNbm(), ReferenceSet.at(history, pd.Timestamp("2024-11-01")))
    rows = score_month(FleetNbm(), model, history, "2024-11").query("signal == @OIL")
    assert rows["slow_expected"].notna().any() == has_baseline
    assert not has_baseline or pd.Timestamp(rows["slow_first_day"].iloc[0], unit="D") > FARM.moment(repaired_on)
