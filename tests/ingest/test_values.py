"""Numbers, units, columns and turbines."""

import numpy as np
import pytest

from tests.ingest.exports import powers
from wind_assets.farm.errors import ConfigError

T0, T1 = "2023-01-01 00:00", "2023-01-01 00:10"


def table(separator=",", **columns):
    lines = [["turbine_id", "ts", *columns]]
    for at, cells in enumerate(zip(*columns.values(), strict=True)):
        lines.append(["T1", f"2023-01-01 {at:02}:00", *map(str, cells)])
    return "".join(separator.join(line) + "\n" for line in lines)


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
def test_a_mark_that_may_be_either_is_never_guessed(read, refusal, cell):
    content = table(";", active_power_kw=[800, cell])
    assert f"line 3: '{cell}' may have a decimal mark or a thousands mark. Set decimal" in refusal(content)
    assert read(content, decimal=cell[1])["active_power_kw"][1] == 1.234
    assert read(content, decimal={",": ".", ".": ","}[cell[1]])["active_power_kw"][1] == 1234


def test_another_column_settles_the_mark(read):
    assert read(table(";", active_power_kw=["1.234"], wind_speed_ms=["9,5"]))["active_power_kw"][0] == 1234
    assert read(table(";", active_power_kw=["1.234"], wind_speed_ms=["3.125"]))["active_power_kw"][0] == 1.234


def test_two_decimal_marks_in_one_file_are_refused(refusal):
    assert "line 3: '2,5'" in refusal(table(";", active_power_kw=["1.5", "2,5"]))


def test_text_among_numbers_is_refused_unless_it_is_declared(read, refusal):
    content = table(active_power_kw=[1, "Bad", 9999])
    assert "line 3: 'Bad' in column 'active_power_kw'" in refusal(content)
    assert list(read(content, missing_values=["bad", 9999])["active_power_kw"].isna()) == [False, True, True]


def test_minus_999_is_a_value_where_it_can_be_one_unless_the_file_uses_it_as_a_code(read):
    assert read(table(reactive_power_kvar=[-999, -950], hub_temp_c=[1, 2]))["reactive_power_kvar"][0] == -999
    assert np.isnan(read(table(reactive_power_kvar=[-999, -950], hub_temp_c=[1, -999]))["reactive_power_kvar"][0])


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("active_power_kw [W]", 135700, 135.7),
        ("active_power_kw (MW)", 1.5, 1500),
        ("hub_temp_c (°F)", 212, 100),
        ("hub_temp_c [K]", 300, 26.85),
        ("hub_temp_c (deg C)", 30, 30),
        ("wind_speed_ms (km/h)", 36, 10),
    ],
)
def test_a_unit_in_the_header_is_converted(read, header, cell, expected):
    assert read(table(**{header: [cell]})).iloc[0, 2] == expected


def test_units_may_stand_in_a_row_of_their_own(read):
    assert read(f"turbine_id,ts,active_power_kw\n,,MW\nT1,{T0},2\n")["active_power_kw"][0] == 2000


def test_a_unit_that_is_unknown_is_refused(refusal):
    assert "is not one of kW, W, MW" in refusal(table(**{"active_power_kw (hp)": [1]}))


@pytest.mark.parametrize(
    ("columns", "key", "unit", "first"),
    [
        ({"active_power_kw": [135700, 98900, 0]}, "active_power_kw", "W", 135.7),
        ({"active_power_kw": np.arange(2, 10) / 5, "wind_speed_ms": range(6, 14)}, "active_power_kw", "MW", 400),
        ({"nacelle_temp_c": [300, 301], "hub_temp_c": [290, 291]}, "temperatures", "K", 26.85),
        ({"ambient_temp_c": [68, 70, 71]}, "temperatures", "°F", 20),
        ({"nacelle_temp_c": [104, 105, 106], "gearbox_oil_temp_c": [140, 141, 143]}, "temperatures", "°F", 40),
    ],
)
def test_values_in_another_unit_are_refused_until_it_is_set(read, refusal, columns, key, unit, first):
    assert f'Set {key} = "{unit}"' in refusal(table(**columns))
    assert read(table(**columns), units={key: unit})[next(iter(columns))][0] == first


def test_broken_sensors_and_a_stopped_turbine_are_not_taken_for_other_units(read):
    content = table(
        hub_temp_c=[850] * 8, ambient_temp_c=[99] * 8, active_power_kw=[0.2, -3] * 4, wind_speed_ms=range(6, 14)
    )
    assert len(read(content)) == 8


