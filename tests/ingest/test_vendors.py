import pandas as pd
import pytest

from tests.ingest.exports import zipped
from tests.ingest.onboarding import onboard
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.folder import KINDS, Farm
from wind_assets.ingest import profiles, staging
from wind_assets.ingest.costs import read_costs
from wind_assets.ingest.coverage import logged_days
from wind_assets.ingest.frames import read_alarms, read_scada, read_work_orders
from wind_assets.ingest.profiles import apply_profile, profile_names

EDP = FarmConfig(profile="edp")


@pytest.mark.parametrize("name", profile_names())
def test_a_profile_is_valid_and_applying_it_twice_changes_nothing(name):
    farm_config = FarmConfig(profile=name, rated_power_kw=3000, alarms={"rules": [{"match": "x", "category": "fault"}]})
    config = apply_profile(farm_config)
    assert (config.rated_power_kw, config.alarms["rules"][0]["match"]) == (3000, "x")
    assert apply_profile(config) == config
    assert all(read([], config).empty for read in (read_scada, read_alarms, read_work_orders))


def test_a_greenbyte_zip_gives_both_scada_and_alarms(save, tmp_path):
    data = (
        "# An export\n#\n# Turbine: Moor Top 1\n# Turbine type: X1\n# Time zone: UTC\n#\n"
        '# Date and time,"Wind speed, Minimum (m/s)",Wind speed (m/s),Power (kW),Power factor (cosphi),'
        "Hub temperature (°C)\n2021-07-01 00:00:00,1,7.5,NaN,0.9,-273.2\n"
    )
    status = (
        "Timestamp start,Timestamp end,Duration,Status,Code,Message,Comment,Service contract category,IEC category\n"
        "2021-07-01 01:00:00,2021-07-01 02:00:00,01:00:00,Stop,1,Converter not ready,,,Forced outage\n"
        "2021-07-01 03:00:00,-,-,Stop,2,Cable unwinding,,,Technical Standby\n"
        "2021-07-01 04:00:00,-,-,Warning,3,Gear oil filter,,,\n"
        "2021-07-01 05:00:00,-,-,Informational,0,Ready,,,Full Performance\n"
    )
    members = {"Turbine_Data_Moor_Top_1_2021-01-01_7.csv": data, "Status_Moor_Top_1_2021-01-01_7.csv": status}
    save(zipped(members), "incoming/scada/2021.zip")
    save('profile = "greenbyte"\ntimezone = "Europe/London"', "farm.toml")
    farm = Farm.open(tmp_path)
    assert not any(staging.sync(farm, kind).refused for kind in KINDS)
    assert staging.ScadaIndex(farm).read("Moor Top 1", "2021-07").iloc[0, 1:].dropna().to_dict() == {
        "ts": pd.Timestamp("2021-07-01"),
        "hub_temp_c": -273.2,
        "wind_speed_ms": 7.5,
        "power_factor_ratio": 0.9,
    }
    alarms = staging.read_log(farm, "alarms")
    assert set(alarms["turbine_id"]) == {"Moor Top 1"}
    assert list(alarms["category"]) == ["fault", "requested_stop", "warning", "routine"]
    assert list(alarms["ended_at"].notna()) == [True, False, False, False]


def test_a_changed_legend_reads_its_files_again(save, tmp_path):
    save('profile = "care"', "farm.toml")
    save("time_stamp;asset_id;sensor_0_avg\n2021-07-01 00:00:00;11;20.5\n", "incoming/scada/datasets/3.csv")
    farm = Farm.open(tmp_path)
    assert "feature_description.csv" in staging.sync(farm, "scada").refused[0]
    for words, signal in (("Ambient temperature", "ambient_temp_c"), ("Nacelle temperature", "nacelle_temp_c")):
        legend = f"sensor_name;description;unit\nsensor_0;{words};°C\n".encode("cp1252")
        save(legend, "incoming/scada/feature_description.csv")
        assert not staging.sync(farm, "scada").refused
        assert staging.ScadaIndex(farm).read("3", "2021-07")[signal][0] == 20.5


def test_edp(shared_data):
    scada = read_scada((shared_data / "edp/scada").iterdir(), EDP)
    assert scada.shape == (288_218, 50)
    assert scada.notna().all(axis=None)
    assert (6 * scada["active_energy_kwh"] - scada["active_power_kw"]).abs().median() < 1
    alarms = read_alarms((shared_data / "edp/alarms").iterdir(), EDP)
    assert (len(alarms), len(logged_days(alarms["started_at"], EDP))) == (62_604, 122)
    assert set(alarms.dropna(subset="ended_at")["category"]) == {"fault", "requested_stop"}
    assert len(read_work_orders((shared_data / "edp/work_orders").iterdir(), EDP)) == 28
    assert len(read_costs(shared_data / "edp/costs.csv")) == 5


