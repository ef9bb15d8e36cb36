"""A folder of farms, two of them broken, after one `wind-assets run`."""

import os
import shutil
from urllib.parse import unquote, urlsplit

import dagster as dg
import duckdb
import pytest

from tests.farms import SETTINGS, cli, copy_farm, invoke, lake_contents, sql_rows
from tests.report.browser import chromium, find_chromium
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.portfolio import open_home
from wind_assets.orchestration.portfolio import portfolio_definitions
from wind_assets.orchestration.scope import scope_in
from wind_assets.pipeline.portfolio import update_page

pytestmark = pytest.mark.xdist_group("finished")
NORTH, SOUTH = "North <b>ridge #1", "süd's"


@pytest.fixture(scope="module")
def ran(finished_farm, tmp_path_factory):
    """In the north a partition was lost, and in the south a page. The two run side by side."""
    root = tmp_path_factory.mktemp("portfolio")
    north, south = (copy_farm(finished_farm, root / name) for name in (NORTH, SOUTH))
    (north.lake / "fleet_nbm_indicators" / "T01" / "2024-04.parquet").unlink()
    (south.reports / "index.html").unlink()
    (root / "A mistyped").mkdir()
    (root / "A mistyped" / "farm.toml").write_text(SETTINGS + "metods = []")
    (root / "lost" / "incoming").mkdir(parents=True)
    (root / "notes").mkdir()
    shutil.copytree(finished_farm.scratch / "dbt", root / ".wind-assets" / "dbt")  # saves parsing
    return open_home(root), cli("run", root, status=1, env=os.environ | {"WIND_ASSETS_WORKERS": "2"})


def test_the_broken_farms_are_named_and_stop_no_other(ran, finished_farm):
    portfolio, finished = ran
    assert "metods: unknown setting" in finished.stderr and "went wrong in A mistyped, lost." in finished.stderr
    assert finished.stdout.count("open warning") == 2
    restored, expected = lake_contents(portfolio.farms[NORTH]), lake_contents(finished_farm)
    assert restored["fleet_nbm_indicators"] == expected["fleet_nbm_indicators"]
    with dg.DagsterInstance.from_config(str(portfolio.scratch / "dagster")) as instance:
        assert {key.path[0] for key in instance.get_asset_keys()} == {
            scope_in(portfolio, name).prefix for name in (NORTH, SOUTH)
        }
        first, second = sorted(instance.get_run_records(), key=lambda record: record.start_time)
        assert second.start_time < first.end_time


def test_the_tables_are_the_farms_with_a_column_farm(ran, finished_farm):
    root = ran[0].root
    for table in [row["name"] for row in sql_rows(finished_farm.root, "show tables")]:
        (alone,) = sql_rows(finished_farm.root, f"select count(*) as n from {table}")
        assert sql_rows(root, f"select count(*) as n from {table} where farm = 'süd''s'") == [alone]
    assert [row["farm"] for row in sql_rows(root, "select farm from farm_facts order by all")] == [NORTH, SOUTH]
    assert "lost is left out" in invoke("sql", root, "select 1").stderr
    assert "read-only" in invoke("sql", root, "drop view warnings", status=1).stderr


def test_a_warning_that_two_farms_have_is_not_reviewed_by_guess(ran):
    warning_id = sql_rows(ran[0].root, "from warnings")[0]["warning_id"]
    assert f"in each of {NORTH}, {SOUTH}" in invoke("dismiss", ran[0].root, warning_id, status=1).stderr


@pytest.mark.skipif(not find_chromium(), reason="Chromium is not installed")
def test_the_page_ranks_across_farms_and_leads_to_the_evidence(ran):
    portfolio = ran[0]
    with duckdb.connect(portfolio.farms[NORTH].warehouse) as warehouse:
        warehouse.execute("update warning_outlooks set days_left = days_left + 30")
    update_page(portfolio)
    with chromium() as browser:
        page = browser.new_page()
        page.goto((portfolio.reports / "index.html").as_uri())
        farms = page.locator("#ranking tbody td:nth-child(2) a").all_inner_texts()
        assert farms.index(SOUTH) < farms.index(NORTH)
        assert "A mistyped has no results" in page.inner_text(".notices")
        for link in page.eval_on_selector_all("a", "links => links.map(link => link.href)"):
            assert (portfolio.root / unquote(urlsplit(link).path)).is_file(), link
        page.click("#ranking tbody th a")
        assert "T02" in page.inner_text("h1")


def test_dagster_loads_the_sound_farms_and_shows_why_the_others_are_missing(ran):
    definitions = portfolio_definitions(ran[0])
    dg.Definitions.validate_loadable(definitions)
    prefixes = {scope_in(ran[0], folder).prefix for folder in (NORTH, SOUTH)}
    assert {key.path[0] for key in definitions.resolve_all_asset_keys()} == {*prefixes, "portfolio_report"}
    assert sum("could not be loaded" in sensor.description for sensor in definitions.sensors) == 2

    sensor, instance = definitions.resolve_sensor_def("keep_portfolio_up_to_date"), dg.DagsterInstance.ephemeral()
    context = dg.build_sensor_context(instance=instance)
    assert [type(sensor(context)) for _ in range(2)] == [dg.RunRequest, dg.SkipReason]
    (ran[0].reports / "index.html").unlink()
    definitions.resolve_job_def("publish_portfolio").execute_in_process(instance=instance)
    assert (ran[0].reports / "index.html").is_file()


def test_folders_that_dagster_could_not_tell_apart_are_refused(tmp_path):
    for name in ("a b", "a-b"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "farm.toml").touch()
    assert scope_in(open_home(tmp_path), "a b").prefix == "a_b"
    with pytest.raises(ConfigError, match="Rename one"):
        scope_in(open_home(tmp_path), "a-b")
