import logging
import shutil
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from wind_assets.announce.notify import Announcement
from wind_assets.announce.reviews import record_review
from wind_assets.farm.errors import ConfigError, StorageError


def test_a_new_warning_is_announced_once_even_after_a_rebuild(live, server):
    warning = live.warning("w1", 101)
    assert live.run(101, warning) == Announcement(sent=1)
    shutil.rmtree(live.farm.lake)
    shutil.rmtree(live.farm.scratch)
    assert live.run(101, warning) == live.run(102, warning) == Announcement()
    (message,) = server.messages
    assert message["title"] == "Hill (simulated): T01 generator bearing, medium severity"
    assert message["message"] == (
        "It runs hot.\nHow soon: Within a month, as a rule of thumb for medium severity.\n"
        "Raised 2024-04-11 00:00 UTC. Warning w1."
    )


def test_runs_at_once_announce_once(live, server):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: live.run(101, live.warning("w1", 101)), range(4)))
    assert len(server.messages) == 1


def test_the_first_run_is_history(operator, server):
    operator.configure(server.url)
    for day in (100, 101):
        assert operator.run(day, operator.warning("w1", 100)) == Announcement()
    assert not server.messages


@pytest.mark.parametrize(
    ("today", "raised", "closed"),
    [(100, 80, None), (400, 200, None), (400, 399, None), (130, 105, 120)],
    ids=["older data arrives", "a year arrives at once", "and it ends long ago", "already over"],
)
def test_a_backfill_announces_nothing(live, server, today, raised, closed):
    assert live.run(today, live.warning("w1", raised, closed)) == Announcement()
    assert not server.messages


@pytest.mark.parametrize(("today", "raised"), [(131, 102), (101, 96)], ids=["a monthly export", "a late turbine"])
def test_data_that_is_a_little_late_is_still_news(live, today, raised):
    assert live.run(today, live.warning("w1", raised)).sent == 1


def test_exports_that_come_one_turbine_at_a_time_lose_no_news(live):
    live.run(130, others_on=[100])
    assert live.run(130, live.warning("w1", 105), others_on=[130]).sent == 1


def test_catching_up_with_today_after_a_long_outage_is_news(live):
    today = (pd.Timestamp.now() - pd.Timestamp("2024-01-01")).days
    assert live.run(today, live.warning("w1", today - 10)).sent == 1


def test_a_wrong_url_is_reported_before_there_is_anything_to_send(live):
    live.configure("not a url")
    assert "URL 1: Apprise does not accept" in live.run(101).problems[0]


def test_an_episode_whose_start_moves_is_not_new_but_the_next_one_is(live):
    assert live.run(102, live.warning("w1", 102)).sent == 1
    assert live.run(103, live.warning("moved", 101)).sent == 0
    assert live.run(106, live.warning("moved", 101, 104), live.warning("next", 106)).sent == 2  # one has closed


def test_a_mild_warning_waits_until_it_is_severe_enough(live, server):
    live.configure(server.url, min_severity="high")
    assert live.run(101, live.warning("w1", 101)).sent == 0
    assert live.run(120, live.warning("w1", 101, peak_severity="high")).sent == 1


def test_a_dismissed_warning_stays_silent_until_it_grows(live, server):
    live.configure(server.url, min_severity="high")
    live.run(101, live.warning("w1", 101))
    record_review(live.farm, "w1", "dismissed")
    live.configure(server.url)
    assert live.run(110, live.warning("w1", 101)).sent == 0
    assert live.run(120, live.warning("w1", 101, peak_severity="high")).sent == 1


def test_only_the_destination_that_failed_is_tried_again(live, server):
    live.configure(f"{server.url}/a", f"{server.url}/b")
    warnings = [live.warning(f"w{number}", 101, turbine_id=f"T{number}") for number in range(5)]
    server.down = {"/a"}
    outcome = live.run(101, *warnings)
    assert (outcome.sent, outcome.pending, len(server.refused)) == (5, 5, 5)
    assert ["URL 1" in problem and "error=500" in problem for problem in outcome.problems] == [True]
    server.down = set()
    assert live.run(101, *warnings) == Announcement(sent=5)
    assert [message["path"] for message in server.messages] == ["/b"] * 5 + ["/a"] * 5


