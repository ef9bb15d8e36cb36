"""What outcomes do to episodes, on made-up indicators and readings."""

from dataclasses import replace

import pandas as pd
import pytest

from tests.alerting import test_limits as limits
from tests.alerting.test_warnings import day, history, lives, series
from wind_assets.alerting.warnings import raise_warnings
from wind_assets.reference.outcomes import CaseOutcome
from wind_assets.reference.sets import find_exclusions

HOT = [0, *[2] * 10]


def given(outcome, on=10, **fields):
    return CaseOutcome(outcome, "m", "gearbox", "part", day(1), day(on))._replace(**fields)


def logs(*outcomes, repaired_on=()):
    return replace(history([(day(on), day(on), "gearbox", "") for on in repaired_on]), outcomes=outcomes)


def test_a_fix_closes_every_methods_warning_on_its_track_alone():
    rows = [series(HOT), series(HOT, name="probe", kind="sensor", signal="oil"), series(HOT, name="y", component="yaw")]
    warnings = raise_warnings("other", pd.concat(rows), logs(given("fixed")))
    assert list(warnings["close_reason"].fillna("open")) == ["fixed", "open", "open"]


def test_heat_after_a_fix_warns_again_once_the_part_has_settled():
    assert lives(series([*HOT, 2, 2]), logs(given("fixed"))) == [(day(1), day(10), "fixed"), (day(12), None, None)]


@pytest.mark.parametrize("outcome", ["confirmed", "fixed", "normal"])
def test_an_outcome_of_a_warning_that_had_closed_leaves_the_open_one_alone(outcome):
    rows = series([0, 2, *[0] * 20, *[2] * 10, *[0] * 20])
    assert lives(rows, logs(given(outcome, 25, closed_at=day(15)))) == lives(rows)


def test_a_confirmed_warning_waits_for_its_repair_and_the_next_one_does_not():
    rows, confirmed = series([*HOT, *[0] * 40, 2, *[0] * 20]), given("confirmed")
    assert lives(rows, logs(confirmed)) == [(day(1), None, None)]
    assert lives(rows, logs(confirmed._replace(method="other"))) == lives(rows)
    later = (day(51), day(65), "recovery")
    assert lives(rows, logs(confirmed, repaired_on=[40])) == [(day(1), day(40), "repair"), later]
    assert lives(rows, logs(confirmed, given("fixed", 40))) == [(day(1), day(40), "fixed"), later]


@pytest.mark.parametrize(("later", "again"), [([2.9] * 30, []), ([2, 2, 3.1], [13]), ([2, 0.4, 1.1], [13])])
def test_after_normal_it_takes_a_further_rise_until_the_indicator_is_back(later, again):
    found = lives(series([*HOT, *later]), logs(given("normal")))
    assert found == [(day(1), day(10), "normal"), *((day(number), None, None) for number in again)]


@pytest.mark.parametrize(
    ("known", "as_of", "ends"),
    [
        (logs(given("confirmed")), 9, []),
        (logs(given("confirmed")), 10, [10]),
        (logs(given("confirmed"), given("fixed", 70)), 60, [60]),
        (logs(given("confirmed"), given("fixed", 40)), 60, [40, 40]),
        (logs(given("confirmed"), repaired_on=[30]), 60, [30]),
        (logs(given("confirmed", closed_at=day(5))), 60, [5]),
        (logs(given("confirmed", track="sensor:oil", rule="sensor")), 60, []),
    ],
)
def test_a_confirmed_period_is_left_out_as_far_as_it_is_known(known, as_of, ends):
    periods = find_exclusions(known, day(as_of)).query("reason in ('confirmed', 'fixed')")
    assert list(periods["ended_at"]) == [day(end) for end in ends]


@pytest.mark.parametrize(
    ("outcomes", "spells", "expected"),
    [
        ({"fixed": 5}, [(75, 5)], [(3, 5)]),
        ({"fixed": 5}, [(75, 9)], [(3, 5), (8, None)]),
        ({"fixed": 6}, [(75, 4), (60, 3), (75, 3)], [(3, 6), (10, None)]),
        ({"confirmed": 4}, [(75, 4), (60, 50), (75, 3), (60, 50)], [(3, None)]),
        ({"confirmed": 4, "fixed": 40}, [(75, 4), (60, 50), (75, 3), (60, 50)], [(3, 40), (57, 81)]),
    ],
)
def test_a_limits_warning_follows_its_outcomes(outcomes, spells, expected):
    def hour(number):
        return limits.START + pd.Timedelta(hours=number)

    known = (
        CaseOutcome(outcome, "lead", "gearbox", "limit:hot oil", hour(3), hour(at), rule="limit")
        for outcome, at in outcomes.items()
    )
    assert limits.lives(replace(limits.turbine(*spells), outcomes=tuple(known))) == expected
