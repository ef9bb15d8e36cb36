"""The troubles of real farms, each on a turbine of one simulated farm, from its export files to its warnings."""

from dataclasses import replace
from functools import cache

import pandas as pd
import pytest

from tests.support import SIMULATED, simulated_fleet
from wind_assets.alerting.warnings import FIXED_AT_RAISING, raise_fleet_warnings
from wind_assets.detectors.fleet_nbm.detector import FleetNbm
from wind_assets.detectors.walk_forward import walk_forward
from wind_assets.evaluation.scoring import score_warnings
from wind_assets.farm.logs import WORK_ORDERS
from wind_assets.sensors.health import check_fleet
from wind_assets.simulator.scenario import Derating, Fault, Icing, Scenario, SensorFault, Service, Trip
from wind_assets.storage.lake import conform

AMBIENT, WIND, SPEED, POWER = "ambient_temp_c", "wind_speed_ms", "rotor_speed_rpm", "active_power_kw"
OIL, BEARING, STATOR = "gearbox_oil_temp_c", "gearbox_bearing_1_temp_c", "generator_stator_2_temp_c"
ONSET, DAYS = 66, 112
BAD_SENSORS = {
    "ambient low": {"signal": AMBIENT, "kind": "offset", "size": -8},
    "wind high": {"signal": WIND, "kind": "offset", "size": 3},
    "speed zero": {"signal": SPEED, "kind": "zero"},
    "speed stuck": {"signal": SPEED, "kind": "frozen"},
    "swapped": {"signal": BEARING, "kind": "swapped", "partner": OIL},
    "reads low": {"signal": STATOR, "kind": "offset", "size": -8},
    "fallen off": {"signal": BEARING, "kind": "fallen_off"},
}
HOT_BESIDE = {
    "hot, no wind": {"signal": WIND, "kind": "missing"},
    "hot, no power": {"signal": POWER, "kind": "missing"},
    "hot, ambient high": {"signal": AMBIENT, "kind": "offset", "size": 10},
}
OTHERS = ("hot, falls off", "hot, zeros before", "hot, inspected", "hot at once", "tripped", "iced", "sound")


def heat(turbine, **changes):
    return replace(Fault(turbine, "gearbox", ONSET, days=60, size_c=25, has_alarms=False), **changes)


NAMES = (*BAD_SENSORS, *HOT_BESIDE, *OTHERS)
FARM = Scenario(
    turbines=len(NAMES),
    names=NAMES,
    start="2024-09-01",
    days=DAYS,
    faults=(
        *(heat(name) for name in NAMES if name.startswith("hot,")),
        heat("hot at once", component="generator", shape="step"),
    ),
    sensor_faults=(
        *(SensorFault(name, start_day=ONSET, days=99, **fault) for name, fault in (BAD_SENSORS | HOT_BESIDE).items()),
        SensorFault("hot, falls off", BEARING, ONSET + 22, 99, "fallen_off"),
        *(SensorFault("hot, zeros before", BEARING, day, 1, "zero") for day in range(8, 50, 4)),
    ),
    troubles=(
        Service("hot, inspected", ONSET + 30, description="Gearbox inspection", component="gearbox"),
        Trip("tripped", "gearbox", ONSET + 20.6),
        Icing("iced", 100, days=3),
    ),
)


def warn(fleet):
    return raise_fleet_warnings("fleet_nbm", walk_forward(FleetNbm(), fleet), fleet)


@cache
def checked_farm():
    return check_fleet(simulated_fleet(FARM), SIMULATED.catalogue)


@cache
def warnings_of_the_farm():
    return warn(checked_farm())


def of(turbine):
    """Its warnings of sensors, and those of parts."""
    rows = warnings_of_the_farm().query("turbine_id == @turbine")
    return rows[rows["kind"] == "sensor"], rows[rows["kind"] != "sensor"]


def days_after_onset(moment):
    return (moment - FARM.moment(ONSET)) / pd.Timedelta(days=1)


