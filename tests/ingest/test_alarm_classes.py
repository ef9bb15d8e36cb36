"""The vendor's status decides first, then the words, then whether the turbine stopped."""

import numpy as np
import pandas as pd
import pytest

from tests.ingest.onboarding import onboard
from wind_assets.farm.folder import Farm
from wind_assets.ingest.stops import class_by_stops, unclassed_share
from wind_assets.pipeline.plan import INGESTING
from wind_assets.pipeline.workspace import Workspace

START = pd.Timestamp("2023-05-14")


def classed(read, message, status="", header="status", **settings):
    content = f"turbine_id;started_at;message;{header}\nT1;{START};{message};{status}\n"
    return read(content, kind="alarms", columns={"status": header}, **settings).iloc[0]


@pytest.mark.parametrize(
    ("message", "category", "component"),
    [
        ("GbxOilTempTooHigh", "warning", "gearbox"),
        ("MAINBEARINGVIBRATIONHIGH", "warning", "main_bearing"),
        ("Rotor inv. overtemperature L3", "warning", "converter"),
        ("Generator over temperature shutdown", "fault", "generator"),
        ("Gearbox bearing temperature trip", "fault", "gearbox"),
        ("Blade 2 battery voltage low", "warning", "pitch"),
        ("Switchgear tripped", "fault", "other"),
        ("No errors", "routine", "other"),
        ("Converter not ready", "warning", "converter"),
        ("Stop: low wind", "requested_stop", "other"),
        ("Cable untwisting", "requested_stop", "yaw"),
        ("Übertemperatur Generatorlager", "warning", "generator_bearing"),
        ("Störung Hydraulikpumpe", "fault", "hydraulic_group"),
        ("Parada por alta temperatura rodamiento principal", "fault", "main_bearing"),
        ("Falha no conversor", "fault", "converter"),
        ("Arrêt manuel", "requested_stop", "other"),
        ("Pression huile multiplicateur trop basse", "warning", "gearbox"),
        ("Guasto trasformatore", "fault", "transformer"),
        ("Krøjefejl", "fault", "yaw"),
        ("变桨电机温度高告警", "warning", "pitch"),
        ("Q8 feedback", "unclassed", "other"),
    ],
)
def test_words(read, message, category, component):
    assert classed(read, message)[["category", "component"]].tolist() == [category, component]


@pytest.mark.parametrize(
    ("message", "status", "header", "category"),
    [
        ("Gear oil warm", "Stop", "status", "fault"),
        ("Q8 feedback", "Parada", "status", "fault"),
        ("Manual stop", "Stop", "status", "requested_stop"),
        ("Wind speed too low", "Stop", "status", "requested_stop"),
        ("Fan error", "Warnung", "status", "warning"),
        ("Fan error", "Information", "status", "routine"),
        ("Q8 feedback", "TRUE", "Is fault", "fault"),
        ("Q8 feedback", "FALSE", "Is fault", "routine"),
        ("Fan error", "0", "Stopping", "warning"),
        ("Fan error", "3", "Severity", "fault"),
    ],
)
def test_the_vendors_status_comes_before_the_words(read, message, status, header, category):
    assert classed(read, message, status, header)["category"] == category


def test_each_entry_says_what_classed_it(read):
    rules = [{"match": "mine", "category": "routine"}]
    entries = [("mine", "Fault"), ("x", "Fault"), ("Fault", "")]
    assert [classed(read, *entry, rules=rules)["classed_by"] for entry in entries] == ["rule", "status", "words"]


def scada(*stops, wind=9.0):
    """Three days of production, with an hour of standstill from each of those hours on."""
    times = pd.date_range(START, periods=432, freq="10min")
    hours = np.arange(432) / 6
    is_standing = np.any([(hours >= stop) & (hours < stop + 1) for stop in (*stops, -9)], axis=0)
    return pd.DataFrame({"ts": times, "active_power_kw": np.where(is_standing, -3.0, 900), "wind_speed_ms": wind})


def log(*entries):
    lines = (f"T1,{START + pd.Timedelta(hours=hour)},{message}\n" for hour, message in entries)
    return "turbine_id,started_at,message\n" + "".join(lines)


def by_stops(read, entries, rows):
    return class_by_stops(read(log(*entries), kind="alarms"), lambda turbine, times: rows)


def test_an_alarm_that_stops_the_turbine_in_good_wind_is_a_fault(read):
    alarms = by_stops(read, [(2, "Q8"), (4, "Z"), (8, "Q8")], scada(2))
    assert list(alarms["category"]) == ["fault", "unclassed", "unclassed"]
    assert alarms["classed_by"][0] == "stop"
    assert unclassed_share(alarms).startswith("2 of 3 alarms (66.7%)")


def test_a_stop_that_the_wind_or_another_entry_explains_is_no_evidence(read):
    assert by_stops(read, [(2, "Q8")], scada(2, wind=2.0))["category"][0] == "unclassed"
    assert by_stops(read, [(2, "Q8"), (2.01, "Manual stop")], scada(2))["category"][0] == "unclassed"


def test_one_stop_does_not_make_a_fault_of_what_the_turbine_usually_runs_through(read):
    assert set(by_stops(read, [(2, "Z"), (4, "Z"), (6, "Z")], scada(6))["category"]) == {"unclassed"}


def test_earlier_stops_speak_for_an_alarm_that_cannot_be_judged(read):
    assert list(by_stops(read, [(2, "Q8"), (2.5, "Q8")], scada(2))["category"]) == ["fault", "fault"]