def test_a_secret_comes_from_the_environment_and_shows_nowhere(live, server, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    live.configure(server.url + "/${HOOK_TOKEN}")
    monkeypatch.delenv("HOOK_TOKEN", raising=False)
    assert "HOOK_TOKEN is not set" in live.run(101, live.warning("w1", 101)).problems[0]
    monkeypatch.setenv("HOOK_TOKEN", "sesame")
    server.down = {"/sesame"}
    outcome = live.run(101, live.warning("w1", 101))
    assert len(server.refused) == 1
    assert "sesame" not in f"{outcome} {caplog.text} {(live.farm.journal / 'announcements.json').read_text()}"


def test_a_url_that_is_none_is_reported_by_its_number(live, server):
    live.configure("not a url", server.url)
    outcome = live.run(101, live.warning("w1", 101))
    assert (outcome.sent, outcome.pending) == (1, 1)
    assert "URL 1: Apprise does not accept" in outcome.problems[0]


def test_a_wrong_setting_is_named(live):
    live.configure(min_severity="urgent")
    with pytest.raises(ConfigError, match=r"\[notify\]: min_severity"):
        live.run(101)


@pytest.mark.parametrize(
    ("form", "shown"), [("text", "<script> [x](y)"), ("html", "&lt;script&gt;"), ("markdown", r"\[x\]\(y\)")]
)
def test_text_from_files_stays_text(live, server, form, shown):
    live.configure(f"{server.url}?format={form}")
    text = "<script> [x](y) @everyone <at>all</at>\r\nmore"
    live.run(101, live.warning("w1", 101, turbine_id=text, summary=text))
    (message,) = server.messages
    assert shown in message["message"]
    assert "@everyone" not in message["message"] and "<at>" not in message["message"]
    assert not set(message["title"]) & set("<>[]@\r\n")


def test_a_damaged_journal_is_set_aside_and_repeats_nothing(live, server):
    live.run(101, live.warning("w1", 101))
    (live.farm.journal / "announcements.json").write_text("{")
    assert "damaged" in live.run(102, live.warning("w1", 101)).problems[0]
    assert (live.farm.journal / "announcements.damaged").read_text() == "{"
    live.run(103, live.warning("w1", 101), live.warning("w2", 103, component="gearbox"))
    assert [message["message"][-3:] for message in server.messages] == ["w1.", "w2."]


def test_a_journal_of_a_newer_release_is_refused(live):
    (live.farm.journal / "announcements.json").write_text('{"format_version": 99}')
    with pytest.raises(StorageError, match="Upgrade"):
        live.run(101)


def titles(server):
    return [message["title"].partition(": ")[2] for message in server.messages]


def test_turning_high_is_announced_once(live, server):
    for day, severity in enumerate(["low", "medium", "high", "high", "medium", "high"], 101):
        live.run(day, live.warning("w1", 101, peak_severity=severity))
    assert titles(server) == ["T01 generator bearing, low severity", "T01 generator bearing, now high severity"]


def test_a_warning_from_before_the_first_run_is_news_when_it_turns_high(operator, server):
    operator.configure(server.url)
    always_high = operator.warning("w2", 20, component="yaw", peak_severity="high")
    operator.run(100, operator.warning("w1", 20), always_high)
    operator.run(101, operator.warning("w1", 20, peak_severity="high"), always_high)
    assert titles(server) == ["T01 generator bearing, now high severity"]


def test_turning_high_in_a_backfill_is_history(live):
    live.run(101, live.warning("w1", 101))
    assert live.run(400, live.warning("w1", 101, peak_severity="high")).sent == 0


def test_a_part_and_each_of_its_sensors_are_announced_apart(live, server):
    first, second = ({"kind": "sensor", "signal": f"generator_bearing_{number}_temp_c"} for number in (1, 2))
    assert live.run(101, live.warning("sensor", 101, **first)).sent == 1
    assert live.run(102, live.warning("part", 102), live.warning("other", 102, **second)).sent == 2
    assert live.run(103, live.warning("moved", 102, **first)).sent == 0
    assert [title.count(" sensor,") for title in titles(server)] == [1, 0, 1]


def test_what_an_upgrade_finds_in_old_data_is_history(live, server):
    live.run(110, live.warning("w1", 105))
    live.downgrade()
    live.run(110, live.warning("w1", 105))
    found = [live.warning("w1", 105, peak_severity="high"), live.warning("w2", 110, component="gearbox")]
    assert live.run(110, *found).sent == 0
    assert live.run(111, *found, live.warning("w3", 111, component="yaw")).sent == 1
    assert [message["message"][-3:] for message in server.messages] == ["w1.", "w3."]


def test_a_message_links_to_its_evidence(live, server):
    live.configure(server.url, report_url="https://intranet.example/hill/index.html")
    live.run(101, live.warning("w1", 101))
    assert server.messages[0]["message"].endswith("\nhttps://intranet.example/hill/warnings/w1.html")
    live.configure(report_url="intranet")
    with pytest.raises(ConfigError, match="report_url"):
        live.run(102)
