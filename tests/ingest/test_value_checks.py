"""A header is checked against the values and the other columns, and a setting always wins."""

import numpy as np
import pytest

from tests.ingest.onboarding import listed, onboard, scada_file, windy_day

WIND, POWER = windy_day(288)
NOISE = np.random.default_rng(0).normal(0, 1, len(WIND)).round(1)
OIL, AIR = 50 + POWER / 100, 10 + NOISE
KW, MS = "active_power_kw", "wind_speed_ms"


def proposed(folder, columns):
    return onboard(folder, {"scada/a.csv": scada_file(**columns)})


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        *(("Power [W]", 1), ("Power (MW)", 1), ("Power (kW)", 1000), ("Power (kW)", 0.001), ("Power_W", 1)),
        *(("Power_MW", 1), ("Power_kW", 1000)),
    ],
)
def test_init_doubts_a_unit_of_power_that_the_values_do_not_fit(tmp_path, header, factor):
    farm = proposed(tmp_path, {"Wind (m/s)": WIND, header: POWER * factor})
    np.testing.assert_allclose(farm.read("scada")[KW], POWER)
    assert KW in farm.unsure()


@pytest.mark.parametrize(("header", "factor"), [("Wind (m/s)", 3.6), ("Wind", 3.6), ("Wind (km/h)", 1)])
def test_init_tells_the_unit_of_wind_by_the_power_curve(tmp_path, header, factor):
    farm = proposed(tmp_path, {header: WIND * factor, "Power (kW)": POWER})
    np.testing.assert_allclose(farm.read("scada")[MS], WIND)
    assert MS in farm.unsure()


@pytest.mark.parametrize(("unit", "factor", "offset"), [("°C", 1, 273.15), ("K", 1, 0), ("°C", 1.8, 32)])
def test_init_doubts_a_unit_of_temperature_that_the_values_do_not_fit(tmp_path, unit, factor, offset):
    columns = {f"Gear oil temp ({unit})": OIL, f"Hydraulic oil temp ({unit})": OIL - 5, f"Outdoor temp ({unit})": AIR}
    farm = proposed(tmp_path, {name: values * factor + offset for name, values in columns.items()})
    np.testing.assert_allclose(farm.read("scada")["gearbox_oil_temp_c"], OIL)
    assert "temperatures" in farm.unsure()


def test_a_wrong_header_is_refused_until_a_setting_overrules_or_confirms_it(read, refusal, caplog):
    content = scada_file(**{MS: WIND, f"{KW} [W]": POWER})
    assert f'looks like kW, not W. Set {KW} = "kW" (or "W")' in refusal(content)
    assert read(content, units={KW: "W"})[KW].max() == 2
    assert read(content, units={KW: "kW"})[KW].max() == 2000
    assert f"read W as kW in '{KW} [W]'" in caplog.text


def test_a_small_turbine_may_give_watts(read):
    content = scada_file(**{MS: WIND, f"{KW} [W]": POWER})
    assert read(content, farm={"rated_power_kw": 2})[KW].max() == 2
    assert read(scada_file(**{MS: WIND, f"{KW} [W]": POWER, "rotor_speed_rpm": 30 * WIND}))[KW].max() == 2


def test_the_setting_for_all_temperatures_is_for_those_without_a_unit_or_else_for_all(read):
    units = {"temperatures": "°F"}
    rows = read(scada_file(**{"hub_temp_c (°C)": [50], "nacelle_temp_c": [50]}), units=units)
    assert listed(rows, "hub_temp_c", "nacelle_temp_c") == [[50, 10]]
    assert read(scada_file(**{"hub_temp_c (°C)": [50]}), units=units)["hub_temp_c"][0] == 10


