"""SCADA layouts, read with the proposed settings alone, and by following the advice of a refusal."""

import re

import numpy as np
import pandas as pd
import pytest

from tests.ingest.exports import powers, stamps, workbook, zipped
from tests.ingest.onboarding import listed, onboard, scada_file, windy_day
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError
from wind_assets.ingest._mapping import series
from wind_assets.ingest._opening import decoding
from wind_assets.ingest.frames import read_scada

T0, T1 = "2023-05-14 00:00", "2023-05-14 00:10"
POWER = {("A1", T0): 510, ("A1", T1): 520, ("A2", T0): 610, ("A2", T1): 620}
READINGS = [
    (turbine, time, name, value)
    for (turbine, time), power in POWER.items()
    for name, value in (("Active power", power), ("Wind speed", power / 100))
]


def lines(header, rows):
    return "".join(f"{line}\n" for line in (header, *rows))


def wide(header, names=("Active power", "Wind speed")):
    """A column for each turbine and signal, under the name that `header` gives it."""
    rows = pd.DataFrame([row for row in READINGS if row[2] in names], columns=["turbine", "Time", "name", "value"])
    rows["header"] = list(map(header, rows["turbine"], rows["name"]))
    return rows.pivot(index="Time", columns="header", values="value").to_csv()


def by_signal(table):
    return {f"scada/{name} 2023-05.csv": table(name) for name in ("Active power", "Wind speed")}


LAYOUTS = {
    "long": {"scada/a.csv": lines("Time,Unit,Signal,Value", (f"{t},{u},{n},{v}" for u, t, n, v in READINGS))},
    "long, sorted by tags that hold the turbine": {
        "scada/a.csv": lines("TagName;DateTime;Val", sorted(f"Hill.{u}.{n};{t};{v}" for u, t, n, v in READINGS))
    },
    "long, with units and quality": {
        "scada/a.csv": lines(
            "point,ts,reading,uom,q",
            [
                *(
                    f"{u}/{n},{t},{v / 1000 if 'power' in n else v},{'MW' if 'power' in n else 'm/s'},Good"
                    for u, t, n, v in READINGS
                ),
                f"A1/Wind speed,{T0},I/O Timeout,m/s,Bad",
            ],
        )
    },
    "long, with headers that say nothing": {
        "scada/a.csv": lines("c1,c2,c3,c4", (f"{t},{u},{n},{v}" for u, t, n, v in READINGS))
    },
    "a tag per column": {"scada/a.csv": wide(lambda turbine, name: f"EU.Hill.F2.{turbine}.10M.{name}")},
    "the turbine last": {"scada/a.csv": wide(lambda turbine, name: f"{name} - {turbine}")},
    "the turbine in brackets": {"scada/a.csv": wide(lambda turbine, name: f"{name} [{turbine}]")},
    "a signal per file, a turbine per column": by_signal(lambda name: wide(lambda turbine, _: turbine, [name])),
    "a signal per file, a turbine per row": by_signal(
        lambda name: lines("Time,Turbine,Value", (f"{t},{u},{v}" for u, t, n, v in READINGS if n == name))
    ),
    "a file per signal and turbine": {
        f"scada/{turbine}_{name}_20230514.csv": lines(
            "Time,Value", (f"{t},{v}" for u, t, n, v in READINGS if (u, n) == (turbine, name))
        )
        for turbine, _, name, _ in READINGS
    },
    "a sheet per signal": {
        "scada/a.xlsx": workbook(
            {
                name: [["Time", "A1", "A2"], *([t, POWER["A1", t] / by, POWER["A2", t] / by] for t in (T0, T1))]
                for name, by in (("Active power", 1), ("Wind speed", 100))
            }
        )
    },
    "a sheet per turbine": {
        "scada/a.xlsx": workbook(
            {
                turbine: [
                    ["Time", "Power", "Wind"],
                    *([t, POWER[turbine, t], POWER[turbine, t] / 100] for t in (T0, T1)),
                ]
                for turbine in ("A1", "A2")
            }
        )
    },
    "several tables in an archive, one of them useless": {
        "scada/2023.zip": zipped(
            {
                f"{table}_2023_05.csv": lines(
                    f"Footer,Station,{header}", (f"{t},{u},{p / by}" for (u, t), p in POWER.items())
                )
                for table, header, by in (("grid", "P_avg", 1), ("met", "WS_avg", 100), ("io", "DigIn7", 10))
            }
        )
    },
    "the turbine in a title of another language": {
        f"scada/{name}.csv": lines(
            f"Impianto;Monte\nAerogeneratore;{u}\nOra;Potenza;Vento",
            (f"{t};{POWER[u, t]};{POWER[u, t] / 100}" for t in (T0, T1)),
        )
        for name, u in (("uno", "A1"), ("due", "A2"))
    },
    "grouped": {
        "scada/a.csv": lines(
            "Time;Power;Wind speed",
            (
                row
                for u in ("A1", "A2")
                for row in (f"Turbine: {u}", *(f"{t};{POWER[u, t]};{POWER[u, t] / 100}" for t in (T0, T1)))
            ),
        )
    },
    "statistics below the header": {
        "scada/a.csv": lines(
            "Time,Turbine,Power,,Wind speed,\n,,avg,max,max,avg",
            (f"{t},{u},{p},{p + 9},{p / 50},{p / 100}" for (u, t), p in POWER.items()),
        )
    },
    "turbines above the header": {
        "scada/a.csv": lines(
            ",A1,,A2,\nTime,Power,Wind speed,Power,Wind speed",
            (f"{t},{POWER['A1', t]},{POWER['A1', t] / 100},{POWER['A2', t]},{POWER['A2', t] / 100}" for t in (T0, T1)),
        )
    },
}


