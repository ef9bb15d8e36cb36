from datetime import datetime, timedelta

import pytest

from tests.report.awkward_farm import HEALTHY, PATH_NAME, TAG_NAME
from tests.report.reading import change, served, source, text, warning_page, words
from wind_assets.report._html import part_path
from wind_assets.report._pages.repair.verdict import Day, compare, deciding

pytestmark = pytest.mark.xdist_group("report")


def days(*runs, load=0.8):
    """From pairs of a number of days and their excess. The limit is 4."""
    excesses = [excess for count, excess in runs for _ in range(count)]
    start = datetime(2024, 1, 1)
    return [Day(start + timedelta(place), excess, excess > 4, False, load) for place, excess in enumerate(excesses)]


def repair_page(turbine, component, day):
    return part_path(turbine, component, "repairs", f"-{day}")


@pytest.mark.parametrize(
    ("before", "after", "verdict"),
    [
        (days((14, 10)), days((7, 1)), "worked"),
        (days((12, 0), (2, 10)), days((7, 1)), "worked"),
        (days((14, 10)), days((6, 1)), "too early"),
        (days((14, 10)), days((7, 9)), "did not work"),
        (days((14, 15)), days((20, 5)), "partly"),
        (days((14, 10)), days((40, 0), (5, 10)), "partly"),
        (days((14, 5)), days((20, 3.5)), "cannot tell"),
        (days((14, 10)), days((20, 0), load=0.3) + days((2, 0)), "too early"),
        (days((14, 10)), days((20, 9), load=0.3), "did not work"),
        (days((14, 1)), days((20, 0)), "no sign"),
        (days((5, 10), (14, 1)), days((20, 0)), "no sign"),
        (days((14, 0)), days((20, -8)), "cooler"),
        (days((14, 0)), days((20, 8)), "fault after"),
        ([], days((20, 0)), "cannot tell"),
    ],
)
def test_verdicts(before, after, verdict):
    assert compare(before, after, is_over=False, is_temperature=True).verdict == verdict


def test_a_fault_that_shows_only_afterwards_is_told_by_the_days_on_which_it_showed():
    result = compare(days((14, 0)), days((25, -6), (3, 20)), is_over=False)
    assert (result.verdict, result.after, result.days_after) == ("fault after", 20, 3)


def test_too_few_days_are_final_once_no_more_can_come_but_one_oil_sample_is_enough():
    assert compare(days((14, 10)), days((3, 0)), is_over=True).verdict == "cannot tell"
    assert compare(days((2, 10)), days((1, 0)), is_over=False, is_sparse=True).verdict == "worked"


def test_one_signal_that_is_still_hot_or_unread_decides():
    quiet, unread = compare(days((14, 0)), days((9, 0)), False), compare(days((14, 0)), [], False)
    cured, hot, lost = (compare(days((14, 9)), after, False) for after in (days((9, 0)), days((9, 9)), []))
    assert deciding([quiet, unread, cured]) == 2
    assert deciding([cured, lost, hot]) == 2
    assert deciding([cured, lost]) == 1


def test_a_repair_after_a_warning_shows_its_excess_and_is_linked_from_the_warning(awkward):
    page = repair_page(HEALTHY, "gearbox", "2024-01-21")
    shown = text(awkward, page)
    assert "Worked Gearbox oil temperature: the excess was +7.0 °C before the work and 0.0 °C after it" in shown
    assert "2024-01-12 , 9 days before the work" in shown
    for linking in (warning_page(awkward, HEALTHY), part_path(HEALTHY, "gearbox"), "repairs.html"):
        assert page in source(awkward, linking)


def test_a_repair_without_a_warning_has_its_page_too(awkward):
    shown = text(awkward, repair_page(PATH_NAME, "gearbox", "2024-01-06"))
    assert "Fault showed afterwards" in shown
    assert "Before None in the 60 days before" in shown


@pytest.mark.parametrize(
    ("day", "said"),
    [
        ("2024-02-15", "Did not work Gearbox oil temperature: the excess was +12.0 °C before the work and +12.0 °C"),
        ("2024-02-26", "A verdict needs 7 days with readings after the work, and there are 3 so far."),
        ("2024-03-09", "Cannot tell yet The work is dated after the end of the data"),
    ],
)
def test_work_that_left_the_heat_or_is_too_recent(awkward_copy, day, said):
    change(
        awkward_copy,
        f"""insert into work_orders (turbine_id, component, started_at, kind) values
        ('{PATH_NAME}', 'gearbox', '{day}', 'corrective'), ('{PATH_NAME}', 'gearbox', '2024-02-01', 'inspection')""",
    )
    shown = words(served(awkward_copy, repair_page(PATH_NAME, "gearbox", day)))
    assert said in shown
    assert "3 repairs" in words(served(awkward_copy, "repairs.html"))


def test_alarms_are_counted_before_and_after_and_orders_days_apart_are_one_repair(awkward_copy):
    change(
        awkward_copy,
        f"""insert into work_orders (turbine_id, component, started_at, description) values
        ('{PATH_NAME}', 'gearbox', '2024-02-15', 'Filter changed'), ('{PATH_NAME}', 'gearbox', '2024-02-18', 'Pump');
        update alarms set message = 'Oil hot'""",
    )
    shown = words(served(awkward_copy, repair_page(PATH_NAME, "gearbox", "2024-02-15")))
    assert "2024-02-15 Filter changed 2024-02-18 Pump" in shown
    assert "Oil hot 1 0" in shown
    assert "The log covers 15 of the days before and 12 of the days after" in shown


def test_a_case_closed_as_fixed_is_a_repair(awkward_copy):
    fixed = "closed_at = '2024-02-22', close_reason = 'fixed', outcome = 'fixed', is_open = false"
    change(awkward_copy, f"update warnings set {fixed} where component = 'generator'")
    shown = words(served(awkward_copy, repair_page(TAG_NAME, "generator", "2024-02-22")))
    assert "Did not work" in shown
    assert "Case closed as fixed" in shown
