import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pandas as pd
import pytest
from pydantic import ValidationError

from tests.announce.conftest import START
from wind_assets.announce.cases import (
    Action,
    UnknownWarningError,
    UnsuitableOutcomeError,
    list_cases,
    read_cases,
    read_events,
    record_action,
)
from wind_assets.announce.outcomes import outcomes_in_force
from wind_assets.announce.reviews import record_review
from wind_assets.farm.errors import StorageError
from wind_assets.storage.lake import Lake


def act(operator, warning_id="w1", **fields):
    return record_action(operator.farm, warning_id, Action(**fields), "planner")


def case_of(operator):
    (case,) = read_cases(operator.farm).to_dict("records")
    return {name: None if pd.isna(value) else value for name, value in case.items()}


def day(number):
    return START + pd.Timedelta(days=number)


def test_a_field_stays_until_it_is_set_or_cleared(operator):
    operator.run(100, operator.warning("w1", 90))
    record_review(operator.farm, "w1", "acknowledged", "seen", "night shift")
    act(operator, assignee="crew 2", due_on="2024-05-01", note="Take a filter")
    act(operator, note="Filter is clogged")
    expected = {"assignee": "crew 2", "due_on": date(2024, 5, 1), "review_note": "seen", "event_count": 3}
    assert expected.items() <= case_of(operator).items()
    act(operator, assignee=None)
    expected = {"assignee": None, "due_on": date(2024, 5, 1), "last_note": "Filter is clogged"}
    assert expected.items() <= case_of(operator).items()
    events = read_events(operator.farm)
    assert list(events["action"]) == ["acknowledged", "assigned, due_date_set", "noted", "unassigned"]
    assert list(events["author"]) == ["night shift", "planner", "planner", "planner"]
    assert list(events["note"].dropna()) == ["seen", "Take a filter", "Filter is clogged"]
    shutil.rmtree(operator.farm.lake)
    assert read_events(operator.farm).equals(events)


def test_an_outcome_applies_from_the_end_of_the_data_at_which_it_was_first_given(operator):
    operator.run(100, operator.warning("w1", 90))
    act(operator, outcome="fixed")
    operator.run(105, operator.warning("w1", 90))
    act(operator, outcome="fixed")
    assert {"outcome_applies_from": day(100), "is_closed_by_outcome": True}.items() <= case_of(operator).items()
    act(operator, outcome=None)
    cleared = {"outcome": None, "outcome_applies_from": None, "is_closed_by_outcome": False}
    assert cleared.items() <= case_of(operator).items()


def test_confirming_ends_a_dismissal_until_it_is_taken_back(operator):
    operator.run(100, operator.warning("w1", 90))
    record_review(operator.farm, "w1", "dismissed")
    act(operator, outcome="confirmed")
    assert {"is_dismissed": False, "dismissal_has_lapsed": True}.items() <= case_of(operator).items()
    act(operator, outcome=None)
    assert case_of(operator)["is_dismissed"]


def test_a_case_follows_its_episode(operator):
    operator.run(100, operator.warning("w1", 90))
    act(operator, assignee="crew 2")
    operator.run(101, operator.warning("moved", 88))
    act(operator, "moved", note="Still hot")
    assert {"warning_id": "moved", "assignee": "crew 2", "event_count": 2}.items() <= case_of(operator).items()


def test_people_who_act_at_once_lose_nothing(operator):
    operator.run(100, operator.warning("w1", 90))
    notes = [f"note {number}" for number in range(16)]
    with ThreadPoolExecutor(8) as people:
        list(people.map(lambda note: act(operator, note=note), notes))
    assert sorted(read_events(operator.farm)["note"]) == sorted(notes)


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"note": " \n"},
        {"note": None},
        {"note": "x" * 4001},
        {"note": "a\0"},
        {"note": "\ud800"},
        {"assignee": "x" * 201},
        {"due_on": "0001-01-01"},
        {"outcome": "done"},
        {"owner": "crew 2"},
    ],
)
def test_an_empty_or_malformed_action_is_refused(fields):
    with pytest.raises(ValidationError):
        Action(**fields)