def test_edps_logbook_in_its_other_forms(shared_data):
    for other, year, count in (
        ("Historical-Failure-Logbook-2016.xlsx", 2016, 16),
        ("opendata-wind-failures-2017.csv", 2017, 12),
    ):
        paths = [shared_data / "formats" / other, shared_data / f"edp/work_orders/htw-failures-{year}.csv"]
        pd.testing.assert_frame_equal(read_work_orders(paths[0], EDP), read_work_orders(paths[1], EDP))
        assert len(read_work_orders(paths, EDP)) == count


def test_edp_unsorted_and_without_a_turbine(shared_data):
    config = FarmConfig(profile="edp", scada={"turbine": "T06"})
    rows = read_scada(shared_data / "formats/edp-unsorted-few-signals.csv", config)
    assert rows.shape == (2000, 8)
    assert rows["ts"].is_monotonic_increasing


def test_engie(shared_data):
    config = FarmConfig(profile="engie")
    assert len(read_scada((shared_data / "la_haute_borne/scada").iterdir(), config)) == 82_208
    assert len(read_scada(shared_data / "formats/engie-clock-change.csv", config)) == 572


def test_care(shared_data):
    config = FarmConfig(profile="care")
    rows = read_scada((shared_data / "formats/care").iterdir(), config)
    assert rows.shape == (999, 50)
    assert rows["active_power_kw"].max() == pytest.approx(2000)
    orders = read_work_orders(shared_data / "formats/care/event_info.csv", config)
    assert (len(orders), orders.set_index("turbine_id")["component"]["0"]) == (11, "generator_bearing")


@pytest.mark.parametrize(
    ("header", "cells", "turbines"),
    [("event_id", ("3", "8"), ["3", "8"]), ("asset;event_id", ("11;3", "11;8"), ["11"])],
    ids=["older", "current"],
)
def test_cares_events_are_joined_by_asset_only_in_the_current_release(save, tmp_path, header, cells, turbines):
    save('profile = "care"', "farm.toml")
    save("sensor_name;description\nsensor_0;Ambient temperature\n", "incoming/scada/feature_description.csv")
    for event, minutes in ((3, (0, 1)), (8, (1, 2))):
        rows = "".join(f"2021-07-01 00:{minute}0:00;11;{minute}\n" for minute in minutes)
        save(f"time_stamp;asset_id;sensor_0_avg\n{rows}", f"incoming/scada/datasets/{event}.csv")
    farm = Farm.open(tmp_path)
    staging.sync(farm, "scada")
    events = f"{cells[0]};anomaly;2021-07-01;Gearbox failure\n{cells[1]};normal;2021-07-01;\n"
    save(f"{header};event_label;event_end;event_description\n{events}", "incoming/work_orders/event_info.csv")
    assert not any(staging.sync(farm, kind).refused for kind in KINDS)
    index = staging.ScadaIndex(farm)
    assert [turbine for turbine, _ in index.partitions] == turbines
    assert sum(len(index.read(*key)) for key in index.partitions) == 2 + len(turbines)
    assert list(staging.read_log(farm, "work_orders")["turbine_id"]) == turbines[:1]


def test_siemens_tables_are_joined_and_its_log_is_found_beside_them(save, tmp_path):
    key, row = "TimeStamp,StationId", "2023-05-14 00:10:00,42"
    tables = {
        "tblSCTurGrid_2023_05.csv": f"{key},wtc_ActPower_endvalue,wtc_ActPower_mean\n{row},1,700\n",
        "tblSCTurTemp_2023_05.csv": f"{key},wtc_HSGenTmp_mean\n{row},61\n",
        "tblSCTurFlag_2023_05.csv": f"{key},wtc_ScWindIR_counts\n{row},1\n",
        "tblAlarmLog_2023_05.csv": "TimeOn,TimeOff,StationNr,Alarmcode\n2023-05-14 00:12:00,,42,3130\n",
    }
    farm = onboard(tmp_path / "incoming", {"scada/2023.zip": zipped(tables)})
    assert farm.read("scada").iloc[0, 2:].to_dict() == {"gearbox_bearing_1_temp_c": 61, "active_power_kw": 700}
    save(farm.text, "farm.toml")
    staging.sync(Farm.open(tmp_path), "alarms")
    assert list(staging.read_log(Farm.open(tmp_path), "alarms")["code"]) == ["3130"]