def assert_all_is_read(rows):
    expected = [[turbine, time[-8:], power, power / 100] for (turbine, time), power in POWER.items()]
    assert listed(rows, "turbine_id", "ts", "active_power_kw", "wind_speed_ms") == expected


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_is_read_with_the_proposed_settings(tmp_path, layout):
    assert_all_is_read(onboard(tmp_path, LAYOUTS[layout]).read("scada"))


def test_files_with_the_same_times_are_told_apart_by_their_names(tmp_path):
    files = {f"scada/hill_{name}_2023.csv": f"Time,Power\n{T0},1\n" for name in ("east", "west")}
    assert list(onboard(tmp_path, files).read("scada")["turbine_id"]) == ["east", "west"]


def test_days_in_a_row_propose_the_order_of_day_and_month(tmp_path):
    content = lines("Time,Turbine,Power", (f"10/0{day}/2023 00:00,T1,1" for day in (1, 2, 3)))
    farm = onboard(tmp_path, {"scada/a.csv": content})
    assert ("date_order" in farm.unsure(), stamps(farm.read("scada"))[1]) == (True, "2023-10-02 00:00")


NAMES = {"active_power_kw": "Active power", "wind_speed_ms": "Wind speed"}


def test_following_the_advice_on_a_long_table(read, refusal):
    content = lines("Time,Turbine,what,much", (f"{t},{u},{n},{v}" for u, t, n, v in READINGS))
    assert 'tag = "what"' in refusal(content)
    assert_all_is_read(read(content, columns={"tag": "what", "value": "much", **NAMES}))
    mistaken = refusal(content, columns={"active_power_kw": "much"})
    assert "differ in column 'what'" in mistaken and "keep_last_of_repeats" not in mistaken


def test_following_the_advice_on_tags(read, refusal):
    content = wide(lambda turbine, name: f"Hill.F2.{turbine}.{name}")
    advice = refusal(content)
    assert "signal =" not in advice and "'Active power', 'Wind speed'" in advice
    assert_all_is_read(read(content, tag_pattern=re.search("tag_pattern = '(.*?)'", advice)[1], columns=NAMES))
    assert "suggests another signal" in refusal(content, signal="active_power_kw")


def test_following_the_advice_on_a_signal_per_file(save, refusal):
    tables = {name: wide(lambda turbine, _: turbine, [header]) for name, header in NAMES.items()}
    names, blocks = {"active_power_kw": "ch1_2023-05.csv", "wind_speed_ms": "ch2_2023-05.csv"}, []
    for signal, table in tables.items():
        advice = refusal(table, names[signal])
        blocks.append({"match": re.search(r'\[\[scada.files]].*match = "(.*?)"', advice)[1], "signal": signal})
    next_month = [save(table, names[signal].replace("05", "06")) for signal, table in tables.items()]
    assert_all_is_read(read_scada(next_month, FarmConfig(timezone="UTC", scada={"files": blocks})))
    assert "suggests another signal" in refusal(
        tables["wind_speed_ms"], "mean wind speed.csv", signal="active_power_kw"
    )


def test_following_the_advice_on_a_unit_does_not_spoil_other_files(read, refusal):
    wind, power = windy_day()
    watts, kilowatts = (scada_file(wind_speed_ms=wind, P=power * by) for by in (1000, 1))
    columns, units = {"active_power_kw": "P"}, {"active_power_kw": "W"}
    assert "[scada.files.units]" in refusal(watts, columns=columns)
    assert "[scada.files.units]" in refusal(kilowatts, columns=columns, units=units)
    for name, content in (("old.csv", watts), ("new.csv", kilowatts)):
        rows = read(content, name, columns=columns, files=[{"match": "old*", "units": units}])
        assert list(rows["active_power_kw"]) == list(power)


