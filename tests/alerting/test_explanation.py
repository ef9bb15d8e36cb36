"""A warning says what is wrong, how sure we are, how soon to act and what to check."""

from datetime import date

import pytest

from wind_assets.alerting.explanation import explain, finding_and_evidence, how_soon
from wind_assets.farm.signals import standard_catalogue

WARNING = {
    "summary": "T1 gearbox: oil is 56.2 °C. It was too high on 6 days. Check the oil.",
    "advice": "Check the oil.",
    "kind": "drift",
    "latest_indicator": "gearbox_oil_temp_c",
    "latest_limit_ratio": 2.0,
    "current_severity": "medium",
    "has_tripped": False,
}


def test_the_four_answers_come_in_order():
    assert explain(WARNING, standard_catalogue(), is_new=True) == [
        "T1 gearbox: oil is 56.2 °C.",
        "How sure: It was too high on 6 days. The deviation is clear. "
        "The recent readings are 2.0 times as far from normal as is needed to raise a warning.",
        "How soon: Within a month, as a rule of thumb for medium severity.",
        "What to check: Check the oil.",
    ]


@pytest.mark.parametrize("rule", ["drift", "sensor", "alarms", "limit", "performance"])
def test_a_warning_that_is_back_within_its_limit_says_why_it_is_still_open(rule):
    calm = WARNING | {"latest_indicator": f"x:{rule}", "latest_limit_ratio": 0}
    assert "stays open until" in explain(calm, standard_catalogue())[1]


def test_a_full_stop_in_an_alarms_text_does_not_end_the_finding():
    finding = 'The alarm "Gen. fan 2.5 A" keeps coming back.'
    assert finding_and_evidence(f"{finding} It is rare.") == (finding, "It is rare.")


@pytest.mark.parametrize(
    ("changes", "days_left", "today", "start"),
    [
        ({"has_tripped": True}, None, None, "As soon as you can, because the turbine has tripped"),
        ({}, 0, None, "As soon as you can"),
        ({}, 20, None, "Before 2024-03-10"),
        ({}, 20, date(2024, 3, 11), "As soon as you can"),
        ({"current_severity": "high"}, 20, None, "Within a week"),
        ({"current_severity": "low"}, 200, None, "At the next planned visit"),
    ],
)
def test_the_time_left_can_only_bring_the_visit_forward(changes, days_left, today, start):
    outlook = {"days_left": days_left, "earliest_on": date(2024, 3, 10)}
    assert how_soon(WARNING | changes, outlook, today).startswith(start)
