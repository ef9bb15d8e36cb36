"""Vibration trends and oil samples, as laboratories and condition monitoring systems write them."""

import tomllib

import pandas as pd
import pytest

from tests.ingest.exports import workbook
from tests.ingest.onboarding import onboard, scada_file, windy_day
from wind_assets.farm.config import FarmConfig
from wind_assets.ingest.check import describe

KIND = "measurements"
LAB = """\
No;Unit ID;Component;Reported;Sample date;Iron (Fe) ppm;Cu [mg/kg];Water %;Visc @ 40°C (cSt);ISO 4406;Zn (ppm);Flag
70011;T1;Main gearbox;20.03.2023;14.03.2023;21;<1;0,012;318,5;18/16/13;410;normal
70012;T1;Hydraulic system;20.03.2023;14.03.2023;2;n.d.;;31,9;-/14/11;380;normal
70055;T1;Main gearbox;19.06.2023;13.06.2023;>500;3;n.t.;320;19/17;405;caution
"""


def values(rows):
    return {signal: list(signal_rows["value"]) for signal, signal_rows in rows.groupby("signal")}


def test_a_laboratory_report_needs_no_setting(read):
    rows = read(LAB, kind=KIND, farm={"timezone": "Europe/Berlin"})
    assert values(rows) == {
        "gearbox_oil_iron_ppm": [21, 500],
        "gearbox_oil_copper_ppm": [1, 3],
        "gearbox_oil_water_ppm": [120],
        "gearbox_oil_viscosity_cst": [318.5, 320],
        "gearbox_oil_iso_4um_code": [18],
        "gearbox_oil_iso_6um_code": [16, 19],
        "gearbox_oil_iso_14um_code": [13, 17],
        "hydraulic_oil_iron_ppm": [2],
        "hydraulic_oil_copper_ppm": [0],
        "hydraulic_oil_viscosity_cst": [31.9],
        "hydraulic_oil_iso_6um_code": [14],
        "hydraulic_oil_iso_14um_code": [11],
    }
    assert set(rows["ts"].astype(str)) == {"2023-03-14", "2023-06-13"}
    assert rows.dropna(subset="qualifier")[["value", "qualifier"]].to_numpy().tolist() == [[1, "<"], [500, ">"]]
    assert set(rows["component"]) == {"gearbox", "hydraulic_group"}


def test_a_long_export_is_read_by_its_points_tags_and_units(read):
    rows = read(
        "Turbine,Timestamp,Sensor,Indicator,Value,Unit\n"
        "T1,2023-05-14 09:30,HSS,RMS,9.80665,m/s2\n"
        "T1,2023-05-14 09:30,HSS,Kurtosis,3.1,\n"
        "T1,2023-05-14 09:30,Generator NDE,RMS,1.8,mm/s\n"
        "T2,2023-05-14 09:30,Main bearing,Envelope,0.2,gE\n",
        kind=KIND,
        farm={"timezone": "Europe/Berlin"},
    )
    assert values(rows) == {
        "hss_vibration_g": [1],
        "hss_kurtosis": [3.1],
        "generator_nde_vibration_mms": [1.8],
        "main_bearing_envelope_g": [0.2],
    }
    assert set(rows["ts"]) == {pd.Timestamp("2023-05-14 07:30")}


@pytest.mark.parametrize(
    ("header", "name", "signal"),
    [
        ("Fe", "oil.csv", "gearbox_oil_iron_ppm"),
        ("Fe", "hydraulic oil 2023.csv", "hydraulic_oil_iron_ppm"),
        ("Eisen (mg/kg)", "a.csv", "gearbox_oil_iron_ppm"),
        ("KV100", "a.csv", "gearbox_oil_viscosity_100c_cst"),
        ("Viscosity (40 °C)", "a.csv", "gearbox_oil_viscosity_cst"),
        ("TAN (mg KOH/g)", "a.csv", "gearbox_oil_acid_number_mgkohg"),
        ("Particles >14µm (/ml)", "a.csv", "gearbox_oil_particles_14um_per_ml"),
        ("gen_de_rms_mm_s", "a.csv", "generator_de_vibration_mms"),
        ("RMS (g)", "T1 planetary stage.csv", "planetary_vibration_g"),
    ],
)
def test_usual_headers_are_recognised(read, header, name, signal):
    assert values(read(f"Turbine,Date,{header}\nT1,2023-05-14,7\n", name, KIND)) == {signal: [7]}


@pytest.mark.parametrize("header", ["Yaw gear Fe", "Viscosity index", "Water", "HSS RMS", "ISO VG", "RMS (g)"])
def test_a_header_that_could_mean_something_else_is_not_guessed(refusal, header):
    assert "no known signal" in refusal(f"Turbine,Date,{header}\nT1,2023-05-14,7\n", kind=KIND)


