import duckdb
import plotly.graph_objects as go
import pytest
from playwright.sync_api import expect

from tests.report.awkward_farm import DISMISSED, HEALTHY, PATH_NAME, SCRIPT, SILENT, TAG_NAME
from tests.report.browser import chromium, find_chromium, wait_for_charts
from wind_assets.detectors.turbine_menu import turbine_menu
from wind_assets.report.site import write_report
from wind_assets.report.study import write_study
from wind_assets.studies.contract import StudyResult

pytestmark = pytest.mark.skipif(find_chromium() is None, reason="there is no Chromium on PATH")
on_awkward_farm = pytest.mark.xdist_group("report")


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """Fails its test on any console error, missing file or request that is not for a file."""
    page, problems = browser.new_page(viewport={"width": 1366, "height": 768}, offline=True), []
    page.set_default_timeout(120_000)
    page.on("console", lambda message: message.type in ("error", "warning") and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("request", lambda request: request.url.startswith("file:") or problems.append(request.url))
    yield page
    page.close()
    assert problems == []


def visit(page, path):
    page.goto(path.as_uri())
    wait_for_charts(page)


def cell(page, name):
    return page.get_by_role("link", name=name, exact=True)


def follow(page, link):
    with page.expect_navigation():
        link.click()
    wait_for_charts(page)


@pytest.mark.xdist_group("demo")
def test_from_the_grid_to_a_warning_and_on_through_every_kind_of_page(page, demo_farm):
    visit(page, demo_farm.reports / "index.html")
    warned = page.locator("#health [aria-label^='T03 gearbox:']")
    expect(warned).to_be_in_viewport()
    follow(page, warned)
    assert page.inner_text("h1").startswith("T03 gearbox")
    follow(page, page.get_by_role("link", name="Warning of").last)
    assert page.inner_text("h1").startswith("T03 gearbox")
    legends = set(page.locator(".legendtext, [class$=text]").all_text_contents())
    assert {"Measured", "Expected", "Other turbines", "Indicator", "Limit"} <= legends

    follow(page, page.locator("h1 a").first)
    assert page.locator(".chart .point").count() > 300
    for name in ("Data quality", "Methods"):
        follow(page, page.locator("nav").get_by_text(name))
        assert page.locator(".chart .main-svg").count()
    follow(page, page.locator("#comparison a").first)
    assert "could not be drawn" not in page.inner_text("main")
    assert page.locator(".chart .main-svg").count()


@on_awkward_farm
def test_statuses_differ_without_colour(page, awkward):
    visit(page, awkward.reports / "index.html")
    names = [
        f"{PATH_NAME} gearbox: high",
        f"{TAG_NAME} generator: low",
        f"{HEALTHY} gearbox: healthy",
        f"{HEALTHY} generator: no data",
        f"{SILENT} gearbox: not reporting",
        f"{DISMISSED} gearbox: dismissed",
    ]
    signs = {cell(page, name).evaluate("cell => getComputedStyle(cell, '::before').content") for name in names}
    assert len(signs - {"none"}) == len(names)


@on_awkward_farm
def test_text_from_files_stays_text_in_pages_labels_and_tooltips(page, awkward):
    visit(page, awkward.reports / "index.html")
    assert page.inner_text(".brand") == "<i>Hill</i>"
    follow(page, cell(page, f"{TAG_NAME} generator: low"))
    follow(page, page.get_by_role("link", name="Warning of").first)
    assert TAG_NAME in page.locator(".chart text").all_text_contents()
    assert page.locator(".main-svg a").count() == 0

    visit(page, awkward.reports / "index.html")
    follow(page, cell(page, f"{PATH_NAME} gearbox: high"))
    follow(page, page.locator("#warnings [data-notable] a"))
    assert SCRIPT in page.inner_text("aside")
    page.locator(".subplot.xy4 .point").last.hover(force=True)
    expect(page.locator(".hoverlayer")).to_contain_text(SCRIPT, timeout=60_000)
    assert page.evaluate("window.hacked") is None
    assert page.locator("main img").count() == 0


@pytest.mark.long
@pytest.mark.xdist_group("demo")
def test_a_parts_menu_changes_the_signal_and_keeps_the_zoom(page, demo_farm):
    visit(page, demo_farm.reports / "parts" / "T03-gearbox.html")
    titles, chart = page.locator(".annotation-text"), page.locator(".chart")
    expect(titles.first).to_have_text("Gearbox bearing 1 temperature")
    chart.evaluate("chart => Plotly.relayout(chart, {'xaxis.range': ['2024-09-01', '2024-10-01']}).then(() => null)")
    page.get_by_label("Signal").select_option("Gearbox oil pressure")
    expect(titles.first).to_have_text("Gearbox oil pressure")
    expect(page.locator(".ytitle")).to_have_text("bar")
    assert chart.evaluate("chart => chart.layout.xaxis.range") == ["2024-09-01", "2024-10-01"]


@on_awkward_farm
def test_charts_are_drawn_anew_for_the_paper(page, awkward):
    visit(page, awkward.reports / "turbines" / f"{HEALTHY}.html")
    widths = "[...document.querySelectorAll('.svg-container')].map(chart => chart.firstChild.getAttribute('width'))"
    page.evaluate(f"addEventListener('beforeprint', () => window.printed = {widths})")
    assert page.pdf(format="A4").startswith(b"%PDF")
    assert page.evaluate("window.printed") == ["920"] * 3


@on_awkward_farm
def test_a_large_farm_shows_its_worst_at_once_and_can_be_filtered_and_sorted(page, awkward_copy):
    with duckdb.connect(awkward_copy.warehouse) as connection:
        copies = f"from range(110), {{}} where turbine_id = '{HEALTHY}'"
        name = "'A' || range as turbine_id"
        connection.execute(f"""
            insert into turbine_status by name select {name}, status, scada_rows {copies.format("turbine_status")};
            insert into fleet_health by name
            select {name}, component, 'healthy' as status, reason, turbine_status {copies.format("fleet_health")}
        """)
    visit(page, write_report(awkward_copy))
    rows = page.locator("#health tbody tr:visible")
    assert rows.count() == 115
    expect(cell(page, f"{SILENT} gearbox: not reporting")).to_be_in_viewport()
    page.get_by_label("Hide healthy turbines").check()
    assert rows.locator("th").all_inner_texts() == [PATH_NAME, TAG_NAME, SILENT, HEALTHY, DISMISSED]
    page.get_by_label("Find a turbine").fill("X|Y")
    assert rows.locator("th").all_inner_texts() == [PATH_NAME]

    follow(page, page.locator("nav").get_by_text("Turbines"))
    page.get_by_label("Find a turbine").fill("A9")
    for _ in ("ascending", "descending"):
        page.get_by_role("button", name="Turbine").click()
    assert page.locator("tr:visible td:first-child").all_inner_texts()[-2:] == ["A90", "A9"]


def test_a_study_may_draw_any_kind_of_chart(page, tmp_path):
    visit(page, write_study(StudyResult("Title", {}, {"chart": go.Figure(go.Box(y=[1, 2]))}), tmp_path))
    assert page.locator(".chart path.box").count() == 1


def test_a_menu_of_turbines_shows_the_chosen_one_and_grows_linearly(page, tmp_path):
    def study(count):
        traces = {f"T{place}": [go.Bar(y=[1] * (place + 1))] if place < 3 else [go.Bar()] for place in range(count)}
        return write_study(StudyResult("Title", {}, {"chart": turbine_menu(traces)}), tmp_path / str(count))

    assert study(200).stat().st_size < 4 * study(50).stat().st_size
    visit(page, study(3))
    page.locator(".updatemenu-header").click()
    page.locator(".updatemenu-dropdown-button").get_by_text("T2").click(force=True)
    expect(page.locator(".chart .bars .point")).to_have_count(3)


@on_awkward_farm
def test_a_month_fits_the_width_of_a4(page, awkward):
    visit(page, awkward.reports / "index.html")
    follow(page, page.locator("nav").get_by_text("Months"))
    follow(page, cell(page, "February 2024"))
    assert page.locator(".chart[data-drawn]").count() == 3
    page.set_viewport_size({"width": 703, "height": 1017})  # 186 by 269 mm, within the margins
    page.emulate_media(media="print")
    assert page.evaluate("Math.max(...[...document.querySelectorAll('table')].map((t) => t.offsetWidth))") <= 703
