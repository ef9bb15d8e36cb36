"""The proposed mapping of signals: by the words of the headers, checked against the values."""

import tomllib
from collections import defaultdict

import numpy as np
import pytest

from tests.ingest.header_score import score
from tests.ingest.onboarding import onboard, scada_file, windy_day
from wind_assets.farm.signals import standard_catalogue
from wind_assets.ingest._guessing.signals import family_of
from wind_assets.ingest._words import entries, meanings

WIND, POWER = windy_day()
NOISE = np.random.default_rng(0).normal(0, 1, len(WIND)).round(1)
WARM = 50 + POWER / 100


def proposed(folder, **columns):
    return onboard(folder, {"scada/a.csv": scada_file(**{"Wind (m/s)": WIND, "Power (kW)": POWER, **columns})})


@pytest.mark.parametrize("name", ["first", "second", "third"])
def test_nine_in_ten_headers_are_right_and_none_is_wrong_unmarked(name):
    outcomes = score(name)
    assert sum(outcome.is_right for outcome in outcomes) >= 0.9 * len(outcomes)
    assert not [outcome for outcome in outcomes if outcome.is_silently_wrong]


@pytest.mark.parametrize("tables", [("parts", "measures"), ("short",), ("events",), ("fields",), ("transitions",)])
def test_no_word_has_two_meanings(tables):
    meanings_of = defaultdict(set)
    for word, concepts in (entry for table in tables for entry in entries(table)):
        meanings_of[word].add(concepts)
    assert not {word: concepts for word, concepts in meanings_of.items() if len(concepts) > 1}


def test_the_rules_name_only_concepts_and_signals_that_exist():
    known = {
        name
        for table in ("parts", "measures", "short", "events")
        for _, concepts in entries(table)
        for name in concepts
    }
    rules = [*meanings("signals")["signals"], *(rule for rule_list in meanings("logs").values() for rule in rule_list)]
    terms = " ".join(f"{rule['needs']} {rule.get('allows', '')}" for rule in rules)
    derived = {"all_clear", "not_ok", "ends_ok", "not_done", "not_needed", "to_do"}
    assert set(terms.replace("|", " ").replace("!", "").split()) - known == derived
    assert {rule["is"] for rule in meanings("signals")["signals"]} <= set(map(family_of, standard_catalogue()))


@pytest.mark.parametrize(
    ("header", "values", "signal", "is_marked"),
    [
        ("Luftdruck [hPa]", 990 + NOISE, "air_pressure_hpa", False),
        ("Presión atmosférica", 99_000 + NOISE, "air_pressure_hpa", True),
        ("Reactive power (kvar)", NOISE * 50, "reactive_power_kvar", False),
        ("Reactive power (kvar)", POWER.cumsum() / 900, None, True),
        ("Gear oil temp", WARM, "gearbox_oil_temp_c", False),
        ("Gear oil temp", (NOISE > 0) * 1, None, True),
        ("Gear oil temp", WARM * 10, "gearbox_oil_temp_c", True),
        ("Stator temp", WARM, "generator_stator_1_temp_c", False),
        ("Stator temp", 130 - WARM, "generator_stator_1_temp_c", True),
        ("Air temp", 10 + NOISE, "ambient_temp_c", False),
        ("Air temp", WARM, "ambient_temp_c", True),
        ("Wind direction", 200 + 30 * NOISE, "wind_direction_deg", False),
        ("Wind direction", 5 * NOISE, "wind_direction_relative_deg", True),
        ("RPM", WIND * 1.5, "rotor_speed_rpm", False),
        ("RPM", WIND * 150, "generator_speed_rpm", True),
        ("Rotor speed", 10 + NOISE, "rotor_speed_rpm", True),
    ],
)
def test_the_values_check_the_name(tmp_path, header, values, signal, is_marked):
    farm = proposed(tmp_path, **{header: values})
    assert (farm.signal_of(header), bool(farm.unsure() - {"stamp"})) == (signal, is_marked)


def test_a_temperature_that_the_catalogue_lacks_is_declared_on_its_part(tmp_path):
    headers = {"Umrichter Kühlkörper Temp.": "converter", "Gear oil temp 1": "gearbox", "Gear oil temp 2": "gearbox"}
    farm = proposed(tmp_path, **dict.fromkeys([*headers, "Temp K17"], WARM))
    signals = {name: facts["component"] for name, facts in tomllib.loads(farm.text)["signals"].items()}
    assert signals == {
        "converter_heat_sink_temp_c": "converter",
        "gearbox_oil_2_temp_c": "gearbox",
        "other_k_17_temp_c": "other",
    }
    assert farm.unsure() == {"other_k_17_temp_c", "stamp"}
    assert farm.read("scada").filter(like="temp").notna().all().sum() == 4
    assert farm.findings[0].startswith("Reads 4 of 4 temperatures")
    assert "generator" in farm.findings[1] and "gearbox" not in farm.findings[1]


@pytest.mark.parametrize(
    ("others", "bearing", "is_marked"),
    [
        ({}, "main_bearing_temp_c", False),
        ({"Gear oil temp": WARM, "Main bearing temp": WARM}, "gearbox_bearing_1_temp_c", True),
    ],
)
def test_whose_front_bearing_it_is_depends_on_the_turbine(tmp_path, others, bearing, is_marked):
    farm = proposed(tmp_path, **{"Front bearing temp": WARM, **others})
    assert (farm.signal_of("Front bearing temp"), bearing in farm.unsure()) == (bearing, is_marked)


def test_units_in_the_name_or_in_the_values_are_set(tmp_path):
    columns = {"ws": WIND, "power": POWER * 1000, "GearOilTemp_degF": 122 + 0 * WIND, "hyd_press": 18_000 + 0 * WIND}
    first = onboard(tmp_path, {"scada/a.csv": scada_file(**columns)}).read("scada").iloc[0]
    assert first[["active_power_kw", "gearbox_oil_temp_c", "hydraulic_pressure_bar"]].tolist() == [POWER[0], 50, 180]


def test_wind_and_power_are_found_by_their_curve_in_a_language_that_we_lack(tmp_path):
    columns = {"Rüzgar": WIND, "Yön": 200 + 30 * NOISE, "Üretim": POWER, "Yatak (°C)": WARM}
    farm = onboard(tmp_path, {"scada/a.csv": scada_file(**columns)})
    assert list(map(farm.signal_of, columns)) == ["wind_speed_ms", None, "active_power_kw", "other_yatak_temp_c"]
    assert farm.unsure() >= {"wind_speed_ms", "active_power_kw", "other_yatak_temp_c"}


def test_a_vendor_that_shares_a_few_plain_names_with_a_profile_is_not_taken_for_it(tmp_path):
    content = scada_file(**{"Wind speed (m/s)": WIND, "Power (kW)": POWER}).replace("Time", "Date and time")
    assert "profile" not in tomllib.loads(onboard(tmp_path, {"scada/a.csv": content}).text)


@pytest.mark.parametrize(("profile", "is_read"), [(None, True), ("engie", False)])
def test_what_a_profile_lacks_is_added_or_if_it_was_chosen_suggested(tmp_path, profile, is_read):
    content = scada_file(P_avg=POWER, Ws_avg=WIND, YawMotorTemp=WARM).replace("Time", "Date_time")
    farm = onboard(tmp_path, {"scada/a.csv": content}, profile=profile)
    assert "yaw_motor_1_temp_c" in farm.unsure()
    assert ("yaw_motor_1_temp_c" in farm.read("scada")) == is_read