def test_a_declared_signal_is_read_and_an_impossible_value_is_kept_and_marked(read):
    declared = {"signals": {"tower_sway_mm": {"unit": "mm", "component": "rotor", "min": 0}}}
    content = "Turbine,Date,Sway\nT1,2023-05-14,7\nT1,2023-05-15,-2\n"
    rows = read(content, kind=KIND, farm=declared, columns={"tower_sway_mm": "Sway"})
    assert rows[["value", "unit", "is_valid"]].to_numpy().tolist() == [[7, "mm", True], [-2, "mm", False]]


def test_a_setting_overrides_what_is_recognised(read):
    content = "Turbine,Date,Fe,Cu\nT1,2023-05-14,7,2\n"
    columns = {"hydraulic_oil_iron_ppm": "Fe", "gearbox_oil_copper_ppm": ""}
    assert values(read(content, kind=KIND, columns=columns)) == {"hydraulic_oil_iron_ppm": [7]}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Turbine,Date,Fe\nT1,2023-05-14,7\nT1,2023-06-14,8\nT1,2023-07-14,high\n", "line 4: 'high' in column 'Fe'"),
        ("Turbine,Date,Fe (mg/l)\nT1,2023-05-14,7\n", "[measurements.units]"),
        ("Turbine,Date,Fe\nT1,03/06/2023,7\n", "date_order"),
        ("Turbine,Date,Fe\nT1,2093-05-14,7\nT2,2093-05-14,7\n", "in the future"),
        ("Turbine,Date,Tank,Fe\n" + "".join(f"T1,2023-05-14,x{n},{n}\n" for n in range(3)), "name it as point"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_with_its_cause(refusal, content, cause):
    assert cause in refusal(content, kind=KIND)


def test_init_matches_the_turbines_and_declares_what_the_catalogue_lacks(tmp_path):
    wind, power = windy_day()
    cms = "Machine,Taken,HSS axial RMS (mm/s),HSS radial RMS (mm/s),Speed (rpm)\nWTG 01,2023-05-14 09:00,1.5,2.5,1500\n"
    oil = workbook({"Results": [["Machine", "Sample date", "Fe"], ["WTG 01", pd.Timestamp("2023-05-02"), 21]]})
    files = {"scada/a.csv": scada_file(Wind=wind, Power=power), f"{KIND}/cms.csv": cms, f"{KIND}/oil.xlsx": oil}
    farm = onboard(tmp_path, files)
    rows = farm.read(KIND)
    assert values(rows) == {"hss_axial_rms_mms": [1.5], "hss_radial_rms_mms": [2.5], "gearbox_oil_iron_ppm": [21]}
    assert (set(rows["turbine_id"]), set(rows["component"])) == ({"T1"}, {"gearbox"})
    assert {"gearbox_oil_iron_ppm", "hss_axial_rms_mms", "turbine_names"} <= farm.unsure()
    assert "Reads 3 signal(s) from measurements/. Not read: 'Speed (rpm)'." in farm.findings


def test_init_finds_the_turbines_in_the_headers(tmp_path):
    farm = onboard(tmp_path, {f"{KIND}/a.csv": "Date,T01 HSS RMS (g),T02 HSS RMS (g)\n2023-05-14,0.1,0.2\n"})
    assert "tag_pattern" in tomllib.loads(farm.text)[KIND]
    assert farm.read(KIND)[["turbine_id", "signal", "value"]].to_numpy().tolist() == [
        ["T01", "hss_vibration_g", 0.1],
        ["T02", "hss_vibration_g", 0.2],
    ]


def test_check_tells_a_laboratory_report_from_its_columns(save):
    lines = [" ".join(line.split()) for line in describe(save(LAB), FarmConfig()).splitlines()]
    assert "read as measurements" in lines
    assert "Main gearbox Water (%) gearbox_oil_water_ppm % 1 120 120" in lines
    assert any(line.startswith("not read:") and "Zn" in line for line in lines)


POINTS = "Turbine,Component,Sample date,Fe (ppm)\nT1,Main gearbox,2023-03-14,21\nT1,{},2023-06-13,25\n"


@pytest.mark.parametrize("spelling", ["Main\xa0gearbox", "main  gearbox.", "\uff2dain gearbox"])
def test_two_spellings_of_a_measuring_point_are_one_point(read, spelling):
    assert values(read(POINTS.format(spelling), kind=KIND)) == {"gearbox_oil_iron_ppm": [21, 25]}


def test_a_total_without_a_measuring_point_takes_no_signal_away(read):
    rows = read(POINTS.format("Main gearbox") + "Total,,,46\n", kind=KIND)
    assert values(rows) == {"gearbox_oil_iron_ppm": [21, 25]}


def test_two_points_that_would_be_one_signal_are_named(read, caplog):
    rows = read(POINTS.format("Gearbox") + "T1,Hydraulic system,2023-06-13,2\n", kind=KIND)
    assert values(rows) == {"hydraulic_oil_iron_ppm": [2]}
    assert "two of them would be the same signal" in caplog.text


def test_a_column_with_units_in_its_cells_is_not_overlooked(refusal):
    assert "'0.012%'" in refusal("Turbine,Sample date,Fe (ppm),Water %\nT1,2023-03-14,21,0.012%\n", kind=KIND)