def test_a_signal_can_be_declared(read):
    farm = {"signals": {"brake_pressure_bar": {"unit": "bar", "component": "hydraulic_group"}}}
    rows = read(table(**{"Brake (kPa)": [250]}), farm=farm, columns={"brake_pressure_bar": "brake"})
    assert rows["brake_pressure_bar"][0] == 2.5


def test_a_profiles_column_can_be_replaced_or_switched_off(read):
    content = table(Amb_Temp_Avg=[1], Nac_Temp_Avg=[2], Mast=[3], active_energy_kwh=[300])
    rows = read(content, farm={"profile": "edp"}, columns={"ambient_temp_c": "Mast", "nacelle_temp_c": ""})
    assert rows.iloc[0, 2:].to_dict() == {"ambient_temp_c": 3, "active_energy_kwh": 300}


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"columns": {"activ_power": "P"}}, "active_power_kw"),
        ({"units": {"active_power_kw": "rpm"}}, "kW, W, MW"),
        ({"encoding": "klingon"}, "not an encoding"),
        ({"turbine_pattern": "("}, "not a regular expression"),
        ({"farm": {"profile": "vestas"}}, "care, edp, enercon, engie"),
    ],
)
def test_wrong_settings_say_what_is_possible(read, settings, cause):
    with pytest.raises(ConfigError, match=cause):
        read(powers((T0, 1)), **settings)


def test_two_columns_of_one_name_are_refused(refusal):
    assert "columns 3 ('P') and 4 ('P')" in refusal(
        f"turbine_id,ts,P,P\nT1,{T0},1,2\n", columns={"active_power_kw": "P"}
    )


@pytest.mark.parametrize(
    ("name", "top", "settings"),
    [
        ("a.csv", "", {"turbine": "T06"}),
        ("a.csv", "# Turbine: T06\n", {"turbine": "T01"}),
        ("data-T06-2023.csv", "", {"farm": {"profile": "edp"}}),
        ("T06/january.csv", "", {"turbine_pattern": r"^T\d+$"}),
        ("t06_2023.csv", "", {"farm": {"turbines": ["T0", "T06"]}}),
        ("unit6.csv", "", {"turbine_pattern": r"unit(\d)", "turbine_names": {"6": "T06"}}),
    ],
)
def test_the_turbine_need_not_have_a_column(read, name, top, settings):
    assert list(read(f"{top}ts,active_power_kw\n{T0},1\n", name, **settings)["turbine_id"]) == ["T06"]


def test_a_turbine_that_is_not_named_once_is_refused(refusal):
    content = f"ts,active_power_kw\n{T0},1\n"
    assert 'turbine = "T06"' in refusal(content)
    assert "several turbines" in refusal(content, "T01-T06.csv", farm={"profile": "edp"})
    assert "line 3: no turbine" in refusal(powers((T0, 1)) + f",{T1},2\n")


@pytest.mark.parametrize(
    ("name", "header", "settings"),
    [
        ("a.csv", "T01_Power,T02_Power", {}),
        ("a.csv", "Power T01 (kW),Power T02 (kW)", {}),
        ("power_2023.csv", "T01,T02", {}),
        ("a.csv", "T01,T02", {"signal": "active_power_kw"}),
    ],
)
def test_one_column_per_turbine(read, name, header, settings):
    rows = read(f"ts,{header}\n{T0},1,2\n{T1},3,\n", name, columns={"active_power_kw": "Power"}, **settings)
    assert rows[["turbine_id", "active_power_kw"]].to_numpy().tolist() == [["T01", 1], ["T01", 3], ["T02", 2]]


def test_rows_that_contradict_each_other_are_refused_unless_they_are_corrections(read, refusal):
    assert len(read(powers((T0, 1), (T0, 1)))) == 1
    content = powers((T0, 1), (T1, 2), (T0, 3))
    assert "line 4: same turbine and time as line 2" in refusal(content)
    assert list(read(content, keep_last_of_repeats=True)["active_power_kw"]) == [3, 2]


@pytest.mark.parametrize(("name", "retyped"), [("Süd 1", "Su\u0308d\u00a0 1"), ("T1", "\uff341\u200b"), ("7", "7.0")])
def test_names_that_look_alike_are_one_turbine(read, name, retyped):
    rows = read(f"turbine_id,ts,active_power_kw\n{name},{T0},1\n{retyped},{T1},2\n")
    assert list(rows["turbine_id"]) == [name, name]


def test_names_that_differ_only_in_case_need_a_setting(read, refusal):
    content = powers((T0, 1)) + f"t1,{T1},2\n"
    assert 'turbine_names = { "t1" = "T1" }' in refusal(content)
    assert list(read(content, turbine_names={"t1": "T1"})["turbine_id"]) == ["T1", "T1"]
