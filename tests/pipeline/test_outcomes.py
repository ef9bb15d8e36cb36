"""Each outcome's effect on later data, against the same farm without outcomes."""

import shutil
from types import SimpleNamespace

import pandas as pd
import pytest

from tests.farms import copy_farm, cut, lake_contents, make_farm, read, update_lake
from wind_assets.announce.cases import Action, record_action
from wind_assets.simulator.export import write_farm
from wind_assets.simulator.scenario import RecurringAlarm, Scenario, SensorFault, Wear

pytestmark = pytest.mark.long

BEARING, OIL, HYDRAULIC = "gearbox_bearing_1_temp_c", "gearbox_oil_temp_c", "hydraulic_oil_temp_c"
PHASE, STATOR, GREASED = "transformer_phase_1_temp_c", "generator_stator_1_temp_c", "generator_bearing_1_temp_c"
GIVEN, FURTHER_RISE = 128.5, 185
SCENARIO = Scenario(
    turbines=6,
    days=244,
    troubles=(
        Wear("T01", "drift", 95, 4, signal=HYDRAULIC),
        Wear("T02", "drift", 105, 12, days=GIVEN - 105, signal=BEARING),
        Wear("T02", "drift", 105, 9, signal=PHASE),
        Wear("T03", "drift", 105, 9, signal=STATOR),
        Wear("T03", "drift", FURTHER_RISE, 7, signal=STATOR),
        Wear("T04", "power", 95, 0.08),
        Wear("T04", "power", FURTHER_RISE, 0.15),
        Wear("T05", "power", 95, 0.12, days=GIVEN - 95),
        Wear("T06", "anemometer", 95, 0.07),
        RecurringAlarm("T01", "pitch", 105),
    ),
    sensor_faults=(
        SensorFault("T04", BEARING, 115, 200, "offset", -12),
        SensorFault("T05", PHASE, 115, 200, "offset", -12),
        SensorFault("T05", HYDRAULIC, 120, 30),
        SensorFault("T06", STATOR, 120, GIVEN - 120),
        SensorFault("T06", GREASED, 120, 30),
        SensorFault("T03", "ambient_temp_c", 115, 200, "offset", 4),
    ),
)
MOMENT = SCENARIO.moment(GIVEN)
OUTCOMES = {
    "mild heat": ("T01", "hydraulic_group", "part", "confirmed"),
    "cured": ("T02", "gearbox", "part", "fixed"),
    "not cured": ("T02", "transformer", "part", "fixed"),
    "new level": ("T03", "generator", "part", "normal"),
    "lower power": ("T04", "rotor", "performance", "normal"),
    "power restored": ("T05", "rotor", "performance", "fixed"),
    "alarm": ("T01", "pitch", "part", "normal"),
    "cooler probe": ("T04", "gearbox", f"sensor:{BEARING}", "sensor_is_sound"),
    "low probe": ("T05", "transformer", f"sensor:{PHASE}", "confirmed"),
    "steady probe": ("T05", "hydraulic_group", f"sensor:{HYDRAULIC}", "sensor_is_sound"),
    "new probe": ("T06", "generator", f"sensor:{STATOR}", "fixed"),
    "still stuck": ("T06", "generator_bearing", f"sensor:{GREASED}", "fixed"),
    "thermometer": ("T03", "other", "sensor:ambient_temp_c", "sensor_is_sound"),
    "anemometer": ("T06", "other", "sensor:wind_speed_ms", "sensor_is_sound"),
}


def warnings_of(farm, case):
    rows = read(farm, "warnings").sort_values("raised_at")
    return rows[(rows[["turbine_id", "component", "track"]] == OUTCOMES[case][:3]).all(axis=1)].to_dict("records")


def days_of(farm, turbine, name, first, last=999):
    rows = read(farm, "indicators").query("turbine_id == @turbine and name == @name").set_index("ts").sort_index()
    return rows[SCENARIO.moment(first) : SCENARIO.moment(last)].eval("excess = measured - expected")


def findings_of(farm, turbine, signal, first):
    rows = read(farm, "sensor_health").query("turbine_id == @turbine and signal == @signal")
    return rows[rows["day"] >= SCENARIO.moment(first)]


