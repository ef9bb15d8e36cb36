import base64
import json
import socket

import pandas as pd
import pytest
from standardwebhooks import Webhook

from scripts.servers import free_port
from tests.announce.conftest import START
from tests.announce.test_changes import hot
from wind_assets.announce.cases import Action, record_action
from wind_assets.announce.reviews import record_review
from wind_assets.announce.webhooks.sending import send_case_events, send_events
from wind_assets.farm.folder import Farm
from wind_assets.storage.lake import Lake

SECRET = "whsec_" + base64.b64encode(b"thirty-two bytes of a signing key").decode()


@pytest.fixture
def hooked(operator, server, monkeypatch):
    """A farm with a webhook that has run once, on day 100. `send` is a run, and `hook` sets the webhooks."""
    monkeypatch.setattr("wind_assets.announce.webhooks.endpoint._FIRST_PAUSE_SECONDS", 0)
    monkeypatch.setenv("HOOK_SECRET", SECRET)

    def hook(*urls, more=""):
        operator.configure(report_url="https://intranet.example/hill")
        tables = (f"\n[[notify.webhooks]]\nurl = '{url}'\nsecret = '${{HOOK_SECRET}}'\n{more}" for url in urls)
        operator.farm.config_path.write_text(operator.farm.config_path.read_text() + "".join(tables))
        operator.farm = Farm.open(operator.farm.root)

    def send(day, *warnings):
        operator.run(day, *warnings)
        rows = Lake(operator.farm.lake).read_all("warnings")
        return send_events(operator.farm, rows, [START + pd.Timedelta(days=day)])

    operator.hook, operator.send, operator.address = hook, send, f"http://127.0.0.1:{server.server_port}"
    hook(operator.address)
    send(100, operator.warning("old", 10, 20))
    return operator


def told(server):
    return [(event["type"], event["data"]["warning_id"]) for event in server.messages]


def test_a_warnings_life_arrives_as_signed_events(hooked, server):
    hooked.send(101, hot(hooked, 6, 6, severity="medium"))
    hooked.send(105, hot(hooked, 14, 17))
    for day in (110, 111):
        hooked.send(day, hot(hooked, 1, 17, closed=110, close_reason="recovery"))
    events = [Webhook(SECRET).verify(*message["request"]) for message in server.messages]
    assert [event["type"] for event in events] == ["warning.raised", "warning.escalated", "warning.closed"]
    assert [event["id"] for event in events] == [message["request"][1]["webhook-id"] for message in server.messages]
    data = events[1]["data"]
    assert [data[name] for name in ("farm", "turbine", "component", "severity")] == [
        "Hill", "T01", "generator_bearing", "high",
    ]  # fmt: skip
    assert (data["evidence"]["latest"]["measured"], data["evidence"]["peak"]["measured"]) == (74, 77)
    assert data["link"] == "https://intranet.example/hill/warnings/w1.html" and events[1]["version"] == 1


def test_the_event_of_a_method_that_agrees_names_the_warning_that_came_first(hooked, server):
    lead, further = hooked.warning("w1", 101), hooked.warning("w2", 101, method="cpps")
    hooked.send(101, lead, further, hooked.warning("w3", 101, method="cpps", component="gearbox"))
    hooked.send(105, lead | {"closed_at": START + pd.Timedelta(days=105)}, further)
    events = [(event["data"]["warning_id"], event["data"]["agrees_with"]) for event in server.messages]
    assert events == [("w1", []), ("w2", ["w1"]), ("w3", []), ("w1", ["w2"]), ("w3", [])]


def test_a_refused_event_keeps_its_id_and_its_place_and_holds_up_no_other_warning(hooked, server):
    server.answer = lambda event: 503 if event["data"]["warning_id"] == "w1" else 200
    other = hooked.warning("w2", 101, turbine_id="T02")
    hooked.send(101, hooked.warning("w1", 101), other)
    outcome = hooked.send(102, hooked.warning("w1", 101, 102), other)
    assert outcome.pending == 2 and "webhook 1: it answered with HTTP status 503" in outcome.problems[0]
    server.answer = lambda event: 200
    assert hooked.send(102, hooked.warning("w1", 101, 102), other).sent == 2
    assert told(server) == [("warning.raised", "w2"), ("warning.raised", "w1"), ("warning.closed", "w1")]
    assert [event["request"][0] for event in server.refused] == [server.messages[1]["request"][0]] * 6
    assert json.loads((hooked.farm.journal / "announcements.json").read_text())["events"] == []


