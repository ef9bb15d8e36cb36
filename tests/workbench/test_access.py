import re

import httpx2
import pytest

from scripts.servers import free_port
from tests.farms import add_settings, invoke
from tests.workbench.served import SECRETS, URL, client_of, identity_provider, open_warning, sign_in_settings
from wind_assets.announce.cases import read_events


@pytest.fixture(scope="module")
def issuer():
    with identity_provider() as url:
        yield url


@pytest.fixture
def guarded(farm, issuer, monkeypatch):
    for name, value in SECRETS.items():
        monkeypatch.setenv(name, value)
    add_settings(farm, sign_in_settings(issuer))
    with client_of(farm.root) as client:
        yield client


def bearer(name):
    return {"Authorization": f"Bearer {SECRETS[name]}"}


def way_back(client, user, path="/"):
    """The address to which the provider sends a browser after it has checked the user."""
    answer = client.get(path, follow_redirects=False)
    while answer.next_request.url.port == 8000:
        answer = client.send(answer.next_request, follow_redirects=False)
    return httpx2.post(answer.next_request.url, data={"sub": user}, trust_env=False).headers["location"]


def test_on_loopback_foreign_hosts_and_posts_from_other_sites_are_refused(farm, client):
    assert [client.get("/", headers={"Host": host}).status_code for host in ("localhost:1", "evil.test")] == [200, 400]
    path, note = f"/cases/{open_warning(client)['warning_id']}", {"note": "Seen"}
    foreign = [
        {"Origin": "https://evil.test"},
        {"Origin": "http://127.0.0.1:3000"},
        {"Origin": "null"},
        {"Referer": "https://evil.test/page"},
        {"Sec-Fetch-Site": "same-site"},
    ]
    assert {client.post(path, data=note, headers=headers).status_code for headers in foreign} == {403}
    assert read_events(farm).empty
    assert client.post(path, data=note, headers={"Origin": URL, "Sec-Fetch-Site": "same-origin"}).status_code == 200
    assert "frame-ancestors 'none'" in client.get("/").headers["content-security-policy"]


@pytest.mark.parametrize(
    ("settings", "options", "cause"),
    [
        ("", ["--host", "0.0.0.0"], "needs sign-in"),
        ("", ["--host", ""], "needs sign-in"),
        ("[workbench]\nurl = 'https://wind.example.com'", [], "[workbench.sign_in] is needed"),
        ("[[workbench.tokens]]\nname = 'a'\ntoken = 'written-secret'", [], "environment variable"),
        ("[[workbench.tokens]]\nname = 'a'\ntoken = '${NOT_SET}'", [], "NOT_SET"),
        (sign_in_settings("http://login.example.com"), [], "https://"),
    ],
)
def test_it_refuses_to_start_unprotected(tmp_path, settings, options, cause):
    (tmp_path / "farm.toml").write_text(f"name = 'farm'\n{settings}")
    output = invoke("serve", tmp_path, *options, status=1).output
    assert cause in output and "written-secret" not in output


def test_without_signing_in_nothing_can_be_read_or_changed(farm, guarded):
    key = guarded.get("/api/v1/warnings", headers=bearer("READ_TOKEN")).json()[0]["warning_id"]
    pages = ["/", f"/warnings/{key}.html", f"/requests/{key}.html", "/cases.html", "/explore", "/explore.csv", "/x/y"]
    for page in pages:
        assert "sign-in?" in guarded.get(page, follow_redirects=False).headers["location"]
    described = guarded.get("/openapi.json", headers=bearer("READ_TOKEN")).json()["paths"]
    requests = [(method, re.sub("{.*}", key, path)) for path, methods in described.items() for method in methods]
    for method, path in [*requests, ("get", "/openapi.json"), ("post", f"/cases/{key}")]:
        for headers in ({}, {"Authorization": "Bearer wrong"}):
            assert guarded.request(method, path, headers=headers, json={"note": "x"}).status_code == 401, path
    assert read_events(farm).empty


@pytest.mark.parametrize(("user", "status"), [("editor", 200), ("crew", 200), ("viewer", 403)])
def test_editors_act_under_their_address_and_viewers_only_read(farm, guarded, user, status):
    arrived = guarded.get(way_back(guarded, user, "/explore?turbine=T02"))
    assert (arrived.status_code, arrived.url) == (200, f"{URL}/explore?turbine=T02")
    key = open_warning(guarded)["warning_id"]
    assert ("<textarea" in guarded.get(f"/warnings/{key}.html").text) == (status == 200)
    assert guarded.post(f"/cases/{key}", data={"note": "Seen"}).status_code == status
    assert list(read_events(farm)["author"]) == [f"{user}@example.com"] * (status == 200)
    guarded.post("/sign-out")
    assert guarded.get("/api/v1/warnings").status_code == 401


@pytest.mark.parametrize("user", ["stranger", "unverified"])
def test_someone_who_is_not_listed_is_told_so_and_stays_out(guarded, user):
    answer = guarded.get(way_back(guarded, user))
    assert (answer.status_code, "not listed" in answer.text) == (403, True)
    assert guarded.get("/api/v1/warnings").status_code == 401


def test_a_sign_in_works_only_in_the_browser_that_began_it_and_leads_only_here(guarded):
    back = way_back(guarded, "editor")
    guarded.cookies.clear()
    assert guarded.get(back).status_code == 400
    back = way_back(guarded, "editor", "/sign-in?path=//evil.test")
    assert guarded.get(back, follow_redirects=False).next_request.url.host == "127.0.0.1"


def test_tokens_have_a_role_and_are_the_author(farm, guarded):
    key = guarded.get("/api/v1/warnings", headers=bearer("READ_TOKEN")).json()[0]["warning_id"]
    for token, status in (("READ_TOKEN", 403), ("WRITE_TOKEN", 201)):
        for path, body in (("actions", {"note": "Planned"}), ("reviews", {"status": "acknowledged"})):
            assert guarded.post(f"/api/v1/cases/{key}/{path}", json=body, headers=bearer(token)).status_code == status
    assert list(read_events(farm)["author"]) == ["planner", "planner"]


def test_a_provider_that_is_down_is_named(farm, monkeypatch):
    for name, value in SECRETS.items():
        monkeypatch.setenv(name, value)
    add_settings(farm, sign_in_settings(issuer := f"http://127.0.0.1:{free_port()}"))
    answer = client_of(farm.root).get("/")
    assert (answer.status_code, issuer in answer.text) == (502, True)
