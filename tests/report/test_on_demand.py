"""Pages as the workbench asks for them: one at a time, from several threads, and with actions newer than the run."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.report.awkward_farm import DISMISSED, PATH_NAME
from wind_assets.report._pages.site import Site

pytestmark = pytest.mark.xdist_group("report")


@pytest.fixture(scope="module")
def site(awkward):
    with Site(awkward) as site:
        yield site


def test_threads_get_the_pages_of_the_static_report(site, awkward):
    paths = sorted(path.relative_to(awkward.reports).as_posix() for path in awkward.reports.rglob("*.html"))
    with ThreadPoolExecutor(6) as pool:
        served = list(pool.map(lambda path: site.page(path).render(farm=site.facts), paths))
    assert served == [(awkward.reports / path).read_text("utf-8") for path in paths]
    assert sorted(site.paths()) == paths


@pytest.mark.parametrize("path", ["", "turbines", "turbines/none.html", "../farm.toml", "index.html/index.html"])
def test_an_unknown_path_has_no_page(site, path):
    assert site.page(path) is None


@pytest.mark.parametrize(
    ("turbine", "action", "status", "count"),
    [
        (PATH_NAME, {"is_dismissed": True, "review_status": "dismissed"}, "dismissed", 1),
        (PATH_NAME, {"is_open": False}, "cannot judge", 1),
        (DISMISSED, {"is_dismissed": False, "review_status": None}, "warning", 3),
    ],
)
def test_the_first_page_follows_a_newer_action(site, turbine, action, status, count):
    warnings = [row | action if row["turbine_id"] == turbine else row for row in site.warnings]
    values = site.page("index.html", warnings).values
    (cells,) = (row["cells"] for row in values["turbines"] if row["turbine_id"] == turbine)
    assert (cells["gearbox"]["status"], len(values["warnings"])) == (status, count)
    assert len(site.page("index.html").values["warnings"]) == 2