@pytest.mark.parametrize(
    ("energy", "share", "power", "factor"),
    [
        ("Total active power", 1000 / 6, "Grid Production Power Average", 1000),
        ("Active power", 1 / 6, "Generator power avg", 1),
        ("Power", 1000 / 6, "Converter power (kW)", 1),
        ("Leistung", 1 / 6, "Produktion", 1),
    ],
)
def test_a_sixth_of_another_column_is_energy(tmp_path, energy, share, power, factor):
    farm = proposed(tmp_path, {"Wind": WIND, energy: (POWER * share).round(2), power: POWER * factor})
    assert (farm.signal_of(power), farm.signal_of(energy)) == (KW, "active_energy_kwh")
    rows = farm.read("scada")
    assert [rows[KW].max(), rows["active_energy_kwh"].max()] == pytest.approx([2000, 333.33], 0.001)


@pytest.mark.parametrize("other", [{"possible_power_kw": POWER * 1.02}, {MS: WIND}])
def test_energy_that_is_mapped_as_power_is_refused_and_can_be_converted(read, refusal, other):
    content, farm = scada_file(**{KW: POWER / 6}, **other), {"rated_power_kw": 2000}
    assert f'Set {KW} = "kWh/10min"' in refusal(content, farm=farm)
    assert read(content, units={KW: "kWh/10min"}, farm=farm)[KW].max() == pytest.approx(2000)


def test_a_turbine_that_is_curtailed_to_a_sixth_is_read(read):
    content = scada_file(**{KW: POWER.clip(max=333), MS: WIND})
    assert read(content, farm={"rated_power_kw": 2000})[KW].max() == 333


@pytest.mark.parametrize(
    ("header", "values", "signal"),
    [
        ("Rotor speed (rad/s)", WIND + 3, "rotor_speed_rpm"),
        ("Pitch angle (rad)", WIND, "pitch_angle_deg"),
        ("Hydraulic pressure (Pa)", 180 + NOISE, "hydraulic_pressure_bar"),
    ],
)
def test_init_doubts_other_units_that_the_values_rule_out(tmp_path, header, values, signal):
    farm = proposed(tmp_path, {header: values})
    np.testing.assert_allclose(farm.read("scada")[signal], values)
    assert signal in farm.unsure()


@pytest.mark.parametrize(
    ("remote", "on_turbine", "values", "signal"),
    [
        ("Met mast wind speed", "Nacelle anemometer", WIND, MS),
        ("Lidar wind speed (m/s)", "WS Avg Xq (m/s)", WIND, MS),
        ("Mast wind speed 1", "Wind speed 2", WIND, MS),
        ("Messmast Windgeschwindigkeit", "Windgeschwindigkeit Gondel", WIND, MS),
        ("Mast air temperature", "Nacelle outside temperature", AIR, "ambient_temp_c"),
        ("Met mast wind direction", "Nacelle wind direction", 200 + NOISE, "wind_direction_deg"),
        ("Park active power (kW)", "Generator power (kW)", POWER, KW),
    ],
)
def test_the_turbines_instrument_comes_before_a_masts(tmp_path, remote, on_turbine, values, signal):
    farm = proposed(tmp_path / "both", {remote: values * 1.2, on_turbine: values})
    assert (farm.signal_of(on_turbine), farm.signal_of(remote)) == (signal, None)
    alone = proposed(tmp_path / "alone", {remote: values})
    assert alone.signal_of(remote) == signal and signal in alone.unsure()


def test_a_second_column_with_other_values_makes_the_choice_unsure(tmp_path):
    columns = {"Wind (m/s)": WIND, "Active power (kW)": POWER}
    assert KW not in proposed(tmp_path / "alike", columns | {"Generator power (kW)": POWER * 1.02}).unsure()
    assert KW in proposed(tmp_path / "apart", columns | {"Generator power (kW)": POWER * 1.5}).unsure()