@pytest.mark.parametrize(
    ("warning_id", "kind", "outcome", "error", "cause"),
    [
        ("w2", "drift", "fixed", UnknownWarningError, "no warning 'w2'"),
        ("w1", "drift", "sensor_is_sound", UnsuitableOutcomeError, "not about a sensor"),
        ("w1", "sensor", "normal", UnsuitableOutcomeError, "Choose from confirmed, fixed, sensor_is_sound"),
        ("w1", "limit", "normal", UnsuitableOutcomeError, "farm.toml"),
    ],
)
def test_a_wrong_outcome_is_refused_and_not_kept(operator, warning_id, kind, outcome, error, cause):
    operator.run(100, operator.warning("w1", 90, kind=kind, indicator=f"oil:{kind}"))
    with pytest.raises(error, match=cause):
        act(operator, warning_id, outcome=outcome, note="with a note")
    assert read_events(operator.farm).empty


def test_a_damaged_event_is_named_even_after_it_was_read(operator):
    operator.run(100, operator.warning("w1", 90))
    event_id = act(operator, note="seen")
    read_events(operator.farm)
    (operator.farm.journal / "cases" / f"{event_id}.json").write_text("{")
    with pytest.raises(StorageError, match=event_id):
        read_cases(operator.farm)


def listed(operator, which, *names):
    warnings = Lake(operator.farm.lake).read_all("warnings").eval("is_lead_method = method == 'fleet_nbm'")
    return list(list_cases(warnings, read_cases(operator.farm), which, date(2024, 5, 2), names)["warning_id"])


def test_the_lists_hold_what_still_needs_work(operator):
    names = ["untouched", "late", "today", "fixed", "dismissed"]
    operator.run(
        100,
        *(operator.warning(name, 90 + place) for place, name in enumerate(names)),
        *(operator.warning(name, 10, 20, close_reason="recovery") for name in ("old", "noted", "task", "done")),
        operator.warning("other", 90, method="cpps"),
    )
    assert listed(operator, "open") == names
    assert listed(operator, "overdue") == listed(operator, "mine", "crew 2") == []
    for name in ("late", "fixed", "dismissed", "done"):
        act(operator, name, assignee="Crew 2", due_on="2024-05-01")
    act(operator, "today", due_on="2024-05-02", outcome="confirmed")
    act(operator, "task", assignee="crew 2")
    act(operator, "noted", note="seen")
    act(operator, "fixed", outcome="fixed")
    act(operator, "done", outcome="confirmed")
    record_review(operator.farm, "dismissed", "dismissed")
    assert listed(operator, "open") == ["late", "today", "task", "untouched"]
    assert listed(operator, "overdue") == ["late"]
    assert listed(operator, "mine", "CREW  2") == ["late", "task"]


def test_a_case_opens_again_as_soon_as_its_outcome_is_taken_back(operator):
    operator.run(100, operator.warning("w1", 90))
    act(operator, outcome="fixed")
    operator.run(101, operator.warning("w1", 90, 100, close_reason="fixed"))
    assert listed(operator, "open") == []
    act(operator, outcome=None)
    assert listed(operator, "open") == ["w1"]


@pytest.mark.parametrize(
    ("given", "in_force"),
    [
        (["confirmed", "fixed"], [("confirmed", 100), ("fixed", 101)]),
        (["fixed", "normal"], [("normal", 101)]),
        (["fixed", "fixed"], [("fixed", 100)]),
        (["confirmed", "fixed", None], []),
        (["fixed", None, "fixed"], [("fixed", 102)]),
    ],
)
def test_a_new_outcome_replaces_all_but_a_confirmation_even_under_another_id(operator, given, in_force):
    for step, outcome in enumerate(given):
        operator.run(100 + step, operator.warning(f"w{step}", 90 - step))
        act(operator, f"w{step}", outcome=outcome)
    found = outcomes_in_force(operator.farm).get("T01", [])
    assert [(one.outcome, (one.applies_from - START).days) for one in found] == in_force
