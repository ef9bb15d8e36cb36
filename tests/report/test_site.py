import html
import re
import shutil
from urllib.parse import unquote

import pytest

from tests.report.awkward_farm import HEALTHY, OIL, PATH_NAME, SILENT, TAG_NAME
from tests.report.reading import change, figures, source, text, traces, warning_page, words
from wind_assets.farm.errors import StorageError
from wind_assets.farm.portfolio import Portfolio
from wind_assets.report._pages.portfolio import write_portfolio
from wind_assets.report._pages.site import Site
from wind_assets.report.site import write_report
from wind_assets.report.study import write_study
from wind_assets.storage.names import to_key
from wind_assets.studies.contract import StudyResult
from wind_assets.warehouse.query import connect

pytestmark = pytest.mark.xdist_group("report")


def contents(farm):
    return {path.relative_to(farm.reports): path.read_bytes() for path in farm.reports.rglob("*") if path.is_file()}


def assert_links_resolve(farm):
    pages = list(farm.reports.rglob("*.html"))
    assert len(pages) >= 5
    for page in pages:
        for link in re.findall(r'(?:href|src)="(?!data:)(.*?)"', page.read_text("utf-8")):
            path, _, anchor = html.unescape(link).partition("#")
            target = (page.parent / unquote(path)).resolve()
            assert target.is_file() and target.is_relative_to(farm.reports), (page, link)
            assert not anchor or f'id="{anchor}"' in target.read_text("utf-8"), (page, link)


def test_first_screen_puts_the_worst_first_and_names_what_cannot_be_seen(awkward):
    shown = text(awkward, "index.html")
    assert "2 open warnings on 2 of 5 turbines" in shown
    order = [f"{PATH_NAME} gearbox High", "62.0 °C, 12.0 °C above", f"{TAG_NAME} generator Low", "1 dismissed warning"]
    assert sorted(order, key=shown.index) == order
    assert f"Not reporting: {SILENT} , since 2024-01-25 23:50" in shown
    assert "1 file could not be read" in shown


def test_a_warning_says_what_is_wrong_how_sure_how_soon_and_what_to_check(awkward):
    order = ["is 62.0 °C", "How sure", "3.0 times as far from", "How soon", "Within a week", "What to check"]
    for page in ("index.html", warning_page(awkward, PATH_NAME)):
        assert sorted(order, key=text(awkward, page).index) == order
        assert "glossary.html#severity" in source(awkward, page)
    # Of the three others, one is too recent to be called false, and no work order names the part of another.
    assert "followed 1 of the 1 other warning of fleet_nbm" in text(awkward, warning_page(awkward, PATH_NAME))


def test_every_chart_has_a_caption_of_its_own(awkward):
    for page in awkward.reports.rglob("*.html"):
        markup = page.read_text("utf-8")
        captions = [words(caption) for caption in re.findall(r"<figcaption>(.*?)<span class=.hint", markup, re.S)]
        assert len(captions) == markup.count("<figure>")
        assert all(len(caption.split()) > 9 for caption in captions), (page, captions)


def test_a_calm_last_day_does_not_hide_the_weeks_heat(awkward_copy):
    change(awkward_copy, "update warnings set latest_measured = 51 where latest_measured = 62")
    write_report(awkward_copy)
    assert "1.0 °C above expected. On the worst of the last 7 days it was 12.0 °C above" in text(
        awkward_copy, "index.html"
    )


def test_recall_stands_beside_chance_and_false_warnings(awkward):
    record = r"anticipated 1 of 1 failure .* would anticipate \d\.\d on average. It raised \d\.\d false warnings per"
    for page in ("index.html", "methods/fleet_nbm.html"):
        assert re.search(record, text(awkward, page))
    assert re.search(r"9 days missed Anticipated 1 0 By chance .* False warnings per", text(awkward, "methods.html"))
    assert {"fleet_nbm (normal behaviour model)", "fleet_nbm by chance"} <= set(
        traces(*figures(awkward, "methods.html"))
    )


def test_evidence_holds_the_measured_values_and_breaks_at_a_gap(awkward):
    (figure,) = figures(awkward, warning_page(awkward, PATH_NAME))
    lines = traces(figure)
    assert lines["Measured"]["y"] == [50] * 25 + [None] + [50] * 5 + [62] * 20
    assert lines["Measured"]["x"][-20] == lines["Indicator"]["x"][-20] == "2024-02-10 00:00:00"  # the first hot day
    assert figure["layout"]["shapes"][0]["x0"] == "2024-02-11 00:00:00"  # raised when that day was over
    last = {name: lines[name]["y"][-1] for name in ("Expected", PATH_NAME, "Other turbines", "Indicator", "Limit")}
    assert last == {"Expected": 50, PATH_NAME: 12, "Other turbines": 0.25, "Indicator": 12, "Limit": 4}


