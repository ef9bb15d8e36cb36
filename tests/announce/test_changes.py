"""What is told after a warning's first message, and how the warnings of a group share one."""

import json

import pandas as pd

from tests.announce.conftest import START
from tests.announce.test_notify import titles
from wind_assets.announce.reviews import record_review

SIGNAL = "generator_bearing_1_temp_c"


def hot(live, now, peak, peak_day=104, severity="high", **columns):
    """`now` and `peak` are degrees above the expected 60 °C."""
    readings = {
        f"{when}_{name}": value
        for when, excess in (("latest", now), ("peak", peak))
        for name, value in {"signal": SIGNAL, "measured": 60 + excess, "expected": 60, "limit_ratio": 3}.items()
    }
    peak_at = START + pd.Timedelta(days=peak_day)
    return live.warning(
        "w1", 101, peak_severity=severity, peak_at=peak_at, latest_indicator=SIGNAL, **readings, **columns
    )


def member(live, turbine, raised, closed=None, **columns):
    return live.warning(turbine, raised, closed, turbine_id=turbine, group_id="A", **columns)


def test_an_escalation_gives_the_current_reading_and_the_peak_with_its_day(live, server):
    live.run(101, hot(live, 6, 6, severity="medium"))
    live.run(105, hot(live, 14, 17))
    text = server.messages[1]["message"]
    assert "Latest, on 2024-04-14" in text and "is 74.0 °C, 14.0 °C above the expected 60.0 °C" in text
    assert "At its peak, on 2024-04-13" in text and "was 77.0 °C" in text


def test_a_high_warning_is_told_again_for_each_five_degrees_and_for_a_trip(live):
    sent = [live.run(day, hot(live, peak, peak)).sent for day, peak in enumerate([15, 18, 20, 24, 25], 101)]
    assert sent == [1, 0, 1, 0, 1]
    assert [live.run(day, hot(live, 25, 25, has_tripped=True)).sent for day in (106, 107)] == [1, 0]


def test_a_closing_is_told_once_and_only_to_those_who_had_heard(live, server):
    live.run(101, live.warning("w1", 101))
    live.configure(server.url, f"{server.url}/new")
    for day in (110, 111):
        live.run(day, live.warning("w1", 101, 109, close_reason="repair"))
    assert [message["path"] for message in server.messages] == ["/", "/"]
    assert [message["type"] for message in server.messages] == ["warning", "success"]
    assert "closed on 2024-04-19, because the part was repaired" in server.messages[1]["message"]


def test_a_warning_that_opens_again_is_told_again(live, server):
    for day, closed in enumerate([None, 102, None, None], 101):
        live.run(day, live.warning("w1", 101, closed))
    assert [title.partition(", ")[2] for title in titles(server)] == ["medium severity", "closed", "open again"]


def test_a_dismissal_that_lapses_is_told(live, server):
    live.run(101, live.warning("w1", 101, peak_severity="low"))
    record_review(live.farm, "w1", "dismissed")
    assert [live.run(day, live.warning("w1", 101)).sent for day in (102, 103)] == [1, 0]
    assert "has risen to medium severity. Its dismissal has lapsed," in server.messages[1]["message"]


def test_an_upgrade_repeats_nothing_and_tells_no_old_closing(live, server):
    def warnings(closed):
        return [hot(live, 30, 30), live.warning("w2", 101, closed, component="gearbox")]

    live.run(101, hot(live, 6, 6, severity="medium"), warnings(None)[1])
    live.run(105, *warnings(None))
    path = live.farm.journal / "announcements.json"
    journal = json.loads(path.read_text()) | {"release": "0.2.0", "data_until": "2024-04-30T00:00:00"}
    journal["entries"] = [
        {name: entry[name] for name in ("warning", "is_news", "delivered_to")}
        | {"was_high": entry["peak_severity"] == "high", "turned_high": next(iter(entry["updates"]), None)}
        for entry in journal["entries"]
    ]
    path.write_text(json.dumps(journal))
    assert [live.run(day, *warnings(110)).sent for day in (121, 122)] == [0, 0]
    assert live.run(123, hot(live, 1, 30, closed=123), warnings(110)[1]).sent == 1


def test_a_group_is_announced_once(live, server):
    first = [member(live, turbine, 101) for turbine in "AB"]
    live.run(101, *first)
    live.run(108, *first, member(live, "C", 108))
    live.run(109, member(live, "A", 101, 109), member(live, "B", 101, 109), member(live, "C", 108))
    assert titles(server) == ["2 generator bearing warnings, raised at about the same time", "2 warnings have closed"]
    assert "still open on C" in server.messages[1]["message"]


def test_a_member_that_is_worse_than_what_was_told_is_announced(live):
    low = member(live, "A", 101, peak_severity="low")
    live.run(101, low)
    assert live.run(102, low, member(live, "B", 102)).sent == 1
    assert live.run(103, low, member(live, "B", 102), member(live, "C", 103)).sent == 0
    assert live.run(104, low, member(live, "B", 102), member(live, "C", 103, peak_severity="high")).sent == 1


def test_a_group_that_was_dismissed_hides_no_later_warning(live):
    live.run(101, member(live, "A", 101))
    record_review(live.farm, "A", "dismissed")
    assert live.run(105, member(live, "A", 101), member(live, "B", 105)).sent == 1


def test_a_warning_whose_wording_changes_is_not_announced_again(live, server):
    live.run(101, live.warning("w1", 101, summary="It runs hot. Check it.", advice="Check it."))
    live.run(102, live.warning("w1", 101, summary="The bearing is too hot. Inspect it.", advice="Inspect it."))
    (message,) = server.messages
    assert "It runs hot.\nHow soon: Within a month" in message["message"]
    assert "What to check: Check it." in message["message"]
