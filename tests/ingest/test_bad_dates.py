"""One bad date, a row of totals or a turbine in other letters spoils neither its file nor its farm."""

import numpy as np
import pandas as pd
import pytest

from tests.ingest.exports import powers, workbook
from tests.ingest.onboarding import listed, onboard, scada_file, windy_day
from wind_assets.farm.folder import Farm
from wind_assets.ingest import staging
from wind_assets.ingest._mapping import series
from wind_assets.ingest._opening import decoding
from wind_assets.ingest.frames import read_scada

TIMES = pd.date_range("2023-05-14", periods=288, freq="10min")
WIND, POWER = windy_day()


def with_times(**changed):
    """Two days of rows. `at_7` replaces the time on line 9."""
    times = {f"at_{at}": time for at, time in enumerate(TIMES)} | changed
    return powers(*((time, at) for at, time in enumerate(times.values())))


@pytest.mark.parametrize(
    "stamp",
    [
        *("2000-01-01 00:00", "2025-05-14 01:10", "2023-07-14 01:10", "2071-05-14 01:10"),
        *("1970-01-01 00:00", "9999-12-31 23:59", "0000-00-00 00:00:00", "1023-05-14 01:10", "0"),
    ],
)
@pytest.mark.parametrize("is_streamed", [False, True])
def test_a_stray_row_is_set_aside_and_named(read, caplog, monkeypatch, stamp, is_streamed):
    if is_streamed:
        monkeypatch.setattr(decoding, "BLOCK_BYTES", 1500)
        monkeypatch.setattr(series, "BUFFER_BYTES", 100)
    assert list(read(with_times(at_7=stamp))["ts"]) == list(TIMES.delete(7))
    assert "export.csv, line 9: skipped 1 row" in caplog.text


def test_the_rows_of_a_clock_that_was_reset_are_set_aside(read, caplog):
    reset = {f"at_{at}": pd.Timestamp("2000-01-01") + pd.Timedelta(minutes=10 * at) for at in range(12)}
    assert list(read(with_times(**reset))["ts"]) == list(TIMES[12:])
    assert "from line 2: skipped 12 rows dated 2000-01-01" in caplog.text


@pytest.mark.parametrize(
    "times",
    [
        TIMES.append(TIMES[:12] + pd.Timedelta(days=60)),
        pd.date_range("2020-01-01", periods=40, freq="D").append(TIMES[:1]),
    ],
    ids=["two hours after an outage", "occasional readings"],
)
def test_rows_after_a_real_gap_stay(read, times):
    assert len(read(powers(*((time, 1) for time in times)))) == len(times)


def test_a_stray_row_in_a_file_of_its_own_waits_until_others_lie_near_it(save, tmp_path, caplog):
    save('timezone = "UTC"', "farm.toml")
    paths = [save(with_times(), "incoming/scada/a.csv"), save(powers(("2025-05-16", 1)), "incoming/scada/b.csv")]
    staging.sync(farm := Farm.open(tmp_path), "scada")
    assert list(staging.ScadaIndex(farm).partitions) == [("T1", "2023-05")]
    assert "scada/b.csv: skipped 1 row of T1 dated 2025-05-16" in caplog.text
    assert staging.files(farm).loc[1, ["rows", "notes"]].tolist() == [0, caplog.messages[0]]
    assert list(read_scada(paths, farm.config)["ts"]) == list(TIMES)
    save(powers(("2025-05-17", 1)), "incoming/scada/c.csv")
    staging.sync(farm, "scada")
    assert len(staging.ScadaIndex(farm).read("T1", "2025-05")) == 2


def test_a_row_that_was_set_aside_as_future_is_read_later(save, tmp_path):
    now = pd.Timestamp.now().floor("D")
    times = [*pd.date_range(end=now, periods=100, freq="10min"), now + pd.Timedelta(days=4)]
    save('timezone = "UTC"', "farm.toml")
    save(powers(*((time, 1) for time in times)), "incoming/scada/a.csv")
    assert staging.sync(farm := Farm.open(tmp_path), "scada").loaded
    assert "in the future" in staging.files(farm)["notes"][0]
    assert pd.Timestamp(staging.next_retry(farm), unit="s").floor("D") == now + pd.Timedelta(days=3)


