import pandas as pd
import pytest

from tests.ingest.exports import powers, stamps
from wind_assets.ingest._opening import decoding

PARIS = {"timezone": "Europe/Paris"}


@pytest.mark.parametrize(
    "spelling",
    [
        "2023-01-13T14:20:00Z",
        "2023-01-13 15:20:00 +0100",
        "2023-01-13 09:20 UTC-5",
        "2023-01-13 15:20 CET",
        "2023/1/13 14:20",
        "13.01.23 14:20",
        "1/13/2023 2:20:00 PM",
        "Fri, 13 Jan 2023 14:20:00 GMT",
        "January 13th, 2023 at 2:20 p.m.",
        "20230113T142000Z",
        "20230113 14:20:00",
        "1673619600",
        "1673619600000",
        "44939.59722",
    ],
)
def test_spellings_of_one_moment(read, spelling):
    assert list(read(powers((f'"{spelling}"', 1)))["ts"]) == [pd.Timestamp("2023-01-13 14:20")]


@pytest.mark.parametrize("spelling", ["soon", "2023-02-30 00:00", "2023-01-13 25:00", "2023011314", "0023-01-13", "12"])
def test_what_is_no_time_is_named_with_its_line(refusal, spelling):
    message = refusal(powers(("2023-01-01 00:00", 1), (spelling, 2)))
    assert "export.csv, line 3" in message
    assert spelling in message


def test_day_or_month_first_is_never_guessed(read, refusal):
    content = powers(("01/02/2023 00:00", 1))
    assert 'date_order = "DMY" or "MDY"' in refusal(content)
    assert stamps(read(content, date_order="DMY")) == ["2023-02-01 00:00"]
    assert stamps(read(content, date_order="MDY")) == ["2023-01-02 00:00"]


def test_a_date_far_down_the_file_settles_the_order(read, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 64)
    rows = read(powers(*((f"02/{day:02}/2023 00:00", day) for day in range(1, 14))))
    assert stamps(rows) == [f"2023-02-{day:02} 00:00" for day in range(1, 14)]


def test_both_orders_in_one_file_are_refused(refusal):
    assert "line 3" in refusal(powers(("13/02/2023 00:00", 1), ("02/14/2023 00:00", 2)))


def test_date_and_time_in_two_columns(read):
    rows = read("Turbine;Date;Time;active_power_kw\nT1;31.01.2023;23:50;1\nT1;31.01.2023;24:00;2\n")
    assert stamps(rows) == ["2023-01-31 23:50", "2023-02-01 00:00"]


def test_local_time_needs_a_zone(refusal):
    assert "timezone =" in refusal(powers(("2023-01-01 00:00", 1)), farm={"timezone": None})


@pytest.mark.parametrize(
    ("top", "expected"),
    [
        ("turbine_id,ts,", "2023-07-01 10:00"),
        ("turbine_id,Time (UTC),", "2023-07-01 12:00"),
        ("turbine_id,Time (UTC+01:00),", "2023-07-01 11:00"),
        ("turbine_id,Time (Europe/Lisbon),", "2023-07-01 11:00"),
        ("# Time zone: America/New_York\nturbine_id,ts,", "2023-07-01 16:00"),
    ],
)
def test_the_files_own_zone_comes_before_the_farms(read, top, expected):
    assert stamps(read(f"{top}active_power_kw\nT1,2023-07-01 12:00,1\n", farm=PARIS)) == [expected]


def test_a_skipped_hour_shows_that_the_zone_is_wrong(refusal):
    assert "line 2: '2023-03-26 02:30' does not exist" in refusal(powers(("2023-03-26 02:30", 1)), farm=PARIS)


@pytest.mark.parametrize(
    ("local", "utc"),
    [
        (["02:00", "02:10", "02:00", "02:10"], ["00:00", "00:10", "01:00", "01:10"]),
        (["02:00", "02:00", "02:10", "02:10"], ["00:00", "01:00", "00:10", "01:10"]),
        (["01:50", "02:30", "02:10", "02:50", "03:00"], ["23:50", "00:30", "01:10", "01:50", "02:00"]),
    ],
)
def test_the_repeated_hour_is_told_from_the_order_of_rows(read, local, utc):
    rows = read(powers(*((f"2023-10-29 {time}", at) for at, time in enumerate(local))), farm=PARIS)
    assert [stamp[-5:] for stamp in stamps(rows.sort_values("active_power_kw"))] == utc


def test_a_repeated_hour_that_is_there_once_needs_a_setting(read, refusal):
    content = powers(("2023-10-29 02:00", 1), ("2023-10-29 02:10", 2))
    assert "repeated_hour" in refusal(content, farm=PARIS)
    assert stamps(read(content, farm=PARIS, repeated_hour="second")) == ["2023-10-29 01:00", "2023-10-29 01:10"]


def test_an_interval_may_end_as_the_clocks_go_forward(read):
    assert stamps(read(powers(("2023-03-26 02:00", 1)), farm=PARIS, stamp="end")) == ["2023-03-26 00:50"]


def test_a_header_can_say_that_stamps_are_ends(read):
    rows = read("turbine_id,Period end,active_power_kw\nT1,2023-02-01 00:00,1\n", columns={"ts": "Period end"})
    assert stamps(rows) == ["2023-01-31 23:50"]


@pytest.mark.parametrize(("minutes", "stamp"), [(1, "start"), (5, "start"), (1, "end"), (5, "end")])
def test_finer_rows_become_ten_minute_means(read, minutes, stamp):
    starts = pd.date_range("2023-01-31 23:50", periods=20 // minutes, freq=f"{minutes}min")
    lines = [
        f"T1,{start + pd.Timedelta(minutes=minutes * (stamp == 'end'))},{start.day * 10 + (-1) ** at},"
        f"{(350, 10)[at % 2]},{minutes},{20 if at else -273}\n"
        for at, start in enumerate(starts)
    ]
    header = "turbine_id,ts,active_power_kw,wind_direction_deg,active_energy_kwh,ambient_temp_c\n"
    rows = read(header + "".join(lines), stamp=stamp)
    assert stamps(rows) == ["2023-01-31 23:50", "2023-02-01 00:00"]
    assert rows.iloc[:, 2:].to_dict("list") == {
        "ambient_temp_c": [20, 20],
        "wind_direction_deg": [0, 0],
        "active_power_kw": [310, 10],
        "active_energy_kwh": [10, 10],
    }


def test_a_row_off_the_grid_is_kept_for_cleaning_to_flag(read):
    times = [f"2023-01-01 00:{minute}" for minute in ("00", "10", "15", "20", "30", "40")]
    assert stamps(read(powers(*((time, 1) for time in times)))) == times
