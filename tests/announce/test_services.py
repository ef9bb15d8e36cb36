"""Apprise's own code for each service, with every request led to the server on loopback."""

from urllib.parse import urlsplit

import pytest
from requests.adapters import HTTPAdapter

from wind_assets.announce.notices import announce_failures
from wind_assets.farm.folder import Farm

PAGE = "https://intranet.example/north_ridge-1"
LIMITED = {
    "Pushover": (f"pover://{'u' * 30}@{'a' * 30}", lambda sent: sent["message"]),
    "PagerDuty": ("pagerduty://integration@key", lambda sent: sent["payload"]["summary"]),
    "WhatsApp": ("whatsapp://token@12345/15551234567", lambda sent: sent["text"]["body"]),
}


@pytest.fixture(autouse=True)
def only_loopback(server, monkeypatch):
    send = HTTPAdapter.send

    def to_server(adapter, request, **options):
        request.url = f"http://127.0.0.1:{server.server_port}{urlsplit(request.url).path}"
        return send(adapter, request, **options | {"proxies": {}})

    monkeypatch.setattr(HTTPAdapter, "send", to_server)


def eight_failures(live):
    causes = {f"step{number}": f"T{number} has run at 80 °C. " + "More is to be said. " * 8 for number in range(8)}
    return announce_failures(Farm.open(live.farm.root), causes)


@pytest.mark.parametrize(("url", "text_of"), LIMITED.values(), ids=LIMITED)
def test_a_long_message_comes_in_pieces_that_the_service_accepts(live, server, url, text_of):
    server.answer = lambda sent: 200 if len(text_of(sent).encode()) <= 1024 else 400
    live.configure(url, report_url=PAGE)
    outcome = eight_failures(live)
    assert (outcome.sent, outcome.pending) == (1, 0) and len(server.messages) > 1
    whole = " ".join(map(text_of, server.messages))
    assert [whole.count(f"T{number} has run") for number in range(8)] == [1] * 8


def test_only_the_pieces_that_did_not_arrive_are_sent_again(live, server):
    url, text_of = LIMITED["Pushover"]
    live.configure(f"{url}?overflow=split", report_url=PAGE)
    server.answer = lambda sent: 500 if "(2/" in sent["title"] else 200
    assert [eight_failures(live).pending for _ in range(2)] == [1, 1]
    server.answer = lambda sent: 200
    assert [eight_failures(live).sent for _ in range(2)] == [1, 0]
    whole = " ".join(map(text_of, server.messages))
    assert [whole.count(f"T{number} has run") for number in range(8)] == [1] * 8


def test_of_several_numbers_only_the_one_that_failed_is_tried_again(live, server):
    live.configure("whatsapp://token@12345/15551234567/15557654321")
    server.answer = lambda sent: 500 if sent["to"].endswith("321") else 200
    assert live.run(101, live.warning("w1", 101)).pending == 1
    server.answer = lambda sent: 200
    live.run(101, live.warning("w1", 101))
    assert [sent["to"][-3:] for sent in server.messages] == ["567", "321"]


@pytest.mark.parametrize(
    ("url", "field"), [(f"discord://{'1' * 18}/{'t' * 64}", "content"), ("mmost://127.0.0.1/token", "text")]
)
def test_markdown_from_files_is_escaped_and_the_link_is_not(live, server, url, field):
    live.configure(url, report_url=PAGE)
    live.run(101, live.warning("w1", 101, summary="**Now** [click](http://x) @all"))
    text = server.messages[0][field]
    assert r"\*\*Now\*\* \[click\]\(" in text and "@all" not in text
    assert text.endswith(f"\n{PAGE}/warnings/w1.html")


def test_teams_gets_a_link_that_works(live, server):
    live.configure("workflows://127.0.0.1/workflow/signature", report_url=PAGE)
    live.run(101, live.warning("w1", 101, summary="[click](http://x)"))
    text = server.messages[0]["attachments"][0]["content"]["body"][-1]["text"]
    assert text.startswith(r"\[click\]") and text.endswith(f"[Open the page]({PAGE}/warnings/w1.html)")