def act(farm, warning_id, **fields):
    record_action(farm, warning_id, Action(**fields), "planner")


@pytest.fixture(scope="module")
def farms(tmp_path_factory):
    """`then` has just been given the outcomes. `acted` has had the later data too, and so has `plain`, without them."""
    root = tmp_path_factory.mktemp("outcomes")
    cut(then := make_farm(root / "then", SCENARIO), MOMENT.isoformat())
    update_lake(then)
    plain, ids = copy_farm(then, root / "plain"), {}
    for case, (*_, outcome) in OUTCOMES.items():
        (ids[case],) = (row["warning_id"] for row in warnings_of(then, case) if pd.isna(row["closed_at"]))
        act(then, ids[case], outcome=outcome)
    update_lake(then)
    acted = copy_farm(then, root / "acted")
    for farm in (plain, acted):
        write_farm(SCENARIO, farm.incoming)
        update_lake(farm)
    return SimpleNamespace(then=then, plain=plain, acted=acted, ids=ids)


def later_warnings(farms, case):
    """Checks that the outcome has closed its warning, where nothing else would have."""
    (first, *later), untouched = warnings_of(farms.acted, case), warnings_of(farms.plain, case)[0]
    assert (first["warning_id"], first["closed_at"]) == (farms.ids[case], MOMENT)
    assert first["close_reason"] == OUTCOMES[case][-1]
    assert not untouched["closed_at"] <= MOMENT + pd.Timedelta(days=7)
    return later


@pytest.mark.parametrize("case", OUTCOMES)
def test_a_warning_closes_without_waiting_for_data_unless_it_is_confirmed(farms, case):
    (warning,) = warnings_of(farms.then, case)
    assert pd.isna(warning["closed_at"]) if OUTCOMES[case][-1] == "confirmed" else warning["closed_at"] == MOMENT


def test_confirmed_heat_is_not_learnt_as_normal(farms):
    learnt, kept = (days_of(farm, "T01", HYDRAULIC, 214)["excess"].median() for farm in (farms.plain, farms.acted))
    assert learnt < 2 and kept == pytest.approx(4, abs=1)
    assert warnings_of(farms.plain, "mild heat")[0]["close_reason"] == "recovery"
    (warning,) = warnings_of(farms.acted, "mild heat")
    assert pd.isna(warning["closed_at"]) and warning["latest_limit_ratio"] > 1


def test_a_confirmed_low_probe_is_not_believed_after_90_days(farms):
    assert findings_of(farms.plain, "T05", PHASE, 215).empty
    assert len(findings_of(farms.acted, "T05", PHASE, 215)) > 25


@pytest.mark.parametrize("case", ["cured", "power restored", "new probe", "alarm"])
def test_nothing_warns_again_without_a_cause(farms, case):
    assert later_warnings(farms, case) == []


@pytest.mark.parametrize("case", ["not cured", "still stuck"])
def test_a_fault_that_stays_after_its_fix_warns_again(farms, case):
    again = later_warnings(farms, case)[0]
    assert MOMENT + pd.Timedelta(days=1) < again["raised_at"] < MOMENT + pd.Timedelta(days=14)


def test_a_fix_tightens_the_limits_and_is_no_failure(farms):
    plain, acted = (days_of(farm, "T02", OIL, 130, 150)["threshold"].mean() for farm in (farms.plain, farms.acted))
    assert acted == pytest.approx(0.7 * plain)
    assert read(farms.acted, "work_orders").empty and read(farms.acted, "evaluation_failures").empty


@pytest.mark.parametrize("case", ["new level", "lower power"])
def test_after_normal_only_a_further_rise_warns(farms, case):
    again = later_warnings(farms, case)[0]
    assert SCENARIO.moment(FURTHER_RISE) < again["raised_at"] < SCENARIO.moment(FURTHER_RISE + 21)


def test_a_new_normal_moves_the_expected_value_and_not_the_reading(farms):
    plain, acted = (days_of(farm, "T03", STATOR, 130, FURTHER_RISE) for farm in (farms.plain, farms.acted))
    is_daily = (plain["kind"] != "load") & (acted["kind"] != "load")
    pd.testing.assert_series_equal(acted["measured"][is_daily], plain["measured"][is_daily], atol=0.3)
    assert plain["excess"].median() > 8


