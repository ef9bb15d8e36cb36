"""What `fleet_nbm` learns as normal, and what it refuses to learn, on a simulated turbine."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import nnls

from tests.support import simulated_fleet
from wind_assets.alerting.warnings import raise_fleet_warnings
from wind_assets.detectors.fleet_nbm._model import drivers as _drivers
from wind_assets.detectors.fleet_nbm._model.ridge import Ridge, never_negative
from wind_assets.detectors.fleet_nbm.detector import FleetNbm
from wind_assets.detectors.walk_forward import fit_model, score_month, walk_forward
from wind_assets.farm.logs import WORK_ORDERS
from wind_assets.farm.robust import noise
from wind_assets.reference.sets import ReferenceSet
from wind_assets.simulator.scenario import Fault, Scenario, SensorFault
from wind_assets.storage.lake import conform

OIL, BEARING = "gearbox_oil_temp_c", "gearbox_bearing_1_temp_c"


@pytest.fixture(scope="module")
def healthy():
    return simulated_fleet(Scenario(turbines=1, start="2024-01-01", days=213))[0]


def shifted(history, since, by_c, is_repair=False):
    scada, orders = history.scada.copy(), history.work_orders
    scada.loc[since:, OIL] += by_c
    if is_repair:
        order = {"turbine_id": history.turbine_id, "started_at": pd.Timestamp(since), "component": "gearbox"}
        orders = conform(pd.DataFrame([order]), WORK_ORDERS)
    return replace(history, scada=scada, work_orders=orders)


def load_of(history):
    power = history.scada["active_power_kw"]
    return power.clip(0).fillna(0) / power.max()


def july_scores(history, signal=OIL):
    model = fit_model(FleetNbm(), ReferenceSet.at(history, pd.Timestamp("2024-07-01")))
    return score_month(FleetNbm(), model, history, "2024-07").query("signal == @signal")


def july_residuals(history, signal=OIL):
    rows = july_scores(history, signal)
    return (rows["measured"] - rows["expected"]).to_numpy()


def july_load_steps(history):
    return july_scores(history)["load_step"]


def test_a_first_summer_is_predicted(healthy):
    residuals = july_residuals(healthy)
    assert len(residuals) > 20
    assert np.sqrt(np.mean(residuals**2)) < 1.5


def test_heat_in_proportion_to_load_shows_in_the_slope_and_a_constant_does_not(healthy):
    model = fit_model(FleetNbm(), ReferenceSet.at(healthy, pd.Timestamp("2024-07-01")))

    def slope(history):
        return score_month(FleetNbm(), model, history, "2024-07").query("signal == @OIL")["load_slope"].median()

    load = load_of(healthy)
    by_load = replace(healthy, scada=healthy.scada.assign(**{OIL: healthy.scada[OIL] + 8 * load}))
    assert slope(by_load) - slope(healthy) == pytest.approx(8, abs=1)
    assert slope(shifted(healthy, "2024-06-20", 8)) == pytest.approx(slope(healthy), abs=1e-3)


def test_heat_that_follows_the_load_at_once_shows_in_the_load_step_and_slow_heat_hardly(healthy):
    load = load_of(healthy)

    def added(heat):
        return (july_load_steps(shifted(healthy, "2024-07-01", heat)) - july_load_steps(healthy)).median()

    assert added(8 * load) == pytest.approx(8, abs=0.5)
    assert abs(added(8 * load.rolling("12h").mean())) < 1
    assert added(8) == pytest.approx(0, abs=1e-3)


def test_a_quick_response_that_the_model_has_always_missed_is_normal(healthy):
    load = load_of(healthy)
    # No input of the model explains a fan that runs on one day in four.
    is_fan_off = healthy.scada.index.day_of_year % 4 > 0
    odd = shifted(healthy, "2024-01-01", 20 * (load - load.rolling("3h").mean()) * is_fan_off)
    assert abs(july_load_steps(odd).median()) < 1.5


def test_data_without_readings_half_an_hour_apart_has_no_load_step(healthy):
    times = healthy.scada.index
    thinned = replace(healthy, scada=healthy.scada[(times < "2024-06-25") | (times.minute < 30)])
    assert july_load_steps(healthy).count() > 10
    assert july_load_steps(thinned).isna().all()


def test_hourly_means_have_no_load_step(healthy):
    readings = healthy.scada.drop(columns="operating_state")
    hourly = healthy.scada.assign(**readings.groupby(readings.index.floor("h")).transform("mean"))
    assert july_load_steps(replace(healthy, scada=hourly)).isna().all()


def test_an_excess_shows_in_full_and_on_its_own_sensor(healthy):
    hot = shifted(healthy, "2024-06-20", 3)
    np.testing.assert_allclose(july_residuals(hot), july_residuals(healthy) + 3, atol=0.05)
    np.testing.assert_allclose(july_residuals(hot, BEARING), july_residuals(healthy, BEARING), atol=1e-6)


@pytest.mark.parametrize(
    ("since", "by_c", "is_repair", "left_c"),
    [
        pytest.param("2024-04-10", 12, False, 12, id="an unlogged fault never becomes normal"),
        pytest.param("2024-05-15", -8, True, 0, id="a part that a repair left cooler is learnt anew"),
        pytest.param("2024-05-05", 3, True, 3, id="a part that a repair left hotter stays news"),
    ],
)
def test_which_changes_become_the_normal(healthy, since, by_c, is_repair, left_c):
    residuals = july_residuals(shifted(healthy, since, by_c, is_repair)) - july_residuals(healthy)
    assert residuals.mean() == pytest.approx(left_c, abs=0.8)


@pytest.mark.parametrize(("fault_c", "kinds"), [(0, []), (7, ["coolest"])])
def test_a_fault_shows_beneath_the_larger_bursts_of_greasing(healthy, fault_c, kinds):
    scada, greased = healthy.scada.copy(), "generator_bearing_1_temp_c"
    days = (scada.index - scada.index[0]).days
    scada[greased] += 12 * (days % 7 < 3) + fault_c * (scada.index >= "2024-07-01")
    fleet = [replace(healthy, scada=scada)]
    warnings = raise_fleet_warnings("", walk_forward(FleetNbm(), fleet), fleet).query(
        "component == 'generator_bearing'"
    )
    assert warnings["kind"].tolist() == kinds
    assert all(
        "has not cooled down again on any of the 9 judged days since 2024-07-0" in s for s in warnings["summary"]
    )


def test_noise_is_the_scatter_and_not_a_step_or_an_outlier():
    days = np.random.default_rng(0).normal(0, 2, (2000, 1))
    days[1000:] += 30
    days[::200], days[1::9] = 90, np.nan
    assert noise(days) == pytest.approx([2], rel=0.1)


@pytest.mark.parametrize("within_blocks", [False, True])
def test_the_ridge_s_shortcuts_equal_a_plain_regression(within_blocks):
    random = np.random.default_rng(0)
    features, block = np.c_[random.normal(size=(300, 4)), np.ones(300)], np.arange(300) // 70
    measured, is_learnt = random.normal(size=(300, 3)) + block[:, None], random.random((300, 3)) < [0.9, 0.2, 1]
    ridge = Ridge(features)
    for weights, rows, target in zip(
        ridge.weights(measured, is_learnt, block if within_blocks else None).T, is_learnt.T, measured.T, strict=True
    ):
        inputs, penalty = pd.DataFrame(features[rows]), ridge.penalty(rows.sum())
        if within_blocks:
            inputs -= inputs.groupby(block[rows]).transform("mean")
        else:
            penalty[-1, -1] = 0
        np.testing.assert_allclose(
            weights, np.linalg.solve(inputs.T @ inputs + penalty, inputs.T @ target[rows]), atol=1e-9
        )


def test_weights_that_are_never_negative_equal_scipy_s():
    random = np.random.default_rng(0)
    for _ in range(50):
        inputs, target = random.normal(size=(30, 6)) + 2 * random.normal(size=(30, 1)), random.normal(size=30)
        np.testing.assert_allclose(
            never_negative(inputs.T @ inputs, inputs.T @ target), nnls(inputs, target)[0], atol=1e-9
        )


def test_the_lags_equal_a_moving_average():
    lines = np.random.default_rng(0).normal(5, 1, (2, 2400))
    for hours, lagged in zip(_drivers._LAG_HOURS, _drivers._lagged(list(lines)), strict=True):
        plain = pd.DataFrame(lines.T).ewm(alpha=1 - np.exp(-1 / 6 / hours), adjust=False).mean()
        np.testing.assert_allclose(lagged.T, plain, rtol=1e-12)


def test_a_young_farm_warns_of_its_faults_and_of_nothing_else():
    drift = Fault("T02", "generator", start_day=61, days=45, size_c=10, has_alarms=False)
    stuck = SensorFault("T03", OIL, start_day=70, kind="ceiling")
    scenario = Scenario(turbines=4, start="2024-03-01", days=104, faults=(drift,), sensor_faults=(stuck,))
    fleet = simulated_fleet(scenario)
    warnings = raise_fleet_warnings("fleet_nbm", walk_forward(FleetNbm(), fleet), fleet)
    found = sorted((row.turbine_id, row.component, row.kind == "sensor") for row in warnings.itertuples())
    assert found == [("T02", "generator", False), ("T03", "gearbox", True)]
    assert (warnings["raised_at"] > scenario.moment(drift.start_day)).all()
