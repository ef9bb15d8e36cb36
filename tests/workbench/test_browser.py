"""The flows as a person goes through them: the real command, a real provider and a real browser."""

import re

import pytest
from playwright.sync_api import expect

from scripts.servers import free_port
from tests.farms import add_settings
from tests.report.browser import chromium, find_chromium, wait_for_charts
from tests.workbench.served import identity_provider, published_copy, serving, sign_in_settings, swap_warehouse
from wind_assets.announce.cases import Action, read_cases, record_action

pytestmark = [pytest.mark.long, pytest.mark.skipif(not find_chromium(), reason="Chromium is not installed")]
PHONE = {"viewport": {"width": 390, "height": 800}, "is_mobile": True, "has_touch": True}


@pytest.fixture(scope="module")
def farm(finished_farm, tmp_path_factory):
    return published_copy(finished_farm, tmp_path_factory.mktemp("workbench") / "small")


@pytest.fixture(scope="module")
def url(farm):
    with identity_provider() as issuer:
        add_settings(farm, sign_in_settings(issuer, f"http://127.0.0.1:{(port := free_port())}"))
        with serving(farm.root, port, farm.root / "serve.log") as url:
            yield url


@pytest.fixture(scope="module")
def signed_in(url):
    problems = []

    def new_page(user, **options):
        page = browser.new_page(**options)
        # The provider's own page would fetch a style sheet from the internet.
        page.route(re.compile(r"^https://"), lambda route: route.abort())
        page.goto(url)
        page.get_by_role("textbox").fill(user)
        page.get_by_role("textbox").press("Enter")
        page.wait_for_url(f"{url}/")
        page.on("request", lambda request: request.url.startswith((url, "data:")) or problems.append(request.url))
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", problems.append)
        return page

    with chromium() as browser:
        yield new_page
    assert problems == []


def fits_the_screen(page):
    wait_for_charts(page)
    return page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def tab_to(page, locator):
    for _ in range(120):
        page.keyboard.press("Tab")
        if locator.evaluate("element => element === document.activeElement"):
            return
    raise AssertionError(f"The keyboard does not reach {locator}")


def test_on_a_phone_a_warning_becomes_a_closed_case_and_opens_again(farm, signed_in):
    page = signed_in("editor", **PHONE)
    assert fits_the_screen(page)
    page.locator(".card h3 a").first.tap()
    page.get_by_label("Assignee").fill("editor@example.com")
    page.get_by_label("Due date").fill("2020-01-01")
    page.get_by_role("button", name="Save").tap()
    expect(page.locator("#case")).to_contain_text("Due on 2020-01-01")
    assert fits_the_screen(page)

    page.get_by_role("link", name="Cases", exact=True).tap()
    page.get_by_role("link", name="My cases (1)").tap()
    expect(page.locator("#cases")).to_contain_text("overdue")
    assert fits_the_screen(page)
    page.locator("#cases a").tap()
    page.get_by_label("Note", exact=True).fill("The filter was clogged")
    page.get_by_role("radio", name="Fixed").check()
    page.get_by_role("button", name="Save").tap()
    expect(page.locator("h1")).to_contain_text("Closed")
    assert read_cases(farm)[["outcome", "last_note"]].values.tolist() == [["fixed", "The filter was clogged"]]

    page.get_by_role("radio", name="Take the outcome back").check()
    page.get_by_role("button", name="Save").tap()
    expect(page.locator("h1")).not_to_contain_text("Closed")
    for link in ("Work request", "Explore"):
        page.get_by_role("link", name=link, exact=True).first.tap()
        expect(page.locator("h1")).to_contain_text(link)
        assert fits_the_screen(page)
    page.get_by_role("button", name="Sign out").tap()
    expect(page.locator("h1")).to_have_text("Signed out")


def test_by_keyboard_a_warning_is_dismissed_and_acknowledged(signed_in):
    page = signed_in("crew")
    tab_to(page, page.locator(".card h3 a").first)
    page.keyboard.press("Enter")
    for button, shown in (("Dismiss", "Dismissed."), ("Acknowledge", "Acknowledged.")):
        tab_to(page, page.get_by_label("Note", exact=True))
        page.keyboard.type(f"Why I {button}")
        tab_to(page, page.get_by_role("button", name=button))
        page.keyboard.press("Enter")
        expect(page.locator(".history li").last).to_contain_text(re.compile(f"crew@.*{shown}.*Why I {button}", re.S))


def test_explore_by_keyboard_then_zoom_and_download(url, signed_in):
    page = signed_in("viewer")
    page.goto(f"{url}/explore?turbine=T01&start=2024-01-01&end=2024-03-31")
    tab_to(page, page.locator("summary", has_text="Signals"))
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_label("Gearbox oil temperature, °C"))
    page.keyboard.press("Space")
    page.keyboard.press("Enter")
    page.wait_for_url(re.compile("signal=gearbox_oil_temp_c"))
    wait_for_charts(page)
    assert page.locator(".scatterlayer .trace").count() == 2

    plot = page.locator(".nsewdrag").first.bounding_box()
    page.mouse.move(plot["x"] + 0.4 * plot["width"], plot["y"] + 50)
    page.mouse.down()
    page.mouse.move(plot["x"] + 0.5 * plot["width"], plot["y"] + 50, steps=5)
    page.mouse.up()
    page.get_by_role("button", name="Show the zoomed days").click()
    page.wait_for_url(re.compile(r"start=2024-02-0\d&end=2024-02-1\d"))
    with page.expect_download() as download:
        page.get_by_role("link", name="Download this as CSV").click()
    assert download.value.path().read_text().splitlines()[1].startswith('"T01",2024-02-0')


def test_a_work_request_with_the_longest_texts_prints_on_one_a4_sheet(farm, url, signed_in):
    page = signed_in("viewer")
    key = page.request.get(f"{url}/api/v1/warnings?state=open").json()[0]["warning_id"]
    record_action(farm, key, Action(note="Much to say. " * 300, assignee="W" * 200, due_on="2030-01-01"), "W" * 200)
    swap_warehouse(
        farm,
        f"""
        update warnings set last_work_order_at = raised_at, last_work_order = repeat('Wide words. ', 100),
            summary = replace(summary, advice, repeat('Many more words. ', 60) || advice);
        insert into warnings select warnings.* replace (warning_id || copy as warning_id)
            from warnings, range(6) as copies(copy) where warning_id = '{key}';
        update warning_outlooks set alarm_c = 95, earliest_on = '2199-01-01', latest_on = '2199-02-01', days_left = 5;
        """,
    )
    page.goto(f"{url}/requests/{key}.html")
    wait_for_charts(page)
    for text in ("small", "generator bearing", "Before 2199-01-01", "At stake", "And 3 more"):
        expect(page.locator(".request")).to_contain_text(text)
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) == 1
