import getpass
import queue
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.farms import add_settings
from tests.workbench.served import client_of, open_warning, published_copy, swap_warehouse
from wind_assets.announce.cases import read_events
from wind_assets.announce.reviews import record_review

SCRIPT = "<script>alert(1)</script>"
AS_FORM = {"content-type": "application/x-www-form-urlencoded"}


@pytest.fixture
def key(client):
    return open_warning(client)["warning_id"]


def listed(client, name):
    on_page = re.findall(r"warnings/(\w+).html#case", client.get("/cases.html", params={"list": name}).text)
    from_api = [case["warning_id"] for case in client.get("/api/v1/cases", params={"list": name}).json()]
    assert from_api == [key for key in on_page if client.get(f"/api/v1/cases/{key}").status_code == 200]
    return on_page


def test_every_action_shows_at_once_with_its_author_and_stays_text(client, key):
    client.post(f"/cases/{key}", data={"note": "Oil sample ordered", "assignee": SCRIPT, "due_on": "2030-01-02"})
    page = client.post(f"/cases/{key}", data={"note": SCRIPT}).text
    assert all(text in page for text in ("Oil sample ordered", "2030-01-02", "&lt;script&gt;", getpass.getuser()))
    for path in (f"/warnings/{key}.html", f"/requests/{key}.html", "/cases.html", "/"):
        assert SCRIPT not in client.get(path).text
    case = client.get(f"/api/v1/cases/{key}").json()
    assert [event["note"] for event in case["events"]] == ["Oil sample ordered", SCRIPT]
    assert case["assignee"] == case["warning"]["assignee"] == SCRIPT


def test_the_lists_hold_open_overdue_and_my_cases(client, key):
    def lists():
        return [name for name in ("open", "overdue", "mine", "all") if key in listed(client, name)]

    assert lists() == ["open"]
    client.post(f"/api/v1/cases/{key}/actions", json={"assignee": "a colleague", "due_on": "2199-01-01"})
    assert lists() == ["open", "all"]
    client.post(f"/api/v1/cases/{key}/actions", json={"assignee": getpass.getuser().upper(), "due_on": "2020-01-01"})
    assert lists() == ["open", "overdue", "mine", "all"]
    client.post(f"/api/v1/cases/{key}/actions", json={"outcome": "fixed"})
    assert lists() == ["all"]


def test_an_outcome_closes_the_warning_without_a_run_and_can_be_taken_back(client, key):
    before = client.get(f"/api/v1/warnings/{key}").json()
    client.post(f"/cases/{key}", data={"outcome": "normal"})
    closed, (state,) = client.get(f"/api/v1/warnings/{key}").json(), client.get("/api/v1/farms").json()
    assert (closed["is_open"], closed["close_reason"], closed["closed_at"]) == (False, "normal", state["data_until"])
    assert key not in client.get("/").text
    assert "This warning closed" in client.get(f"/requests/{key}.html").text
    client.post(f"/cases/{key}", data={"outcome": "", "shown_outcome": "normal"})
    assert client.get(f"/api/v1/warnings/{key}").json() == before
    assert key in client.get("/").text


def test_a_fixed_warning_counts_as_confirmed_at_once_and_is_no_false_warning(farm, client, key):
    swap_warehouse(farm, "update evaluation_warnings set verdict = 'false', is_provisional = false")
    assert "False warning" in client.get(f"/warnings/{key}.html").text
    page = client.post(f"/cases/{key}", data={"outcome": "fixed"}).text
    assert "Fault found and fixed" in page
    assert "False warning" not in page
    assert "<b>100%</b> (1 of 1)" in client.get("/methods.html").text
    for path in ("/", "/methods/fleet_nbm.html"):
        assert "1 of the 1 warning" in client.get(path).text
    client.post(f"/cases/{key}", data={"outcome": "", "shown_outcome": "fixed"})
    assert "1 of the 1 warning" not in client.get("/").text


def test_a_form_that_was_opened_earlier_undoes_nothing(client, key):
    as_shown = dict.fromkeys(["assignee", "due_on", "outcome", "shown_assignee", "shown_due_on", "shown_outcome"], "")
    client.post(f"/cases/{key}", data=as_shown | {"assignee": "first"})
    client.post(f"/cases/{key}", data=as_shown | {"due_on": "2030-01-02", "note": "Seen", "review": "acknowledged"})
    case = client.get(f"/api/v1/cases/{key}").json()
    assert (case["assignee"], case["due_on"], case["review_status"]) == ("first", "2030-01-02", "acknowledged")
    assert [event["note"] for event in case["events"]].count("Seen") == 1


def test_people_who_act_at_the_same_time_lose_nothing(farm, client, key):
    def add(note):
        answer = client.post(f"/api/v1/cases/{key}/actions", json={"note": note})
        return note in [event["note"] for event in answer.json()["events"]]

    notes = [f"note {number}" for number in range(16)]
    with ThreadPoolExecutor(8) as pool:
        assert all(pool.map(add, notes))
    assert sorted(read_events(farm)["note"]) == sorted(notes)