@pytest.mark.parametrize(
    "end",
    [
        *("9999-12-31", "31.12.9999", "12/31/9999 11:59 PM", "99991231", "2958465", "2099-12-31", "1970-01-01 01:00"),
        *(
            "1900-01-01",
            "30.12.1899",
            "00.01.1900",
            "01.01.70",
            "0001-01-01T00:00:00",
            "0000-00-00",
            "00.00.0000 00:00",
        ),
    ],
)
@pytest.mark.parametrize("kind", ["alarms", "work_orders"])
def test_a_placeholder_end_is_a_blank(read, end, kind):
    rows = f"T1;2023-05-14;2023-05-15;Leak\nT1;2023-05-16;{end};Crack\nT1;2023-05-17;{end};Noise\n"
    log = read(f"Turbine;Start;End;Description\n{rows}", kind=kind)
    assert listed(log, "ended_at") == [["15 00:00"], [""], [""]]


@pytest.mark.parametrize("start", ["1970-01-01 00:00:00", "2000-01-01 00:00:00"])
def test_init_is_not_misled_by_a_placeholder_start(tmp_path, start):
    rows = "".join(f"T1,{time},{time + pd.Timedelta(minutes=4)},Pitch fault\n" for time in TIMES[:240:6])
    farm = onboard(tmp_path, {"alarms/a.csv": f"Turbine,Start,End,Message\nT1,{start},{TIMES[0]},Reboot\n{rows}"})
    alarms = farm.read("alarms")
    assert list(alarms["ended_at"] - alarms["started_at"]) == [pd.Timedelta(minutes=4)] * 40
    assert any("a.csv, line 2: skipped 1 row" in finding for finding in farm.findings)


def test_init_takes_a_column_of_placeholders_for_the_ends(tmp_path):
    content = "Turbine,Start,End,Text\nT1,2023-05-14,9999-12-31,Leak\nT1,2023-05-15,9999-12-31,Crack\n"
    assert 'ended_at = "End"' in onboard(tmp_path, {"work_orders/a.csv": content}).text


@pytest.mark.parametrize(
    "footer", ["Total,,8.1,99999", ",Summe,8.1,99999", ",,8.1,99999", "Total,99999", "Min,,1,2\nMax,,3,4", "(144 rows)"]
)
def test_totals_at_the_end_are_passed_over(tmp_path, footer):
    content = scada_file(**{"Wind (m/s)": WIND, "Power (kW)": POWER}) + footer + "\n"
    farm = onboard(tmp_path, {"scada/a.csv": content})
    assert list(farm.read("scada")["active_power_kw"]) == list(POWER)
    assert not farm.unsure() - {"stamp"} and any("line 146" in finding for finding in farm.findings)


def test_a_total_in_a_workbook_or_a_log_is_passed_over(read):
    sheet = [["turbine_id", "ts", "active_power_kw"], ["T1", TIMES[0].to_pydatetime(), 5], [None, "Gesamt", 5]]
    assert len(read(workbook({"a": sheet}), "a.xlsx")) == 1
    assert len(read("Start,Turbine,Description\n2023-05-14,T1,Leak\nTotal: 1,T1,\n", kind="work_orders")) == 1


def test_a_trailing_minus_is_read(tmp_path):
    power = [f"{abs(kw):.1f}{'-' * (kw < 0)}".replace(".", ",") for kw in (POWER - 60).tolist()]
    farm = onboard(tmp_path, {"scada/a.csv": scada_file(**{"Wind (m/s)": WIND.astype(int), "Power (kW)": power})})
    assert list(farm.read("scada")["active_power_kw"]) == list(np.round(POWER - 60, 1))


def test_init_joins_a_turbines_two_spellings(tmp_path):
    first = scada_file(**{"Wind (m/s)": WIND, "Power (kW)": POWER})
    second = first.replace("T1", "t1").replace("2023-05-14", "2023-05-15")
    orders = "Turbine,Start,Description\nt1,2023-05-14,Leak\nT1,2023-05-15,Leak\n"
    farm = onboard(tmp_path, {"scada/a.csv": first, "scada/b.csv": second, "work_orders/a.csv": orders})
    assert list(farm.read("scada")["turbine_id"]) == ["T1"] * 288
    assert list(farm.read("work_orders")["turbine_id"]) == ["T1"] * 2
    assert "turbine_names" in farm.unsure()


@pytest.mark.parametrize("kind", ["scada", "alarms"])
def test_a_later_file_in_other_letters_is_named_with_the_setting(save, tmp_path, caplog, kind):
    save('timezone = "UTC"', "farm.toml")
    save(powers((TIMES[0], 1)), "incoming/scada/a.csv")
    save(f"turbine_id,Timestamp,active_power_kw,message\nt1,{TIMES[1]},1,Stop\n", f"incoming/{kind}/b.csv")
    for each in ("scada", "alarms"):
        staging.sync(Farm.open(tmp_path), each)
    assert f'turbine_names = {{ "t1" = "T1" }} under [{kind}]' in caplog.text
