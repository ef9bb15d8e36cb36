"""What helps with a first look: `check`, the proposed mapping, and the table of costs."""

import re
import tomllib
from datetime import datetime
from pathlib import Path

import pytest

from tests.ingest.exports import powers
from wind_assets.farm.config import Costs, FarmConfig
from wind_assets.ingest.check import describe
from wind_assets.ingest.costs import read_costs
from wind_assets.ingest.errors import UnreadableFileError
from wind_assets.ingest.frames import read_alarms, read_scada
from wind_assets.ingest.propose import propose

EDP_LIKE = "Turbine_ID;Timestamp;Amb_Temp_Avg;Prod_LatestAvg_TotActPwr;Other\nT01;2023-01-13 00:00;7,5;2500;x\n"
UNKNOWN = (
    "Zeitstempel;WindSpeed [m/s];WindSpeed max [m/s];ActivePower;GenBearRearTemp;GenBearFrontTemp;Brake wear\n"
    "13.01.2023 00:00;7,5;9;800;51;62;1\n13.01.2023 00:10;7,6;9;820;52;63;1\n"
)


def proposed(folder, **settled):
    text = propose(folder).text
    return text, FarmConfig(**tomllib.loads(text) | settled)


def test_check_shows_how_a_file_is_read_and_stores_nothing(save, tmp_path):
    path = save(EDP_LIKE)
    text = re.sub(" +", " ", describe(path, FarmConfig(profile="edp")))
    for fact in (
        "semicolons",
        "decimal comma",
        "T01 1 2023-01-13 00:00",
        "active_energy_kwh Wh 1 2.5",
        "read: 'Other'",
    ):
        assert fact in text
    assert list(tmp_path.iterdir()) == [path]


def test_check_tells_the_kind_and_lists_how_alarms_are_classed(save):
    path = save("TimeDetected;UnitTitle;Remark\n2023-01-13 00:00;T01;Hot generator 150\x1b[0m\n")
    text = describe(path, FarmConfig(profile="edp"))
    assert re.search(r"1 +warning +generator +Hot generator #", text)
    assert "\x1b" not in text


def test_check_refuses_like_a_load_and_names_a_profile_that_fits(save):
    path, config = save(powers(("01/02/2023 00:00", 1))), FarmConfig(timezone="UTC")
    with pytest.raises(UnreadableFileError) as loading:
        read_scada(path, config)
    with pytest.raises(UnreadableFileError, match=re.escape(str(loading.value))):
        describe(path, config)
    with pytest.raises(UnreadableFileError, match="try --profile edp"):
        describe(save(EDP_LIKE), config)


def test_a_known_vendor_is_recognised_and_its_foreign_log_is_mapped(save, tmp_path):
    save(EDP_LIKE, "scada/a.csv")
    log = save("Unit,Raised,Cleared,Severity,Event text\nT01,2023-01-13,2023-01-14,Warning,Gear oil\n", "alarms/a.csv")
    _, config = proposed(tmp_path)
    assert config.profile == "edp"
    alarm = read_alarms(log, config).iloc[0]
    assert (alarm["ended_at"].day, alarm["category"], alarm["component"]) == (14, "warning", "gearbox")


def test_an_unknown_vendor_gets_a_mapping_with_its_doubts_marked(save, tmp_path):
    path = save(UNKNOWN, "scada/WTG03_2023.csv")
    text, config = proposed(tmp_path, timezone="Europe/Berlin")
    unsure = {line.lstrip("# ").split()[0] for line in text.splitlines() if "# UNSURE" in line}
    assert unsure == {"timezone", "turbine_pattern", "stamp", "active_power_kw"}
    assert "'Brake wear'" in text
    assert read_scada(path, config).drop(columns="ts").iloc[0].to_dict() == {
        "turbine_id": "WTG03",
        "generator_bearing_1_temp_c": 62,
        "generator_bearing_2_temp_c": 51,
        "wind_speed_ms": 7.5,
        "active_power_kw": 800,
        "wind_speed_max_ms": 9,
    }


def test_a_column_per_turbine_is_proposed(save, tmp_path):
    path = save("Time,WT1 Power (kW),WT2 Power (kW)\n2023-01-13T00:00Z,1,2\n", "scada/a.csv")
    assert list(read_scada(path, proposed(tmp_path)[1])["turbine_id"]) == ["WT1", "WT2"]


def test_what_would_still_be_refused_is_marked(save, tmp_path):
    save(UNKNOWN.replace("13.01.", "01/02/"), "scada/WTG03.csv")
    assert "date_order" in proposed(tmp_path)[0]


@pytest.mark.parametrize("content", [None, b"", b"\0\1", b'Time,"Power\\ ""x"" \x7f",\x1b[profile]\n2023-01-13,1,2\n'])
def test_a_proposal_is_valid_toml_whatever_the_files_hold(save, tmp_path, content):
    if content is not None:
        save(content, 'scada/a\nprofile = "x".csv')
    assert proposed(tmp_path)[1].profile is None


def test_costs(save):
    header = "Component;Replacement cost (€);Repair_Cost;Inspection\n"
    costs = read_costs(save(header + "GENERATOR BEARING;30.000,00;12.500;4500\n"))
    assert costs == {"generator_bearing": Costs(replacement=30_000, repair=12_500, inspection=4_500)}
    for row, cause in (("Tower;1;1;1", "line 2: 'Tower'"), ("yaw;1;;1", "missing"), ("yaw;1.000;1;1", "thousands")):
        with pytest.raises(UnreadableFileError, match=cause):
            read_costs(save(header + row))


def test_check_says_when_rows_are_coarser_than_ten_minutes(save):
    hourly = save(powers(*((f"2023-01-01T0{hour}:00Z", hour) for hour in range(3))))
    assert "60 min or more apart" in describe(hourly, FarmConfig())


def test_a_proposal_joins_dates_with_their_times_and_doubts_a_second_start(save, tmp_path):
    header = "Unit;Begin day;Begin clock;Reset day;Reset clock;Logged;Text\n"
    log = save(header + "T1;13.08.2023;10:00;14.08.2023;12:30;15.08.2023;Trip\n", "alarms/a.csv")
    text, config = proposed(tmp_path, timezone="UTC")
    assert "UNSURE: could also be 'Logged'" in text
    alarm = read_alarms(log, config).iloc[0]
    assert (str(alarm["started_at"]), str(alarm["ended_at"])) == ("2023-08-13 10:00:00", "2023-08-14 12:30:00")


def test_the_manuals_mapping_reads_such_files(save):
    manual = (Path(__file__).resolve().parents[2] / "docs/files.md").read_text(encoding="utf-8")
    config = FarmConfig(**tomllib.loads(re.search(r"```toml\n(.*?)```", manual, re.S)[1]))
    scada = save("Datum;Uhrzeit;Leistung;Getriebeöl;Bremse\n13.01.2023;01:10;800000;55,5;30\n", "WEA01.csv")
    assert read_scada(scada, config).iloc[0].tolist() == ["WEA01", datetime(2023, 1, 13), 55.5, 800, 30]
    alarm = read_alarms(save("Anlage;Beginn;Meldung\nWEA01;13.01.2023;Öldruck zu niedrig\n"), config).iloc[0]
    assert (alarm["category"], alarm["component"]) == ("fault", "gearbox")
