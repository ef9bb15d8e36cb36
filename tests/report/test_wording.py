"""What the pages say of dismissals, outcomes, groups, sensor faults, alarms and money."""

import pytest

from tests.report.awkward_farm import DISMISSED, HEALTHY, OIL, PATH_NAME, STATOR, TAG_NAME
from tests.report.reading import change, figures_in, served, source, warning_page, words
from wind_assets.cli._summary import closing_summary
from wind_assets.farm.portfolio import Portfolio
from wind_assets.report._pages.portfolio import farm_summary, portfolio_page, write_portfolio
from wind_assets.report._pages.site import Site
from wind_assets.report.site import write_report

pytestmark = pytest.mark.xdist_group("report")


def shown(farm, page):
    return words(served(farm, page))


def portfolio_of(farm):
    with Site(farm) as site:
        return portfolio_page("All", [farm_summary("hill", "../hill/reports/", site)]).render()


def test_a_lapsed_dismissal_no_longer_reads_dismissed(awkward_copy):
    change(awkward_copy, "update warnings set is_dismissed = false, dismissal_has_lapsed = true where is_dismissed")
    pages = ("index.html", "warnings.html", warning_page(awkward_copy, DISMISSED))
    for text in [*(shown(awkward_copy, page) for page in pages), closing_summary(awkward_copy)]:
        assert "ts dismissal has lapsed" in text
        assert not any(word in text for word in (", dismissed", "· Dismissed", "dismissed warning"))


def test_the_severity_now_is_told_from_the_one_at_first(awkward_copy):
    change(
        awkward_copy, "update warnings set severity = 'medium', peak_severity = 'medium' where component = 'generator'"
    )
    assert "Low now. It was medium when raised" in shown(awkward_copy, warning_page(awkward_copy, TAG_NAME))
    assert "Generator Low now, was medium" in shown(awkward_copy, "warnings.html")


def test_a_case_shows_its_notes_assignee_and_outcome_and_is_no_false_warning(awkward_copy):
    page = warning_page(awkward_copy, TAG_NAME)
    change(
        awkward_copy,
        """
        update evaluation_warnings set is_provisional = false;
        update warnings set assignee = 'Ana', due_on = '2024-03-08', outcome = 'confirmed'
        where component = 'generator';
        insert into case_events by name
        select warning_id, 'noted' as action, unnest(['Fan noisy', 'Filter clogged']) as note,
            unnest([timestamp '2024-03-01', '2024-03-02']) as happened_at
        from warnings where component = 'generator';
        update warnings set outcome = 'normal' where is_dismissed
        """,
    )
    assert "Fan noisy 2024-03-02 00:00 Filter clogged" in shown(awkward_copy, page)
    assert "False warning" not in shown(awkward_copy, page)
    assert "False warning" in shown(awkward_copy, warning_page(awkward_copy, PATH_NAME))
    assert "Open Ana 2024-03-08 Fault confirmed" in shown(awkward_copy, "warnings.html")
    assert "50% (1 of 2)" in shown(awkward_copy, "methods.html")
    for first in (shown(awkward_copy, "index.html"), words(portfolio_of(awkward_copy))):
        assert "Assigned to Ana, due 2024-03-08" in first
        assert "a fault behind 1 of the 2 warnings" in first


def test_a_group_is_shown_once_under_its_most_urgent_warning(awkward_copy):
    change(
        awkward_copy,
        """update warnings set group_id = 'one', is_dismissed = false, review_status = null
        where is_open and is_lead_method and component = 'gearbox'""",
    )
    for page in (served(awkward_copy, "index.html"), portfolio_of(awkward_copy)):
        assert "3 open warnings" in words(page)
        assert words(page).count("take an oil sample") == 1
        assert words(page).index(f"{PATH_NAME} gearbox") < words(page).index("Also on 1 other turbine")
        assert warning_page(awkward_copy, DISMISSED) in page
    assert f"at about the same time: {PATH_NAME}" in shown(awkward_copy, warning_page(awkward_copy, DISMISSED))


