from dataclasses import replace

import pandas as pd
import pytest

from wind_assets.farm.errors import ConfigError
from wind_assets.simulator.export import write_farm
from wind_assets.simulator.scenario import Fault, Outage, Scenario, SensorFault, demo_scenario

SMALL = Scenario(turbines=1, days=40)
BEARING = "gearbox_bearing_1_temp_c"


@pytest.fixture(scope="module")
def simulate(tmp_path_factory):
    def first_turbine(scenario):
        folder = tmp_path_factory.mktemp("farm")
        write_farm(scenario, folder)
        return {path.parent.name: pd.read_csv(path, engine="pyarrow") for path in folder.glob("*/T01.csv")}

    return first_turbine


@pytest.fixture(scope="module")
def year(simulate):
    return simulate(replace(SMALL, days=366))["scada"]


def daily(series):
    return series.groupby(series.index // 144).mean()


def test_the_seed_alone_decides_and_more_days_or_turbines_change_nothing(simulate, year):
    pd.testing.assert_frame_equal(simulate(replace(SMALL, turbines=2))["scada"], year.iloc[: 40 * 144])
    assert not simulate(replace(SMALL, seed=1))["scada"].equals(year.iloc[: 40 * 144])


def test_winter_is_cold_and_windy(year):
    winter, summer = (year[year["ts"].dt.month.isin(months)] for months in ([12, 1, 2], [6, 7, 8]))
    assert 10 < summer["ambient_temp_c"].mean() - winter["ambient_temp_c"].mean() < 20
    assert 6 < summer["wind_speed_ms"].mean() < winter["wind_speed_ms"].mean() < 10


def test_power_follows_a_curve_with_stops_and_curtailment(year):
    curve = year.groupby(year["wind_speed_ms"].round())["active_power_kw"].median()
    assert curve[2] < 0 < curve[4] and curve.loc[3:15].is_monotonic_increasing
    assert 1980 < curve[16] <= year["active_power_kw"].max() <= 2000
    windy = year.loc[year["wind_speed_ms"].between(14, 24), "active_power_kw"]
    assert 0 < (windy <= 0).mean() < 0.05
    assert 0 < windy.between(500, 1300).mean() < 0.1


def test_heavy_parts_lag_further_behind_the_load(year):
    def lag(signal):
        change, load = year[signal].diff(6), year["active_power_kw"].diff(6)
        return max(range(12), key=lambda steps: change.corr(load.shift(steps)))

    assert lag("generator_stator_1_temp_c") > 0
    assert lag("converter_grid_side_temp_c") < lag("transformer_phase_1_temp_c")


@pytest.mark.parametrize(("shape", "halfway"), [("ramp", 5), ("step", 10), ("exponential", 2)])
def test_a_fault_heats_its_component_until_the_repair(simulate, year, shape, halfway):
    fault = Fault("T01", "gearbox", start_day=5, days=21, size_c=10, shape=shape, has_alarms=False)
    files = simulate(replace(SMALL, faults=(fault,)))
    excess = files["scada"].iloc[:, 2:] - year.iloc[: 40 * 144, 2:]
    assert list(daily(excess[BEARING])[[4, 15, 25, 35]]) == pytest.approx([0, halfway, 10, 0], abs=1)
    before_repair = excess.iloc[: 26 * 144]
    assert set(before_repair.columns[before_repair.any()]) == {BEARING, "gearbox_oil_temp_c"}
    assert (files["scada"]["active_power_kw"][26 * 144 : 28 * 144] <= 0).all()
    (order,) = files["work_orders"].itertuples()
    assert (order.component, order.started_at.tz_localize(None)) == ("gearbox", SMALL.moment(26))


def test_a_fault_under_way_has_alarms_and_no_work_order(simulate):
    files = simulate(replace(SMALL, faults=(Fault("T01", "gearbox", start_day=5, days=50, size_c=25),)))
    assert "work_orders" not in files
    for text in ("Gearbox temperature high", "Gearbox fault"):
        assert files["alarms"]["message"].str.startswith(text).sum() > 5


def test_sensors_fail_and_turbines_fall_silent(simulate):
    failures = [SensorFault("T01", BEARING, day, 1, kind) for day, kind in enumerate(["frozen", "ceiling", "missing"])]
    files = simulate(replace(SMALL, sensor_faults=failures, outages=[Outage("T01", 30)]))
    frozen, ceiling, missing, sound = files["scada"][BEARING].to_numpy().reshape(30, 144)[:4]
    assert (len(set(frozen)), set(ceiling), pd.isna(missing).all()) == (1, {205}, True)
    assert len(set(sound)) > 10
    assert files["alarms"]["started_at"].max() <= files["scada"]["ts"].max()


def test_any_name_stays_inside_the_folder(tmp_path):
    write_farm(Scenario(turbines=1, days=1, names=("../x|y",), has_alarms=False), tmp_path / "farm")
    (path,) = tmp_path.rglob("*.csv")
    assert path.parent == tmp_path / "farm" / "scada"
    assert set(pd.read_csv(path)["turbine_id"]) == {"../x|y"}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"days": 0}, "at least one turbine and one day"),
        ({"start": "soon"}, "cannot start at 'soon'"),
        ({"start": "2024-01-01 00:03"}, "cannot start at"),
        ({"names": ("A", "B")}, "as many different names"),
        ({"faults": [Fault("T09", "gearbox", 1)]}, "no turbine 'T09'"),
        ({"faults": [Fault("T01", "yaw", 1)]}, "no component 'yaw'"),
        ({"faults": [Fault("T01", "gearbox", -1)]}, "day 0 or later"),
        ({"sensor_faults": [SensorFault("T01", "oil", 1)]}, "no signal 'oil'"),
    ],
)
def test_an_impossible_scenario_is_refused(change, cause):
    with pytest.raises(ConfigError, match=cause):
        replace(SMALL, **change)


def test_the_demo_has_repaired_faults_and_faults_under_way():
    demo = demo_scenario()
    assert {fault.failure_day < demo.days for fault in demo.faults if fault.start_day < demo.days} == {True, False}
