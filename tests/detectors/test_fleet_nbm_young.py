"""A young model's limits allow for the errors that the other turbines' models show."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.detectors.test_fleet_nbm_chart import PHASES, scores
from tests.support import simulated_fleet
from wind_assets.alerting.warnings import raise_fleet_warnings
from wind_assets.detectors.fleet_nbm.detector import FleetNbm
from wind_assets.detectors.walk_forward import chart_fleet, score_turbine
from wind_assets.reference.history import History
from wind_assets.simulator.scenario import Scenario

YOUNG, MATURE = 20.0, 90.0


def warned(residuals, normal_days, noises=0.75):
    """The turbines that get a warning, where each keeps its residual for 20 days."""
    made_up = {
        f"T{number}": {"2024-01": scores([residual] * 20, noise=noise, normal_days=normal_days)}
        for number, (residual, noise) in enumerate(np.broadcast(residuals, noises))
    }
    fleet = {name: History(name, pd.DataFrame()) for name in made_up}
    return raise_fleet_warnings("", chart_fleet(FleetNbm(), made_up, fleet), fleet.values())["turbine_id"].tolist()


@pytest.mark.parametrize(
    ("residuals", "when_young"),
    [([5, 5, 5, 0, 0, 0, 0, 0], 0), ([12, 12, 12, 0, 0, 0, 0, 0], 3), ([3, 0, 0, 0, 0, 0, 0, 0], 1)],
)
def test_a_few_degrees_on_several_young_turbines_are_no_fault(residuals, when_young):
    assert len(warned(residuals, YOUNG)) == when_young
    assert len(warned(residuals, MATURE)) == np.count_nonzero(residuals)


def test_a_young_sensor_is_taken_to_scatter_as_much_as_it_does_on_the_other_turbines():
    assert warned([3.5, 0, 0, 0], YOUNG, noises=[0.75, 3, 3, 3]) == []
    assert warned([3.5, 0, 0, 0], MATURE, noises=[0.75, 3, 3, 3]) == ["T0"]


def test_transformers_that_meet_their_first_warm_month_unevenly_raise_no_warning():
    fleet, inputs = {}, ["active_power_kw", "rotor_speed_rpm", "ambient_temp_c", "operating_state"]
    farm = simulated_fleet(Scenario(turbines=5, start="2024-05-01", days=61, has_alarms=False))
    for history, extra_c in zip(farm, [6, 5, 2, 0, 0], strict=True):
        scada = history.scada[[*inputs, PHASES[0]]].copy()
        scada.loc["2024-06-01":, PHASES[0]] += extra_c
        fleet[history.turbine_id] = replace(history, scada=scada)
    scored = {name: score_turbine(FleetNbm(), history) for name, history in fleet.items()}
    assert raise_fleet_warnings("", chart_fleet(FleetNbm(), scored, fleet), fleet.values()).empty
    aged = {name: {"2024-06": by_month["2024-06"].assign(normal_days=MATURE)} for name, by_month in scored.items()}
    assert len(raise_fleet_warnings("", chart_fleet(FleetNbm(), aged, fleet), fleet.values())) == 2
