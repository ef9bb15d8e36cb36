import pandas as pd
import pytest

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.logs import ALARMS, WORK_ORDERS
from wind_assets.ingest.coverage import logged_days
from wind_assets.ingest.frames import read_alarms, read_work_orders

UTC = FarmConfig(timezone="UTC")
ALARM_HEADER = "turbine_id,started_at,ended_at,code,message\n"
ORDER_HEADER = "turbine_id,started_at,component,description\n"


def log(*entries):
    return ALARM_HEADER + "".join(f"T1,2023-01-01 {time},,,{message}\n" for time, message in entries)


def test_numbers_and_their_padding_leave_the_template(read):
    alarms = read(log(("00:00", "Oil at 81.5C"), ("00:01", "Oil at   -9C"), ("00:02", "Oil at7C")), kind="alarms")
    assert list(alarms) == ALARMS.names
    assert set(alarms["template"]) == {"Oil at #C"}
    assert alarms["message"][1] == "Oil at   -9C"


@pytest.mark.parametrize(
    ("message", "category", "component"),
    [
        ("Generator bearing temperature high", "warning", "generator_bearing"),
        ("Yaw gear error", "fault", "yaw"),
        ("Manual stop", "requested_stop", "other"),
        ("Pitch test OK", "routine", "pitch"),
        ("Pitch battery test failed", "warning", "pitch"),
        ("Gear oil level not OK", "warning", "gearbox"),
        ("Main\u00a0bearing \uff45rror", "fault", "main_bearing"),
    ],
)
def test_everyday_words_class_an_unknown_vendors_messages(read, message, category, component):
    alarms = read(log(("00:00", message)), kind="alarms")
    assert (alarms["category"][0], alarms["component"][0]) == (category, component)


def test_a_farms_rules_come_before_the_profiles_and_may_answer_half(read):
    content = log(("00:00", "Hot generator 150C"), ("00:01", "Hot HV trafo 130C"))
    rules = [{"match": "^hot gen", "category": "fault"}]
    alarms = read(content, kind="alarms", farm={"profile": "edp"}, rules=rules)
    assert alarms[["category", "component"]].to_numpy().tolist() == [["fault", "generator"], ["warning", "transformer"]]


def test_a_rule_matches_a_whole_code(read):
    content = ALARM_HEADER + "T1,2023-01-01,,41,\nT1,2023-01-02,,410,\n"
    alarms = read(content, kind="alarms", rules=[{"code": "41", "category": "fault"}])
    assert alarms[["template", "category"]].to_numpy().tolist() == [["41", "fault"], ["410", "unclassed"]]


@pytest.mark.parametrize("rule", [{"match": "x"}, {"category": "fault"}, {"match": "(", "category": "fault"}])
def test_a_rule_that_cannot_work_is_refused(read, rule):
    with pytest.raises(ConfigError, match=r"\[alarms\]: rules\.0"):
        read(log(), kind="alarms", rules=[rule])


def test_a_flood_is_one_episode_and_later_entries_change_no_earlier_one(read):
    entries = [("00:00", "Hot 1"), ("00:30", "Cold"), ("00:50", "Hot 2"), ("01:40", "Hot 3"), ("03:00", "Hot 4")]
    alarms = read(log(*entries), kind="alarms")
    assert list(alarms["episode_started_at"].dt.strftime("%H:%M")) == ["00:00", "00:30", "00:00", "00:00", "03:00"]
    pd.testing.assert_frame_equal(read(log(*entries[:3]), kind="alarms"), alarms[:3])


def test_overlapping_logs_give_each_entry_once_with_its_end(save):
    opened, closed = "T1,2023-01-01 00:00,,1,Trip\n", "T1,2023-01-01 00:00,2023-01-01 02:00,1,Trip\n"
    for first, second in ((opened, closed), (closed, opened)):
        alarms = read_alarms([save(ALARM_HEADER + first, "a.csv"), save(ALARM_HEADER + second, "b.csv")], UTC)
        assert list(alarms["ended_at"]) == [pd.Timestamp("2023-01-01 02:00")]


def test_an_alarm_may_end_in_the_second_pass_of_the_repeated_hour(read):
    content = ALARM_HEADER + "T1,2023-10-29T00:40Z,2023-10-29 02:10,1,Trip\n"
    assert read(content, kind="alarms", timezone="Europe/Paris")["ended_at"][0] == pd.Timestamp("2023-10-29 01:10")


def test_ends_before_starts_are_refused(refusal):
    content = ALARM_HEADER + "T1,2023-01-02,2023-01-01,1,a\nT1,2023-01-04,2023-01-03,1,b\n"
    assert "line 2: this entry ends before it starts" in refusal(content, kind="alarms")


def test_a_later_file_corrects_a_work_order_and_adds_another_of_the_same_day(save):
    first = save(ORDER_HEADER + "T1,2023-01-01,gearbox,Noise\nT1,2023-02-01,yaw,Tpyo\n", "a.csv")
    second = save(ORDER_HEADER + "T1,2023-01-01,generator,Noise\nT1,2023-02-01,yaw,Typo\n", "b.csv")
    third = save(ORDER_HEADER + "T1,2023-02-01,pitch,Leak\n", "c.csv")
    orders = read_work_orders([first, second, third], UTC)
    assert list(orders) == WORK_ORDERS.names
    expected = [["generator", "Noise"], ["pitch", "Leak"], ["yaw", "Typo"]]
    assert orders[["component", "description"]].to_numpy().tolist() == expected


def test_components_by_name_by_setting_by_words_or_else_other(read):
    cells = ["Main Bearing,a", "MDK20,b", ",Gear oil pump swapped", "Tower,=1+1 <script>"]
    content = ORDER_HEADER + "".join(f"T1,2023-01-0{day},{cell}\n" for day, cell in enumerate(cells, 1))
    orders = read(content, kind="work_orders", components={"mdk20": "gearbox"})
    assert list(orders["component"]) == ["main_bearing", "gearbox", "gearbox", "other"]
    assert orders["description"][3] == "Tower: =1+1 <script>"


def test_a_gap_in_the_log_is_not_a_quiet_time():
    times = pd.Series(pd.to_datetime(["2023-01-01 10:00", "2023-01-01 12:00", "2023-01-20 00:00"]))
    assert list(logged_days(times, UTC).day) == [1, 20]
    assert list(logged_days(times, FarmConfig(alarms={"quiet_days": 2})).day) == [1, 2, 3, 20, 21, 22]
    assert logged_days(times[:0], UTC).empty


def test_an_end_may_have_its_date_and_time_in_two_columns(read):
    content = (
        "Turbine;Start date;Start time;End date;End time;Message\n"
        "T1;13.08.2023;10:00;14.08.2023;12:30;Trip\nT1;15.08.2023;10:00;-;-;Trip\n"
    )
    assert list(read(content, kind="alarms")["ended_at"]) == [pd.Timestamp("2023-08-14 12:30"), pd.NaT]


def test_a_code_that_a_spreadsheet_gave_a_point_is_the_same_code(save):
    files = [save(f"{ALARM_HEADER}T1,2023-01-01,,{code},Trip\n", f"{code}.csv") for code in ("410", "410.0")]
    assert list(read_alarms(files, UTC)["code"]) == ["410"]