def test_the_portfolio_has_the_farms_order_time_left_and_watch_list(awkward_copy):
    change(
        awkward_copy,
        f"""
        update warning_outlooks set priority = 0, alarm_c = 140, earliest_on = '2024-03-10', days_left = 9
        where component = 'generator';
        insert into watch_list (turbine_id, component, signal, finding, since, excess_c, is_current)
        values ('{HEALTHY}', 'gearbox', '{OIL}', 'hot', '2024-01-01', 17, true)
        """,
    )
    page = portfolio_of(awkward_copy)
    order = [f"{TAG_NAME} generator", "on 2024-03-10 at the earliest", f"{PATH_NAME} gearbox", "Hot since 2024-01"]
    assert sorted(order, key=words(page).index) == order
    assert f'href="../hill/reports/parts/{HEALTHY}-gearbox.html"' in page


def test_a_farm_links_back_only_to_a_portfolio_that_has_been_run(awkward, awkward_copy):
    assert "All farms" not in source(awkward, "index.html")
    portfolio = Portfolio(awkward_copy.root.parent)
    portfolio.scratch.mkdir()
    write_portfolio(portfolio, "All", {awkward_copy.root.name: []})
    write_report(awkward_copy)
    assert 'href="../../../reports/index.html">All farms' in source(awkward_copy, f"turbines/{HEALTHY}.html")


def test_data_quality_counts_every_sensor_fault_and_names_a_turbine_without_scada(awkward_copy):
    change(
        awkward_copy,
        f"""
        update data_quality set valid_values = present_rows, missing_values = 0, frozen_values = 0, spike_values = 0;
        insert into sensor_health (turbine_id, signal, day, since, finding, hours, deviation, is_current) values
            ('{DISMISSED}', '{OIL}', '2024-01-28', '2024-01-28', 'offset', 3, -13, false),
            ('{DISMISSED}', '{STATOR}', '2024-01-28', '2024-01-28', 'flat', 20, null, false),
            ('{HEALTHY}', '{STATOR}', '2024-01-28', '2024-01-28', 'flat', 20, null, false);
        insert into turbine_status (turbine_id, status) values ('only logs', 'no data');
        insert into fleet_health by name
        select 'only logs' as turbine_id, component, 'no data' as status, '' as reason from fleet_health group by all
        """,
    )
    page = served(awkward_copy, "quality.html")
    text = words(page)
    assert f"Gearbox oil temperature 100.00% 0 0 0 0 0 0 0 0 1 {DISMISSED}" in text
    assert f"100.00% 0 0 0 0 0 0 0 0 2 {HEALTHY} , {DISMISSED}" in text
    assert "Nothing is missing or flagged in 2 signals: active power; wind speed." in text
    assert "1 short fault, seen in under 12 hours" in text
    assert "Offset by −13.0 °C" in text  # noqa: RUF001
    assert "No SCADA data at all: only logs" in text
    assert "No SCADA data at all: only logs" in shown(awkward_copy, "index.html")
    assert "only logs" in figures_in(page)[0]["data"][0]["y"]


def test_savings_are_told_against_having_no_warnings(awkward_copy):
    change(awkward_copy, "update evaluation set savings_eur = -563775, savings_without_warnings_eur = -910000")
    text = shown(awkward_copy, "methods.html")
    assert "346,225" in text
    assert "563,775" not in text


def test_alarms_are_shown_by_a_real_text(awkward_copy):
    change(
        awkward_copy,
        """
        update alarms set message = day(started_at) || ' 3Z 7', template = '# #Z #', component = 'gearbox',
            category = if(category = 'routine', 'unclassed', category);
        update alarm_ranking set template = '# #Z #'
        """,
    )
    texts = {
        "quality.html": "16 3Z 7 1",
        "turbines/%2E%2E%2Fx%7Cy.html": "14 3Z 7 (and similar)",
        "months/2024-02.html": "16 3Z 7 (and similar)",
    }
    for page, text in texts.items():
        assert text in shown(awkward_copy, page)
        assert "#Z" not in shown(awkward_copy, page)