@pytest.mark.parametrize("turbine", BAD_SENSORS)
def test_a_bad_sensor_is_named_once_and_no_part_is_blamed(turbine):
    sensors, parts = of(turbine)
    (warning,) = sensors.itertuples()
    assert set(warning.signals.split(", ")) == {BAD_SENSORS[turbine].get(key) for key in ("signal", "partner")} - {None}
    assert 0 < days_after_onset(warning.raised_at) <= 7
    assert pd.isna(warning.closed_at)
    assert parts.empty


@pytest.mark.parametrize("turbine", [name for name in NAMES if name.startswith("hot,")])
def test_heat_is_caught_and_stays_open_whatever_else_goes_on(turbine):
    (warning,) = of(turbine)[1].itertuples()
    assert warning.component == "gearbox"
    assert 0 < days_after_onset(warning.raised_at) <= 20
    assert pd.isna(warning.closed_at)


@pytest.mark.parametrize(
    ("turbine", "words"),
    [
        ("hot, no wind", "wind speed sensor has given no readings"),
        ("hot, no power", "We use an estimate from the wind speed"),
        ("hot, ambient high", "too high"),
        ("hot, falls off", "seems to measure the air"),
        ("hot, zeros before", "reads zero"),
    ],
)
def test_the_sensor_beside_the_heat_is_named_too(turbine, words):
    (summary,) = of(turbine)[0]["summary"]
    assert words in summary


def test_sudden_heat_is_not_put_down_to_a_sensor():
    sensors, parts = of("hot at once")
    assert sensors.empty
    assert parts["component"].tolist() == ["generator"]


def test_a_trip_warns_within_the_hour():
    (warning,) = of("tripped")[1].itertuples()
    assert (warning.kind, warning.component, warning.severity) == ("trip", "gearbox", "high")
    assert 20.6 < days_after_onset(warning.raised_at) <= 20.6 + 70 / 1440


def test_ice_is_a_state_and_no_warning():
    states = {h.turbine_id: h.scada["operating_state"] for h in simulated_fleet(FARM)}
    iced = states["iced"].index[states["iced"] == "icing"]
    assert len(iced) > 144
    assert FARM.moment(100) <= iced[0] < iced[-1] <= FARM.moment(103)
    assert "icing" not in set(states["sound"])
    assert warnings_of_the_farm().query("turbine_id in ('iced', 'sound')").empty


def test_an_inspection_is_no_failure():
    orders = pd.concat(history.work_orders for history in simulated_fleet(FARM))
    assert orders["kind"].tolist() == ["inspection"]
    span = FARM.moment(0), FARM.moment(DAYS)
    assert score_warnings(warnings_of_the_farm(), orders, NAMES, *span, components=["gearbox"])["failures"] == 0


@pytest.mark.parametrize("day", [ONSET + 3.4, ONSET + 20.7])
def test_no_warning_rests_on_a_later_reading(day):
    names = ("ambient low", "swapped", "fallen off", "hot, no power", "tripped")
    fleet = [history for history in simulated_fleet(FARM) if history.turbine_id in names]
    whole, cut = some_of_the_farm(names), warn([history.between(None, FARM.moment(day)) for history in fleet])
    earlier = [rows[rows["raised_at"] <= FARM.moment(day)][list(FIXED_AT_RAISING)] for rows in (whole, cut)]
    assert len(earlier[0])
    pd.testing.assert_frame_equal(*earlier, check_dtype=False)


@cache
def some_of_the_farm(names):
    return warn([history for history in simulated_fleet(FARM) if history.turbine_id in names])


@pytest.mark.parametrize("turbine", ["ambient low", "hot, ambient high"])
def test_a_lone_turbine_finds_its_ambient_sensor_wrong_by_its_own_parts(turbine):
    warnings = some_of_the_farm((turbine,))
    assert warnings.query("kind == 'sensor'")["signal"].tolist() == [AMBIENT]
    assert warnings.query("kind != 'sensor'")["component"].tolist() == ["gearbox"] * turbine.startswith("hot")