@pytest.mark.parametrize(
    ("profile", "headers"),
    [
        ("enercon", "WEC: ava. Power,CS101 : Rear bearing temp.,CS101 : Rotor temp. 1"),
        ("iec_61400_25", "WTUR_W,WTRM.TrmTmpShfBrg2,WGEN-GnTmpRtr"),
    ],
)
def test_a_profile_without_a_name_for_the_time_is_recognised(tmp_path, profile, headers):
    farm = onboard(tmp_path, {"scada/WEA 4.csv": f"Logged at,{headers}\n2023-05-14 00:00,700,30,70\n"})
    assert f'profile = "{profile}"' in farm.text
    assert farm.read("scada").drop(columns="ts").iloc[0].to_dict() == {
        "turbine_id": "WEA 4",
        "active_power_kw": 700,
        "main_bearing_2_temp_c": 30,
        "generator_rotor_1_temp_c": 70,
    }


@pytest.fixture
def installed(tmp_path, save, monkeypatch):
    """A package on the path that adds a profile, and another that is broken."""
    save('timezone = "UTC"\n[scada.columns]\nts = "c1"\nturbine_id = "c2"\nactive_power_kw = "c3"\n', "site/acme.toml")
    save("from pathlib import Path\nPROFILE = Path(__file__).with_name('acme.toml')\n", "site/acme_wind.py")
    save("Name: acme-wind\nVersion: 1\n", "site/acme_wind-1.dist-info/METADATA")
    points = "[wind_assets.profiles]\nacme = acme_wind:PROFILE\nbroken = acme_wind:MISSING\n"
    save(points, "site/acme_wind-1.dist-info/entry_points.txt")
    monkeypatch.syspath_prepend(tmp_path / "site")
    profiles._added.cache_clear()
    yield
    profiles._added.cache_clear()


def test_another_package_can_add_a_profile(installed, tmp_path):
    farm = onboard(tmp_path / "farm", {"scada/a.csv": "c1,c2,c3\n2023-05-14 00:00,K1,700\n"})
    assert 'profile = "acme"' in farm.text
    assert farm.read("scada")["active_power_kw"][0] == 700
    with pytest.raises(ConfigError, match="'broken' cannot be loaded from acme_wind:MISSING"):
        apply_profile(FarmConfig(profile="broken"))


def test_greenbyte_reads_all_three_blades(read):
    blades = ",".join(f"Blade angle (pitch position) {blade} (°)" for blade in "ABC")
    rows = read(f"Date and time,{blades}\n2021-07-01 00:00,1,2,3\n", farm={"profile": "greenbyte"}, turbine="K1")
    assert rows.filter(like="pitch").iloc[0].to_dict() == {
        "pitch_angle_deg": 1,
        **{f"pitch_angle_{blade}_deg": blade for blade in (1, 2, 3)},
    }


@pytest.mark.parametrize("profile", ["greenbyte", None])
@pytest.mark.parametrize(
    ("message", "category"),
    [
        ("Drive train monitor level 2", "fault"),
        ("Gearbox vibration too high", "fault"),
        ("Hydraulic oil flushing operation", "requested_stop"),
        ("Stop battery test", "requested_stop"),
    ],
)
def test_a_stop_in_technical_standby_is_a_fault_if_its_text_says_so(read, profile, message, category):
    content = f"Timestamp,Status,Message,IEC category\n2021-07-01 00:00,Stop,{message},Technical Standby\n"
    columns = {"started_at": "Timestamp", "status": ["Status", "IEC category"]}
    alarms = read(content, kind="alarms", farm={"profile": profile}, turbine="K1", columns=columns)
    assert alarms.loc[0, ["category", "iec_category"]].tolist() == [category, "Technical Standby"]


def test_iec_61400_25_keeps_the_transformers_sides_apart_from_phases(read):
    content = "turbine_id,ts,WTRF.TrfTmpTrfTur,WTRF.TrfTmpTrfGri,WTRM.TrmTmpShfBrg\nT1,2021-07-01 00:00,60,70,30\n"
    assert read(content, farm={"profile": "iec_61400_25"}).iloc[0, 2:].to_dict() == {
        "transformer_turbine_side_temp_c": 60,
        "transformer_grid_side_temp_c": 70,
        "main_bearing_temp_c": 30,
    }
