"""The static pages on a phone that is 390 pixels wide."""

import shutil

import pytest
from playwright.sync_api import expect

from tests.report.awkward_farm import DISMISSED, HEALTHY, PATH_NAME, SCRIPT, TAG_NAME
from tests.report.browser import chromium, find_chromium, wait_for_charts
from tests.report.reading import change, warning_page
from wind_assets.farm.folder import Farm
from wind_assets.farm.portfolio import Portfolio
from wind_assets.report._pages.portfolio import write_portfolio
from wind_assets.report.site import write_report

pytestmark = [
    pytest.mark.long,
    pytest.mark.xdist_group("report"),
    pytest.mark.skipif(find_chromium() is None, reason="there is no Chromium on PATH"),
]
WIDTH, HEIGHT = 390, 844
_COPIES = f"from range(45), {{}} where turbine_id = '{HEALTHY}'"
_TROUBLES = f"""
update turbine_status set is_standing = true, standing_since = '2024-02-29 14:10',
    standing_alarm = 'Gearbox oil too hot'
where turbine_id = '{PATH_NAME}';
update warnings set has_tripped = true, kind = 'trip', latest_indicator = signal || ':trip'
where turbine_id = '{PATH_NAME}' and is_lead_method;
update warning_outlooks set days_left = 0 where component = 'gearbox';
update warning_outlooks set is_growing = true, rise_c_per_week = 2.5, alarm_c = 140, earliest_on = '2024-03-10',
    latest_on = '2024-04-02', days_left = 9
where component = 'generator';
insert into turbine_status by name
select 'A' || range as turbine_id, status, scada_rows {_COPIES.format("turbine_status")};
insert into fleet_health by name
select 'A' || range as turbine_id, component, 'healthy' as status, reason, turbine_status
{_COPIES.format("fleet_health")}
"""


@pytest.fixture(scope="module")
def farm(awkward, tmp_path_factory):
    """Fifty turbines in a portfolio. One has tripped, and another has an estimate of its time left."""
    portfolio = Portfolio(tmp_path_factory.mktemp("phone"))
    farm = Farm.open(
        shutil.copytree(awkward.root, portfolio.root / "hill", ignore=shutil.ignore_patterns(".*", "lake"))
    )
    change(farm, _TROUBLES)
    portfolio.scratch.mkdir()
    write_portfolio(portfolio, "All", {"hill": []})
    write_report(farm)
    return farm


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def phone(browser, farm):
    """At the farm's first page. Fails its test on any error in the console."""
    size, problems = {"width": WIDTH, "height": HEIGHT}, []
    page = browser.new_page(viewport=size, is_mobile=True, has_touch=True, offline=True)
    page.set_default_timeout(60_000)
    page.on("console", lambda message: message.type in ("error", "warning") and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.goto((farm.reports / "index.html").as_uri())
    yield page
    page.close()
    assert problems == []


def tap(page, link):
    with page.expect_navigation():
        link.tap()
    wait_for_charts(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= WIDTH


def assert_readable(element):
    """It shows whole, without scrolling sideways."""
    expect(element).to_be_visible()
    box = element.bounding_box()
    assert 0 <= box["x"] <= box["x"] + box["width"] <= WIDTH


def test_a_tripped_turbine_comes_first_and_its_chart_shows_the_latest_day(phone):
    standing = phone.locator(".notices.urgent li", has_text="Gearbox oil too hot")
    assert_readable(standing)
    expect(standing).to_be_in_viewport()
    expect(phone.locator(".card").first).to_contain_text("the turbine has tripped")
    tap(phone, phone.locator(".card h3 a").first)
    assert phone.inner_text("h1").startswith(f"{PATH_NAME} gearbox")
    assert_readable(phone.locator(".subplot.xy .scatterlayer"))
    assert phone.evaluate("[...document.querySelectorAll('.chart')].every((c) => c.scrollWidth <= c.clientWidth)")


def test_a_swipe_on_a_chart_scrolls_the_page_and_does_not_zoom(phone, farm):
    phone.goto((farm.reports / warning_page(farm, TAG_NAME)).as_uri())
    wait_for_charts(phone)
    plot, state = phone.locator(".nsewdrag").first, "document.querySelector('.chart').layout.yaxis.range"
    plot.evaluate("plot => plot.scrollIntoView({block: 'center'})")
    box, scrolled, shown = plot.bounding_box(), phone.evaluate("scrollY"), phone.evaluate(state)
    touch = phone.context.new_cdp_session(phone)
    for step in range(10):
        point = {"x": box["x"] + 100 + 3 * step, "y": box["y"] + box["height"] - 20 - 15 * step}
        touch.send("Input.dispatchTouchEvent", {"type": "touchMove" if step else "touchStart", "touchPoints": [point]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    phone.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert phone.evaluate("scrollY") > scrolled + 50
    assert phone.evaluate(state) == shown


def test_a_refused_file_leads_to_its_cause_and_the_file_list_is_printed(phone):
    tap(phone, phone.get_by_role("link", name="See why"))
    assert_readable(phone.locator(".notices li", has_text=SCRIPT))
    listed = phone.locator("details td", has_text=f"scada/{TAG_NAME}.csv")
    expect(listed).to_be_hidden()
    phone.evaluate(
        "addEventListener('beforeprint', () => window.folded = document.querySelector('details:not([open])'))"
    )
    phone.pdf()
    assert phone.evaluate("window.folded === null")
    expect(listed).to_be_hidden()


def test_a_dismissed_warning_is_folded_away_and_keeps_its_note(phone):
    card = phone.locator(".card", has_text=f"{DISMISSED} gearbox")
    expect(card).to_be_hidden()
    phone.get_by_text("1 dismissed warning").tap()
    assert_readable(card.get_by_text(f"Dismissed: {SCRIPT}"))
    tap(phone, card.locator("h3 a"))
    expect(phone.locator("aside")).to_contain_text("Open, dismissed")


def test_the_time_left_and_the_reason_show_on_the_farm_the_warning_and_the_portfolio(phone):
    dates = phone.get_by_text("between 2024-03-10 and 2024-04-02")
    assert_readable(dates)
    tap(phone, phone.get_by_role("link", name=f"{TAG_NAME} generator", exact=True))
    assert_readable(dates)
    tap(phone, phone.get_by_role("link", name="All farms"))
    assert_readable(dates)
    assert_readable(phone.locator("#ranking td", has_text="4.5 °C above expected"))


def test_a_part_is_found_among_fifty_turbines_and_an_empty_search_says_so(phone):
    rows, search = phone.locator("#health tbody tr:visible"), phone.get_by_label("Find a turbine")
    expect(rows).to_have_count(50)
    search.fill("no such")
    assert_readable(phone.get_by_text("Nothing matches “no such”."))
    search.fill(HEALTHY)
    expect(rows).to_have_count(1)
    expect(phone.get_by_text("Nothing matches")).to_be_hidden()
    tap(phone, phone.get_by_role("link", name=f"{HEALTHY} gearbox: healthy"))
    assert_readable(phone.locator("#latest td", has_text="0.0 °C").last)
    tap(phone, phone.locator("#repairs a"))
    assert_readable(phone.locator("h1 .badge", has_text="Worked"))