def test_a_reading_is_shown_under_the_day_that_was_measured(awkward_copy):
    late = "raised_at = raised_at + interval 3 hour, latest_at = latest_at + interval 2 day"  # as after a gap
    change(awkward_copy, f"update warnings set {late}")
    write_report(awkward_copy)
    shown = text(awkward_copy, warning_page(awkward_copy, PATH_NAME))
    assert "On 2024-02-10: Gearbox oil temperature is 62.0 °C" in shown
    assert "On 2024-02-29: Gearbox oil temperature is 62.0 °C" in shown
    assert "Latest reading 2024-02-29" in text(awkward_copy, "index.html")


def test_the_first_screen_names_a_part_that_only_another_method_warns_of(awkward_copy):
    assert "Only another method" not in text(awkward_copy, "index.html")
    change(awkward_copy, "update warnings set is_open = false where is_lead_method")
    write_report(awkward_copy)
    shown = text(awkward_copy, "index.html")
    assert "No open warning from fleet_nbm (normal behaviour model) on" in shown
    assert f"Only another method warns of: {PATH_NAME} gearbox by deep_ae (deep autoencoder)" in shown


def test_a_part_that_runs_hot_has_its_own_status_in_the_grid_and_the_portfolio(awkward_copy):
    change(
        awkward_copy,
        f"update fleet_health set status = 'runs hot' where turbine_id = '{HEALTHY}' and status = 'healthy'",
    )
    write_report(awkward_copy)
    assert f'aria-label="{HEALTHY} gearbox: runs hot"' in source(awkward_copy, "index.html")
    write_portfolio(portfolio := Portfolio(awkward_copy.root.parent), "All", {awkward_copy.root.name: []})
    assert f"with a part that runs hotter than on the other turbines: {HEALTHY}" in text(portfolio, "index.html")


def test_the_portfolio_tells_a_turbine_without_any_data_from_one_that_has_stopped_reporting(awkward_copy):
    change(awkward_copy, f"update turbine_status set status = 'no data', last_ts = null where turbine_id = '{HEALTHY}'")
    write_portfolio(portfolio := Portfolio(awkward_copy.root.parent), "All", {awkward_copy.root.name: []})
    shown, farm = text(portfolio, "index.html"), awkward_copy.root.name
    assert f"{farm}, not reporting: {SILENT} {farm}, with no SCADA data at all: {HEALTHY}" in shown


@pytest.mark.parametrize(
    ("method", "indicator", "signal", "unit"),
    [
        ("fleet_nbm", OIL, OIL, "°C"),
        ("fleet_nbm", f"{OIL}:sensor", OIL, "Sensor fault score"),
        ("fleet_nbm", "active_power_kw:performance", "active_power_kw", "%"),
        ("fleet_nbm", "pitch_angle_deg:performance", "pitch_angle_deg", "°"),
        ("fleet_nbm", "gearbox:alarms", None, "Times in 14 days"),
        ("mtgcae", f"four_stage:{OIL}", OIL, "Multiple of the limit"),
        ("cpps", f"cpps:{OIL}", OIL, "Score"),
    ],
)
def test_the_indicators_axis_has_its_unit(awkward, method, indicator, signal, unit):
    with Site(awkward) as site:
        warning = next(row for row in site.warnings if row["turbine_id"] == PATH_NAME and row["is_lead_method"])
        figure = site.evidence_figure(warning | {"method": method, "indicator": indicator, "signal": signal})
    axis = traces(figure)["Indicator"]["yaxis"].replace("y", "yaxis")
    assert figure["layout"][axis]["title"]["text"] == unit


def test_evidence_tells_no_alarm_from_no_log_on_the_same_time_axis(awkward):
    (figure,) = figures(awkward, warning_page(awkward, PATH_NAME))
    days = {name: sorted({time[:10] for time in trace["x"] if time}) for name, trace in traces(figure).items()}
    assert days["Alarms"] == ["2024-02-08"]
    assert days["Other alarms"] == ["2024-02-14"]
    assert days["Work on this part"] == ["2024-01-06"]
    assert days["No alarm log"] == ["2024-01-01", "2024-01-31"]
    assert not any("xaxis" in trace for trace in figure["data"])


def test_a_method_without_expected_values_shows_the_peers_and_each_days_worst_reading(awkward):
    lines = traces(*figures(awkward, warning_page(awkward, PATH_NAME, "deep_ae")))
    assert "Expected" not in lines
    assert lines[PATH_NAME]["y"][-1] == pytest.approx(62, abs=0.1)
    assert lines["Other turbines' median"]["y"][-1] == pytest.approx(50, abs=0.1)
    assert lines["Indicator"]["y"] == [0.5] * 40 + [3] * 20


@pytest.mark.parametrize(
    ("turbine", "opinion"),
    [(PATH_NAME, "Agrees : warned on 2024-02-10"), (TAG_NAME, "No warning on this"), (HEALTHY, "Had no results")],
)
def test_another_methods_silence_counts_only_if_it_was_looking(awkward, turbine, opinion):
    assert f"Other methods deep_ae (deep autoencoder) {opinion}" in text(awkward, warning_page(awkward, turbine))


