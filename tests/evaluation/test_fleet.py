import pytest

from tests.support import SIMULATED, simulated_fleet
from wind_assets.evaluation.fleet import load_fleet
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import WindAssetsError
from wind_assets.simulator.export import write_farm
from wind_assets.simulator.scenario import Fault, Scenario, SensorFault


def test_simulated_exports_come_back_with_what_was_planted_and_nothing_else():
    stuck = SensorFault("T02", "hub_temp_c", start_day=3, days=1, kind="ceiling")
    faulty, other = simulated_fleet(
        Scenario(turbines=2, days=30, faults=(Fault("T01", "gearbox", 2, 20, 30),), sensor_faults=(stuck,))
    )
    assert len(faulty.scada) == len(other.scada) == 30 * 144
    assert faulty.flags.empty
    assert other.flags["signal"].value_counts().to_dict() == {"hub_temp_c": 144}
    assert (list(faulty.work_orders["component"]), len(other.work_orders)) == (["gearbox"], 0)
    of_gearbox = faulty.alarms[faulty.alarms["component"] == "gearbox"]
    assert set(of_gearbox["category"]) == {"warning", "fault"}
    assert len(faulty.logged_days) == 30


def test_turbines_can_be_chosen_and_a_wrong_choice_is_named(tmp_path):
    write_farm(Scenario(turbines=2, days=1, has_alarms=False), tmp_path)
    (history,) = load_fleet(tmp_path, SIMULATED.model_copy(update={"turbines": ("T02",)}))
    assert (history.turbine_id, len(history.alarms), len(history.logged_days)) == ("T02", 0, 0)
    with pytest.raises(WindAssetsError, match="no SCADA rows for T09"):
        load_fleet(tmp_path, SIMULATED.model_copy(update={"turbines": ("T09",)}))
    with pytest.raises(WindAssetsError, match="holds no files"):
        load_fleet(tmp_path / "scada", SIMULATED)


def test_on_edp_the_broken_sensor_goes_and_the_heat_before_failures_stays(shared_data):
    fleet = {history.turbine_id: history for history in load_fleet(shared_data / "edp", FarmConfig(profile="edp"))}
    assert sum(len(history.scada) for history in fleet.values()) == 288_218
    assert "ceiling" in set(fleet["T07"].flags["reason"])
    assert fleet["T07"].scada["generator_bearing_2_temp_c"].max() < 120
    for history in fleet.values():
        for order in history.work_orders.itertuples():
            flags = history.between(None, order.started_at).flags
            assert not flags["signal"].str.startswith(order.component).any()