def test_a_dismissal_from_elsewhere_shows_at_once_and_the_api_undoes_it(farm, client, key):
    record_review(farm, key, "dismissed", "Known")
    assert open_warning(client)["is_dismissed"]
    answer = client.post(f"/api/v1/cases/{key}/reviews", json={"status": "acknowledged"})
    assert (answer.status_code, answer.json()["is_dismissed"], len(answer.json()["events"])) == (201, False, 2)


def test_each_action_reaches_the_webhook_without_a_run_or_a_wait(farm, client, key, server, monkeypatch):
    monkeypatch.setenv("HOOK_SECRET", "whsec_" + "a" * 32)
    add_settings(farm, f"[[notify.webhooks]]\nurl = 'http{server.url[4:]}'\nsecret = '${{HOOK_SECRET}}'\n")
    may_answer, arrived = threading.Event(), queue.Queue()
    server.answer = lambda message: arrived.put(message["data"]["case"]["note"]) or (may_answer.wait(60) and 200)
    client.post(f"/cases/{key}", data={"note": "first"})
    assert arrived.get(timeout=60) == "first"
    client.post(f"/api/v1/cases/{key}/actions", json={"note": "second"})
    may_answer.set()
    assert arrived.get(timeout=60) == "second"
    client.post(f"/api/v1/cases/{key}/reviews", json={"status": "dismissed", "note": "third"})
    assert arrived.get(timeout=60) == "third"


def test_bad_requests_get_a_4xx_that_names_the_cause_and_change_nothing(farm, client, key):
    api, form, as_json = f"/api/v1/cases/{key}/actions", f"/cases/{key}", {"content-type": "application/json"}
    refusals = [
        (422, "give a note", client.post(api, json={})),
        (422, "due_on", client.post(api, json={"due_on": "next week"})),
        (422, "author", client.post(api, json={"note": "x", "author": "someone else"})),
        (422, "not about a sensor", client.post(api, json={"outcome": "sensor_is_sound"})),
        (422, "4000 characters", client.post(api, json={"note": "x" * 4001})),
        (422, "control character", client.post(api, json={"note": "\0"})),
        (422, "note", client.post(api, content=rb'{"note": "\ud800"}', headers=as_json)),
        (422, "JSON", client.post(api, content=b"{", headers=as_json)),
        (400, "body", client.post(api, content=b"[" * 30_000, headers=as_json)),
        (413, "arge", client.post(api, json={"note": "x" * 100_000})),
        (413, "arge", client.post(form, content=iter([b"note=", b"x" * 100_000]), headers=AS_FORM)),
        (422, "due_on", client.post(form, data={"due_on": "2030-02-30", "note": "x", "review": "dismissed"})),
        (422, "Nothing was changed", client.post(form, data={"note": " "})),
        (404, "no warning", client.post("/cases/none", data={"note": "x"})),
        (404, "no warning", client.post("/api/v1/cases/none/actions", json={"note": "x"})),
        (404, "no case", client.get(f"/api/v1/cases/{key}")),
        (422, "state", client.get("/api/v1/warnings?state=new")),
        (414, "longer", client.get("/explore?" + "turbine=T01&" * 1000)),
    ]
    for status, cause, answer in refusals:
        assert (answer.status_code, cause in answer.text) == (status, True), answer.text
    assert read_events(farm).empty


def test_in_a_portfolio_an_action_goes_to_the_chosen_farm_alone(finished_farm, tmp_path):
    north, south = (published_copy(finished_farm, tmp_path / name) for name in ("north", "south"))
    with client_of(tmp_path) as client:
        warning = open_warning(client, farm="south")
        path = f"/api/v1/cases/{warning['warning_id']}/actions"
        assert client.post(path, json={"note": "Which farm?"}).status_code == 409
        assert client.post(path, params={"farm": "south"}, json={"note": "In the south"}).status_code == 201
        assert (len(read_events(north)), len(read_events(south))) == (0, 1)
        assert "In the south" in client.get(warning["url"]).text
        assert "In the south" in client.get("/reports/cases.html").text


def test_the_openapi_description_has_the_api_and_no_page(client):
    paths = client.get("/openapi.json").json()["paths"]
    assert "/api/v1/cases/{warning_id}/actions" in paths
    assert all(path.startswith("/api/v1/") for path in paths)


def test_a_warning_that_another_warnings_outcome_has_closed_stays_closed(farm, client, key):
    closed = "is_open = false, closed_at = raised_at, close_reason = 'fixed'"
    swap_warehouse(farm, f"update warnings set {closed} where warning_id = '{key}'")
    assert not client.get(f"/api/v1/warnings/{key}").json()["is_open"]
    swap_warehouse(farm, f"update warnings set outcome = 'fixed' where warning_id = '{key}'")
    assert client.get(f"/api/v1/warnings/{key}").json()["is_open"]  # the journal no longer has that outcome