@pytest.mark.parametrize(
    ("beside", "signal"),
    [
        (["WTRM_TmpGbxBrg1"], "main_bearing_temp_c"),
        (["WTRM_TmpGbxOil"], "main_bearing_temp_c"),
        (["WTRM_TmpGbxOil", "WTRM_TmpMainBrg"], "gearbox_bearing_1_temp_c"),
        ([], "gearbox_bearing_1_temp_c"),
    ],
)
def test_a_drive_train_bearing_is_placed_by_the_other_columns(tmp_path, beside, signal):
    farm = proposed(tmp_path, dict.fromkeys(["WTRM_TmpBrg1", *beside], OIL))
    assert farm.signal_of("WTRM_TmpBrg1") == signal and signal in farm.unsure()


@pytest.mark.parametrize("form", ["{} {} ({})", "{}_{} [{}]"])
def test_a_running_number_after_each_header_is_left_off(tmp_path, form):
    signals = {"Wind speed (m/s)": WIND, "Power": POWER}
    pairs = [(turbine, name) for name in signals for turbine in ("WEA1", "WEA2")]
    content = scada_file(**{form.format(*pair, at): signals[pair[1]] for at, pair in enumerate(pairs, 7)})
    rows = onboard(tmp_path, {"scada/a.csv": content.replace(",Turbine", "").replace(",T1", "")}).read("scada")
    assert rows.groupby("turbine_id")[[MS, KW]].max().to_numpy().tolist() == [[12, 2000]] * 2


def test_numbers_that_tell_sensors_apart_stay(tmp_path):
    farm = proposed(tmp_path, {"Stator temp (1)": OIL, "Stator temp (2)": OIL + 1, "Power (3)": POWER})
    assert farm.read("scada")["generator_stator_2_temp_c"].max() == OIL.max() + 1


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_header_may_hold_line_breaks(tmp_path, refusal, line_end):
    content = "Report\n" + scada_file(**{"Wind\nspeed\n(m/s)": WIND, "Power\n(kW)": POWER})
    assert list(onboard(tmp_path, {"scada/a.csv": content.replace("\n", line_end)}).read("scada")[KW]) == list(POWER)
    assert "line 6: 'x'" in refusal(content.replace(",8.0,", ",x,", 1), columns={MS: "Wind speed"})


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("ACT_TYPE,ORDER_TYPE,SYSTEM_STAT,DES_LONG", "Z1,PM01,REL TECO,Gearbox job", "Z2,PM02,REL CNF,Yaw job"),
        ("Remarks,Description", "checked,Gearbox bearing replaced", "checked,Yearly service of the yaw"),
        ("Result,Work done", "inspected,Gearbox bearing replaced", "inspected,Yearly service of the yaw"),
        ("Sys.Stat,Text,Kind", "TECO,Gearbox job,corrective", "CLSD,Yaw job,preventive"),
        ("Notes,Task,System", "repair,Gearbox pump damaged,Closed", "repair,Yearly service of the yaw,Closed"),
    ],
)
def test_the_columns_of_work_orders_are_chosen_together(tmp_path, header, first, second):
    content = f"Turbine,Start,{header}\nT1,2023-05-14,{first}\nT1,2023-05-15,{second}\n"
    farm = onboard(tmp_path, {"work_orders/a.csv": content})
    assert "\ncomponent =" not in farm.text
    assert listed(farm.read("work_orders"), "kind", "component") == [["corrective", "gearbox"], ["preventive", "yaw"]]


@pytest.mark.parametrize(
    "times", ["ts_start,ts_end", "TS_BEGIN,TS_END", "dt_on,dt_off", "t_start,t_stop", "StartTs,EndTs"]
)
def test_abbreviated_times_of_alarms_are_recognised(tmp_path, times):
    rows = "".join(f"T1,{1684022400 + 3600 * at},{1684022640 + 3600 * at},Pitch fault\n" for at in range(3))
    alarms = onboard(tmp_path, {"alarms/a.csv": f"wtg,{times},text\n{rows}"}).read("alarms")
    assert listed(alarms, "started_at", "ended_at")[0] == ["14 00:00", "14 00:04"]
