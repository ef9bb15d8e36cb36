import html
import re
from urllib.parse import urldefrag, urljoin

import duckdb
import pytest

from tests.workbench.served import URL, client_of, open_warning, published_copy, swap_warehouse


def crawl(client, start):
    """Every address that the links lead to. Of Explore, whose links never end, one page for each farm."""
    seen, waiting = set(), [f"{URL}{start}"]
    while waiting:
        url = waiting.pop()
        if (key := re.sub(r"(?<=/explore)\?.*", "", url)) not in seen:
            seen.add(key)
            answer = client.get(url)
            assert answer.status_code == 200, url
            if answer.headers["content-type"].startswith("text/html"):
                links = re.findall(r'(?:href|src)="(?!data:)([^"]*)"', answer.text)
                waiting += [urldefrag(urljoin(str(answer.url), html.unescape(link))).url for link in links]
            assert url.startswith(URL)
    return {url.removeprefix(URL) for url in seen}


def test_every_page_of_the_static_report_is_served_and_no_link_is_broken(farm, client):
    written = {f"/{path.relative_to(farm.reports)}" for path in farm.reports.rglob("*.*")}
    assert written - crawl(client, "/") == set()


def test_a_portfolio_links_to_its_farms_and_back_and_names_a_broken_one(finished_farm, tmp_path):
    for folder in ("north & east", "reports"):
        published_copy(finished_farm, tmp_path / folder)
    (tmp_path / "reports" / "warehouse.duckdb").unlink()
    with client_of(tmp_path) as client:
        seen = crawl(client, "/")
        assert {"/reports/index.html", "/reports/cases.html", "/north%20%26%20east/reports/explore"} <= seen
        assert "has no warehouse yet" in client.get("/").text
        assert "The cases of reports are missing" in client.get("/reports/cases.html").text
        assert client.get("/reports/reports/index.html").status_code == 503
        assert client.get("/south/reports/index.html").status_code == 404
        published_copy(finished_farm, tmp_path / "south")
        assert client.get("/south/reports/index.html").status_code == 200


def test_the_next_request_after_a_swap_shows_the_new_warehouse(farm, client):
    page = f"/warnings/{open_warning(client)['warning_id']}.html"
    assert "Look at the new advice" not in client.get(page).text
    swap_warehouse(farm, "update warnings set advice = 'Look at the new advice.'")
    assert "Look at the new advice" in client.get(page).text
    assert open_warning(client)["advice"] == "Look at the new advice."


def test_an_idle_workbench_lets_go_of_the_warehouse(farm, client):
    client.get("/")
    with pytest.raises(duckdb.Error):
        duckdb.connect(farm.warehouse)
    client.app.state.farms.close_idle(0)
    duckdb.connect(farm.warehouse).close()
    assert client.get("/").status_code == 200


def test_a_farm_without_a_warehouse_says_what_to_do_and_works_once_it_has_one(farm, client):
    kept = farm.warehouse.rename(farm.root / "kept")
    for answer in (client.get("/"), client.get("/api/v1/warnings")):
        assert (answer.status_code, "wind-assets run" in answer.text) == (503, True)
    kept.rename(farm.warehouse)
    assert client.get("/").status_code == 200


def test_of_the_files_on_disk_only_studies_and_monthly_reports_are_served(farm, client):
    (study := farm.reports / "studies" / "planted").mkdir(parents=True)
    (study / "index.html").write_text("A study")
    (study / "settings.html").symlink_to(farm.config_path)
    (farm.reports / "warnings" / "gone.html").write_text("An old page")
    assert client.get("/studies/planted/index.html").text == "A study"
    refused = ("studies/planted/settings.html", "studies/..%2F..%2Ffarm.toml", "warnings/gone.html", "studies/%00")
    assert {client.get(f"/{path}").status_code for path in refused} == {404}