def test_what_is_said_of_a_day_does_not_change_with_later_data(read):
    entries, rows = [(5, "Z"), (23.9, "Q8"), (30, "Q8"), (40, "Z"), (50, "Z")], scada(23.9, 30, 40, 50)
    whole = by_stops(read, entries, rows)
    pd.testing.assert_frame_equal(by_stops(read, entries[:2], rows[:144]), whole[:2])
    assert list(whole["category"]) == ["unclassed", "unclassed", "fault", "unclassed", "fault"]


def test_a_run_classes_by_stops_once_the_scada_has_come(save, tmp_path, caplog):
    def categories():
        farm = Farm.open(tmp_path)
        for step in INGESTING:
            list(step(farm).update())
        return list(Workspace(farm).lake.read("alarms", "T1")["category"])

    save('timezone = "UTC"', "farm.toml")
    save(log((30, "Q8")), "incoming/alarms/a.csv")
    rows = scada(30).assign(turbine_id="T1")
    save(rows[:144].to_csv(index=False), "incoming/scada/a.csv")
    assert categories() == ["unclassed"]
    assert "1 of 1 alarms (100.0%) are unclassed" in caplog.text
    save(rows[144:].to_csv(index=False), "incoming/scada/b.csv")
    assert categories() == ["fault"]


def test_a_rule_gives_the_cause_of_a_stop(read):
    rules = [{"match": "^Q8", "cause": "grid"}]
    assert classed(read, "Q8 open", rules=rules)["cause"] == "grid"
    assert pd.isna(classed(read, "Q9 open", rules=rules)["cause"])


@pytest.mark.parametrize("header", ["IEC category", "Availability class"])
def test_the_exports_own_iec_category_is_kept(tmp_path, header):
    rows = (
        f"Turbine,Start,Message,{header}\nT1,{START},Q8,Forced outage\nT1,{START},Q9,Technical Standby\nT1,{START},Z,\n"
    )
    alarms = onboard(tmp_path, {"alarms/log.csv": rows}).read("alarms")
    assert alarms["iec_category"].fillna("none").tolist() == ["Forced outage", "Technical Standby", "none"]
    assert alarms["category"][0] == "fault"


@pytest.mark.parametrize(
    "message",
    [
        *("Pitch run-away (hub box)", "Min. operation time hydraulic", "Oil pump running too long", "Starting problem"),
        *("Generator does not start", "Brake test aborted", "OK signal missing", "No feedback from fan in operation"),
        *("No alarm, pitch fault", "Pitch bat voltage low", "Pitch angle deviation while starting", "Conv ready flt"),
        *("GbxBrgTmpHi", "Hyd prs lo", "Gen OvSpd", "Cnv ovrld", "Yaw mot cur hi", "Trf temp wrn", "Getr. Stör."),
        "Störung im Betrieb",
    ],
)
def test_a_fault_is_found_beside_a_routine_word_and_in_abbreviations(read, message):
    assert classed(read, message)["category"] in ("fault", "warning")


@pytest.mark.parametrize(
    "message",
    ["Vibration while running", "Brake closed during operation", "Rotor speed at starting", "Feedback hydraulic run"],
)
def test_a_routine_word_in_an_unclear_text_decides_nothing(read, message):
    assert classed(read, message)["category"] == "unclassed"


@pytest.mark.parametrize(
    "message",
    ["Run", "Turbine in operation", "Gear oil pump on", "Battery test", "System OK", "Pitch fault cleared", "Low wind"],
)
def test_clear_words_are_routine(read, message):
    assert classed(read, message)["category"] == "routine"


@pytest.mark.parametrize(
    ("message", "category"),
    [
        ("Yaw drive 2 overload fault", "fault"),
        ("Pitch battery voltage low", "warning"),
        ("Generator 1 winding overheated", "warning"),
        ("Hub fan tripped", "fault"),
        ("Yaw Control Auto Yawing", "routine"),
        ("Extra info. Err: 309 P: 12kW", "routine"),
        ("Emergency 12kW 900RPM", "routine"),
    ],
)
def test_a_word_of_fault_overrules_a_profiles_rule_that_does_not_match_it(read, message, category):
    assert classed(read, message, farm={"profile": "edp"})["category"] == category


def test_a_users_rule_gives_way_only_if_it_says_so(read):
    rule = {"match": "^Yaw", "category": "routine"}
    assert classed(read, "Yaw fault", rules=[rule])["category"] == "routine"
    assert classed(read, "Yaw fault", rules=[rule | {"unless_fault": True}])["category"] == "fault"


@pytest.mark.parametrize(
    ("header", "routine", "fault"),
    [
        ("Event type", "Operation log (O)", "Alarm log (A)"),
        ("Log type", "System log (S)", "Alarm log (A)"),
        ("Typ", "Betrieb", "Störung"),
        ("Class", "Operational", "Trip"),
    ],
)
def test_the_logs_type_column_comes_before_the_words(tmp_path, header, routine, fault):
    entries = [(f"Snapshot: {at} m/s", routine) for at in range(30)]
    entries += [("Error 412 acknowledged", routine), ("Slip ring dust 3", fault)]
    rows = (f"T1,{START + pd.Timedelta(hours=at)},{text},{kind}\n" for at, (text, kind) in enumerate(entries))
    alarms = onboard(tmp_path, {"alarms/a.csv": f"Turbine,Detected,Description,{header}\n{''.join(rows)}"}).read(
        "alarms"
    )
    assert list(alarms["category"]) == ["routine"] * 31 + ["fault"]