def test_a_webhook_that_is_down_or_slow_is_named_and_holds_up_no_other(hooked, server, monkeypatch, caplog):
    monkeypatch.setenv("TOKEN", "sesame-seed")
    caplog.set_level("DEBUG")
    with socket.create_server(("127.0.0.1", 0)) as mute:
        urls = [f"http://127.0.0.1:{port}/${{TOKEN}}" for port in (free_port(), mute.getsockname()[1])]
        hooked.hook(*urls, hooked.address, more="timeout_seconds = 0.2")
        outcome = hooked.send(101, hooked.warning("w1", 101))
    assert (outcome.sent, outcome.pending) == (1, 2)
    assert "Connection refused" in outcome.problems[0] and "within 0.2 s" in outcome.problems[1]
    journal = (hooked.farm.journal / "announcements.json").read_text()
    assert not any(secret in f"{outcome}{caplog.text}{journal}" for secret in ("sesame", SECRET[6:]))


def test_a_secret_that_cannot_sign_is_reported_and_loses_no_event(hooked, monkeypatch):
    monkeypatch.setenv("HOOK_SECRET", "not base64!")
    assert "must be whsec_" in hooked.send(101, hooked.warning("w1", 101)).problems[0]
    monkeypatch.setenv("HOOK_SECRET", SECRET)
    assert hooked.send(101, hooked.warning("w1", 101)).sent == 1


def test_an_action_goes_out_without_a_run_and_with_the_state_of_its_case(hooked, server):
    hooked.send(101, hooked.warning("w1", 101))
    record_action(hooked.farm, "w1", Action(assignee="Ann", due_on="2024-05-01"), "Bob")
    record_review(hooked.farm, "w1", "acknowledged", "Seen")
    assert [send_case_events(hooked.farm).sent for _ in range(2)] == [2, 0]
    assert hooked.send(102, hooked.warning("w1", 101)).sent == 0
    first, second = (event["data"]["case"] for event in server.messages[1:])
    assert (first["actions"], first["author"]) == (["assigned", "due_date_set"], "Bob")
    assert (second["note"], second["assignee"], second["due_on"]) == ("Seen", "Ann", "2024-05-01")


def test_an_action_never_overtakes_the_event_that_raises_its_warning(hooked, server):
    journal = hooked.farm.journal / "announcements.json"
    before = journal.read_text()
    hooked.run(101, hooked.warning("w1", 101))
    journal.write_text(before)  # a run has written the warning, and has not yet announced it
    record_action(hooked.farm, "w1", Action(note="Early"), None)
    assert send_case_events(hooked.farm).sent == 0
    hooked.send(101, hooked.warning("w1", 101))
    assert told(server) == [("warning.raised", "w1"), ("case.changed", "w1")]


def test_a_warning_whose_id_moves_and_that_then_vanishes_is_closed_under_its_first_id(hooked, server):
    hooked.send(102, hooked.warning("w1", 102))
    hooked.send(103, hooked.warning("moved", 101))
    for day in (104, 105):
        hooked.send(day, hooked.warning("old", 10, 20))
    (_, closed) = server.messages
    assert (closed["data"]["first_warning_id"], closed["data"]["close_reason"]) == ("w1", "withdrawn")


def test_a_new_webhook_gets_no_history(hooked, server):
    hooked.hook()
    hooked.send(101, hooked.warning("w1", 101))
    record_review(hooked.farm, "w1", "acknowledged")
    hooked.send(102, hooked.warning("w1", 101))
    hooked.hook(hooked.address)
    assert hooked.send(103, hooked.warning("w1", 101)).sent == 0