def test_substitutes_are_near_the_truth_and_sound_turbines_are_left_alone():
    fleet = simulated_fleet(FARM)
    checked = {history.turbine_id: history for history in checked_farm()}
    read, since = {history.turbine_id: history.scada for history in fleet}, FARM.moment(ONSET + 1)
    error = checked["ambient low"].scada[AMBIENT] - (read["ambient low"][AMBIENT] + 8)
    assert error[since:].abs().mean() < 0.5
    assert checked["swapped"].scada[OIL][since:].equals(read["swapped"][BEARING][since:])
    assert checked["fallen off"].scada[BEARING][since:].isna().all()
    assert checked["sound"].sensors.empty
    assert checked["sound"].scada.equals(read["sound"])


SMALL = Scenario(turbines=3, start="2024-09-01", days=92, faults=(heat("T01", start_day=62),))


@pytest.mark.parametrize("odd", [{"stamps_late_seconds": 3}, {"stamps_late_seconds": -200}, {"interval_minutes": 15}])
def test_rows_off_the_grid_are_scored(odd):
    fleet = simulated_fleet(replace(SMALL, **odd))
    assert len(fleet[0].scada) == pytest.approx(92 * 144, abs=3)
    assert warn(fleet)[["turbine_id", "component"]].to_numpy().tolist() == [["T01", "gearbox"]]


def test_a_derating_does_not_clear_heat_under_load():
    fault = heat("T01", start_day=50, shape="load", days=80, size_c=30)
    scenario = replace(SMALL, days=125, faults=(fault,), troubles=(Derating("T01", 80, power_kw=300),))
    (warning,) = warn(simulated_fleet(scenario)).itertuples()
    assert pd.isna(warning.closed_at)


def test_peers_are_of_one_type():
    everywhere = tuple(heat(name, start_day=62, component="hydraulic_group") for name in ("T01", "T02", "T03"))
    fleet = simulated_fleet(replace(SMALL, faults=everywhere, ratings_kw=(3600,)))
    assert warn(fleet)["turbine_id"].tolist() == ["T01"]
    one_type = SIMULATED.model_validate({"turbine": {name: {"type": "A"} for name in SMALL.turbine_ids}})
    assert warn([history.registered(one_type) for history in fleet]).empty


def test_a_model_that_has_met_only_calm_weather_does_not_judge_a_gale():
    def calm_at_first(history):
        scada = history.scada.copy()
        load = scada[POWER].ewm(halflife=6).mean() / 2000
        scada[STATOR] += 80 * (load - 0.5).clip(0)  # as when a fan has reached its limit
        is_windy = scada[POWER].rolling("2h").mean() > 800
        return replace(history, scada=scada[~is_windy | (scada.index >= "2024-11-01")])

    fleet = [calm_at_first(simulated_fleet(replace(SMALL, faults=(), turbines=1))[0])]
    indicators = walk_forward(FleetNbm(), fleet)
    assert raise_fleet_warnings("fleet_nbm", indicators, fleet).empty
    assert (indicators["caveat"] == "unlearnt").any()


@pytest.mark.parametrize(("kind", "days_bad"), [("corrective", 20), ("inspection", 90)])
def test_a_low_reading_becomes_the_normal_after_a_repair_or_a_season(kind, days_bad):
    low = SensorFault("T01", STATOR, 30, 999, "offset", size=-8)
    scenario = replace(SMALL, turbines=1, days=140, faults=(), sensor_faults=(low,))
    order = {"started_at": scenario.moment(50), "component": "generator", "kind": kind}
    history = replace(simulated_fleet(scenario)[0], work_orders=conform(pd.DataFrame([order]), WORK_ORDERS))
    (checked,) = check_fleet([history], SIMULATED.catalogue)
    assert days_bad - 1 <= len(checked.sensors.query("signal == @STATOR")) <= days_bad + 10


def test_a_hot_phase_that_is_repaired_is_not_taken_for_a_swap():
    repaired = tuple(
        Fault(name, "transformer", 45, days=40, size_c=22, shape="exponential") for name in SMALL.turbine_ids
    )
    fleet = check_fleet(simulated_fleet(replace(SMALL, days=110, faults=repaired)), SIMULATED.catalogue)
    assert all(history.sensors.empty for history in fleet)