def test_following_the_advice_on_two_columns_of_one_name(read, refusal):
    content = f"turbine_id,ts,Flag,P,Flag,P\nT1,{T0},a,1,b,2\n"
    assert '"P #1" or "P #2"' in refusal(content, columns={"active_power_kw": "P"})
    assert read(content, columns={"active_power_kw": "P #2"})["active_power_kw"][0] == 2


def test_tables_side_by_side_are_read_if_their_times_agree(read, refusal):
    header = "Time,active_power_kw,Time,wind_speed_ms\n"
    assert read(f"{header}{T0},1,{T0},2\n", turbine="T1").iloc[0, 2:].tolist() == [2, 1]
    assert "#" not in refusal(f"{header}{T0},1,{T1},2\n", turbine="T1").rpartition(": ")[2]


def test_settings_for_some_files_reach_into_archives(read):
    members = {"north.csv": f"ts,active_power_kw\n{T0},1\n", "south.csv": "ts;P\n01/02/2023 00:00;2\n"}
    south = {"match": "south*", "turbine": "S", "date_order": "MDY", "columns": {"active_power_kw": "P"}}
    rows = read(zipped(members), "a.zip", files=[{"match": "*.zip", "turbine": "N"}, south])
    assert listed(rows, "turbine_id", "ts", "active_power_kw") == [["N", "14 00:00", 1], ["S", "02 00:00", 2]]


@pytest.mark.parametrize(
    ("block", "cause"),
    [({"turbine": "T1"}, "match"), ({"match": "a*", "ignore": "b"}, "all files"), ({"match": "a*", "stmp": 1}, "stmp")],
)
def test_a_wrong_block_is_refused_even_if_no_file_fits_it(read, block, cause):
    with pytest.raises(ConfigError, match=rf"\[\[scada.files]].*{cause}"):
        read(powers((T0, 1)), files=[block])


def test_a_long_table_across_batches_and_the_repeated_hour(read, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 500)
    monkeypatch.setattr(series, "BUFFER_BYTES", 1500)
    times = pd.date_range("2023-10-28 22:00", periods=30, freq="10min", tz="UTC")
    local = times.tz_convert("Europe/Paris").tz_localize(None)
    rows = (f"{time},T1,{tag},{at}" for at, time in enumerate(local) for tag in ("active_power_kw", "x", "hub_temp_c"))
    result = read(lines("ts,turbine_id,tag,value", rows), timezone="Europe/Paris")
    assert list(result["ts"]) == list(times.tz_localize(None))
    assert list(result["active_power_kw"]) == list(result["hub_temp_c"]) == list(range(30))


def test_a_tag_that_was_retyped_is_the_same_tag(read):
    content = f"ts,tag,value\n{T0},Active power,1\n{T1},ACTIVE\u00a0POWER,2\n"
    assert list(read(content, turbine="T1", columns=NAMES)["active_power_kw"]) == [1, 2]


def test_rows_of_a_met_mast_are_passed_over_with_a_note(read, caplog):
    content = f"turbine_id,ts,wind_speed_ms\nHill/WT1,{T0},7\nHill/Mast,{T0},8\n"
    assert listed(read(content, tag_pattern=r"WT\d"), "turbine_id", "wind_speed_ms") == [["WT1", 7]]
    assert "line 3: skipped 1 row" in caplog.text


def test_irregular_rows_become_ten_minute_means(read):
    minutes = np.cumsum([0, *np.random.default_rng(0).integers(5, 8, 40)])
    rows = read(powers(*((pd.Timestamp(T0) + pd.Timedelta(minutes=minute), minute) for minute in minutes)))
    assert list(rows["ts"]) == list(pd.date_range(T0, periods=minutes[-1] // 10 + 1, freq="10min"))
    assert list(rows["active_power_kw"]) == list(pd.Series(minutes).groupby(minutes // 10).mean())


def test_quarter_hours_keep_their_stamps_and_their_length(read):
    times = pd.date_range(T0, periods=5, freq="15min")
    content = powers(*((time, 1) for time in times))
    assert list(read(content)["ts"]) == list(times)
    assert stamps(read(content, stamp="end"))[1] == T0


def test_finer_statistics_and_codes_are_not_averaged(read):
    header = "turbine_id,ts,wind_speed_ms,wind_speed_max_ms,wind_speed_std_ms,status_code"
    rows = read(lines(header, [f"T1,{T0},4,9,3,2", "T1,2023-05-14 00:05,12,20,3,7"]))
    assert rows.iloc[0, 2:].to_dict() == {
        "wind_speed_ms": 8,
        "status_code": 7,
        "wind_speed_max_ms": 20,
        "wind_speed_std_ms": 5,
    }


def test_a_deviation_in_another_unit_is_scaled_but_not_shifted(read):
    assert read(f"turbine_id,ts,hub_temp_std_c (°F)\nT1,{T0},9\n")["hub_temp_std_c"][0] == 5