@pytest.mark.parametrize(
    ("case", "signal"), [("cooler probe", BEARING), ("steady probe", HYDRAULIC), ("thermometer", "ambient_temp_c")]
)
def test_a_sound_sensor_is_used_again(farms, case, signal):
    turbine = OUTCOMES[case][0]
    assert later_warnings(farms, case) == []
    assert len(findings_of(farms.plain, turbine, signal, 129)) > 15
    assert findings_of(farms.acted, turbine, signal, 129).empty
    if case != "thermometer":
        assert days_of(farms.plain, turbine, signal, 130, 148).empty
        assert len(days_of(farms.acted, turbine, signal, 130, 148)) > 15


def test_with_a_sound_anemometer_the_lost_power_is_the_turbines(farms):
    assert all(again["raised_at"] > MOMENT + pd.Timedelta(days=90) for again in later_warnings(farms, "anemometer"))
    lost = "turbine_id == 'T06' and track == 'performance' and raised_at < '2024-06-01'"
    assert read(farms.plain, "warnings").query(lost).empty
    assert len(read(farms.acted, "warnings").query(lost)) == 1


def test_nothing_before_the_moment_changes(farms):
    tables = {"indicators": "ts <= @MOMENT", "scada_clean": "ts < @MOMENT", "sensor_health": "day < @MOMENT"}
    tables |= dict.fromkeys(["fleet_nbm_model", "reference_sets"], "month <= '2024-05'")
    for table, is_earlier in tables.items():
        plain, acted = (read(farm, table) for farm in (farms.plain, farms.acted))
        assert not plain.equals(acted), table
        plain, acted = (rows.query(is_earlier, global_dict=globals()).reset_index(drop=True) for rows in (plain, acted))
        pd.testing.assert_frame_equal(plain, acted, check_dtype=False, obj=table)


def test_a_rebuild_from_nothing_gives_the_same_tables(farms, tmp_path):
    farm = copy_farm(farms.acted, tmp_path / "farm")
    for folder in (farm.lake, farm.models, farm.scratch):
        shutil.rmtree(folder)
    update_lake(farm)
    assert lake_contents(farm) == lake_contents(farms.acted)


def test_taking_them_back_restores_the_tables(farms, tmp_path):
    farm = copy_farm(farms.acted, tmp_path / "farm")
    for warning_id in farms.ids.values():
        act(farm, warning_id, outcome=None)
    update_lake(farm)
    restored, plain = lake_contents(farm), lake_contents(farms.plain)
    assert {table for table in plain if restored[table] != plain[table]} == {"cases", "case_events"}


def test_a_note_an_assignment_or_the_same_outcome_again_rebuilds_no_month(farms, tmp_path):
    farm = copy_farm(farms.acted, tmp_path / "farm")
    act(farm, farms.ids["new level"], note="Still fine", assignee="crew 2", due_on="2024-09-01", outcome="normal")
    assert update_lake(farm) == set()
    assert "crew 2" in set(read(farm, "cases")["assignee"])


def test_late_data_that_moves_a_warning_leaves_it_its_outcome(tmp_path):
    scenario = Scenario(turbines=3, days=100, troubles=(Wear("T01", "drift", 60, 8, signal=STATOR),))
    farm = make_farm(tmp_path / "farm", scenario)
    cut(farm, scenario.moment(85).isoformat())
    rows = pd.read_csv(path := farm.incoming / "scada" / "T01.csv", dtype=str)
    rows[~rows["ts"].between("2024-03-01", "2024-03-05")].to_csv(path, index=False)
    update_lake(farm)
    (before,) = read(farm, "warnings")["warning_id"]
    act(farm, before, outcome="normal")
    write_farm(scenario, farm.incoming)
    update_lake(farm)
    (after,) = read(farm, "warnings").to_dict("records")
    assert after["warning_id"] != before and after["closed_at"] == scenario.moment(85)
    assert list(read(farm, "cases")["warning_id"]) == [after["warning_id"]]
    act(farm, after["warning_id"], outcome=None)
    update_lake(farm)
    assert read(farm, "warnings")["closed_at"].isna().all()