def test_power_curve_has_few_points_and_true_shares(awkward):
    curve, *_ = figures(awkward, f"turbines/{HEALTHY}.html")
    with connect(awkward) as connection:
        query = "select avg((operating_state = 'idle')::int), max(wind_speed_ms) from scada_clean where turbine_id = ?"
        share, strongest = connection.execute(query, [HEALTHY]).fetchone()
    assert 5 < len(traces(curve)[f"Idle, {share:.1%}"]["x"]) < 50
    (producing,) = (trace for name, trace in traces(curve).items() if name.startswith("Producing"))
    assert max(producing["x"]) == pytest.approx(strongest, abs=0.25)
    assert {0.6, 1} <= set(producing["marker"]["opacity"])
    line = traces(curve)[f"{HEALTHY}, producing"]
    assert line["y"][line["x"].index(8)] == pytest.approx(1.4 * 8**3, rel=0.01)


def test_a_silent_month_counts_against_data_quality(awkward):
    (figure,) = figures(awkward, "quality.html")
    shares = dict(zip(figure["data"][0]["y"], figure["data"][0]["z"], strict=True))
    assert shares[SILENT] == [round(25 / 31, 3), 0]
    assert shares[HEALTHY] == [1, 1]
    assert f"{(4 * 60 + 25) / (5 * 60):.1%} of the expected" in text(awkward, "quality.html")


def test_every_page_says_simulated_and_every_link_stays_in_the_report(awkward):
    assert all("Simulated data" in source(awkward, page) for page in awkward.reports.rglob("*.html"))
    assert (awkward.reports / "turbines" / f"{to_key(PATH_NAME)}.html").is_file()
    assert_links_resolve(awkward)


def test_the_same_warehouse_gives_the_same_bytes_and_only_what_differs_is_written(awkward, awkward_copy):
    reports = awkward_copy.reports
    shutil.rmtree(reports / "warnings")
    shutil.rmtree(reports / "turbines")
    (reports / "index.html").write_text("cut off")
    for orphan in ("methods/gone.html", "assets/old.js", ".0a1b.partial"):
        (reports / orphan).touch()
    before = (reports / "quality.html").stat()
    assert write_report(awkward_copy) == reports / "index.html"
    assert contents(awkward_copy) == contents(awkward)
    assert (reports / "quality.html").stat().st_ino == before.st_ino


def test_an_empty_farm_gets_a_report_that_keeps_studies_and_the_users_files(awkward_copy):
    with connect(awkward_copy) as connection:
        tables = [name for (name,) in connection.execute("show tables").fetchall()]
    change(awkward_copy, ";".join(f"delete from {table}" for table in tables))
    write_study(StudyResult("Drifts & <steps>", {}), awkward_copy.reports / "studies" / "planted")
    (awkward_copy.reports / "mine.html").touch()
    write_report(awkward_copy)
    assert "No data yet" in text(awkward_copy, "index.html")
    assert "imulated" not in text(awkward_copy, "index.html")
    assert "Studies Drifts & <steps>" in text(awkward_copy, "methods.html")
    assert (awkward_copy.reports / "mine.html").exists()
    assert not list(awkward_copy.reports.glob("[wtmpr]*/*.html"))
    assert_links_resolve(awkward_copy)


def test_a_farm_that_no_method_could_judge_is_not_called_well(awkward_copy):
    change(
        awkward_copy,
        """
        delete from warnings; delete from indicators; delete from evaluation; delete from evaluation_failures;
        update fleet_health set status = 'not monitored', severity = null, warning_id = null, evidence_at = null;
        alter table scada_clean drop wind_speed_ms
        """,
    )
    write_report(awkward_copy)
    assert "No turbine can be judged" in text(awkward_copy, "index.html")
    assert "A power curve needs wind speed" in text(awkward_copy, f"turbines/{HEALTHY}.html")


def test_a_damaged_model_costs_only_its_methods_plots(awkward_copy):
    change(awkward_copy, "insert into models by name select 'fleet_nbm' as method, '2024-02' as month, 'm.zip' as path")
    write_report(awkward_copy)
    assert "The model m.zip is missing or damaged" in text(awkward_copy, "methods/fleet_nbm.html")


def test_a_failed_write_leaves_the_previous_index(awkward, awkward_copy):
    change(awkward_copy, "update farm_facts set name = 'Renamed'")
    shutil.rmtree(awkward_copy.reports / "turbines")
    (awkward_copy.reports / "turbines").touch()
    with pytest.raises(StorageError, match=r"Cannot write .*turbines"):
        write_report(awkward_copy)
    assert source(awkward_copy, "index.html") == source(awkward, "index.html")


def test_a_missing_warehouse_says_how_to_get_one(awkward_copy):
    awkward_copy.warehouse.unlink()
    with pytest.raises(StorageError, match="wind-assets run"):
        write_report(awkward_copy)
