"""Cases: record an action on a warning, and read each case's history and present state.

Nothing here waits for a run. Each function takes the farm's `warnings`, with the columns `WARNING_COLUMNS`. By default
it reads them from the lake, which is slower.
"""

from collections.abc import Collection, Mapping
from datetime import date, datetime
from typing import Any, Literal

import pandas as pd
import pyarrow as pa

from wind_assets.alerting.limit_kind import LIMIT
from wind_assets.alerting.warnings import SEVERITIES
from wind_assets.announce._episodes import SeenWarning
from wind_assets.announce.current import WARNING_COLUMNS, CurrentWarnings, UnknownWarningError
from wind_assets.announce.events import Action, CaseEvent, OutcomeFacts, Review, now, read_records, write_record
from wind_assets.announce.outcomes import data_until, evidence_for
from wind_assets.detectors.warning_kind import SENSOR
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.reference.outcomes import CLOSING, CONFIRMED, FIXED, NORMAL, SENSOR_IS_SOUND, Outcome
from wind_assets.warehouse.sources import CASE_EVENTS, CASES

__all__ = [
    "WARNING_COLUMNS",
    "Action",
    "CaseList",
    "UnknownWarningError",
    "UnsuitableOutcomeError",
    "has_lapsed",
    "list_cases",
    "read_cases",
    "read_events",
    "record_action",
    "suitable_outcomes",
]

CaseList = Literal["open", "overdue", "mine"]
_CHANGES = {
    "assignee": (("assigned", "Assigned to {}."), ("unassigned", "Assignee removed.")),
    "due_on": (("due_date_set", "Due on {}."), ("due_date_removed", "Due date removed.")),
    "outcome": (("outcome_given", "Outcome: {}."), ("outcome_taken_back", "Outcome taken back.")),
}
"""For each field of a case: the action's name and sentence when the field is set, and when it is cleared."""


class UnsuitableOutcomeError(WindAssetsError):
    """The outcome has no meaning for that kind of warning."""


def suitable_outcomes(warning: Mapping[Any, Any]) -> tuple[Outcome, ...]:
    """The outcomes that a row of `warnings` can be given."""
    if warning["kind"] == SENSOR:
        return CONFIRMED, FIXED, SENSOR_IS_SOUND
    return (CONFIRMED, FIXED) if warning["kind"] == LIMIT else (CONFIRMED, FIXED, NORMAL)


def record_action(
    farm: Farm, warning_id: str, action: Action, author: str | None, warnings: pd.DataFrame | None = None
) -> str:
    """Keep an action in the journal, and return its event's id."""
    current = CurrentWarnings(farm, warnings)
    earlier = []
    if "outcome" in action.changes or warning_id not in current:
        earlier = [event for event in read_records(farm, CaseEvent).values() if current.id_for(event) == warning_id]
    if warning_id not in current and earlier and not action.outcome:
        # The warning is gone, but its outcome still has an effect, so it must be possible to take that back.
        row, warning, neighbours = None, earlier[-1].warning, earlier[-1].neighbours
    else:
        row = current.row(warning_id)
        _check_outcome(row, action.outcome)
        warning = SeenWarning.of(row)
        neighbours = current.neighbours_of(warning)
    facts = None
    if "outcome" in action.changes:
        is_open = row is not None and _counts_as_open(row, [event.action.outcome for event in earlier])
        facts = OutcomeFacts(
            applies_from=max(data_until(farm) or warning.seen_until, warning.seen_until),
            was_open=is_open,
            **(evidence_for(farm, row, action.outcome, is_open) if row else {}),
            earlier_ids=tuple(sorted({event.warning.warning_id for event in earlier} - {warning.warning_id})),
        )
    event = CaseEvent(
        warning=warning,
        neighbours=neighbours,
        happened_at=now(),
        author=author or None,
        action=action,
        outcome_facts=facts,
    )
    return write_record(farm, event)


def read_events(farm: Farm, warnings: pd.DataFrame | None = None) -> pd.DataFrame:
    """Every action and review, oldest first, as `CASE_EVENTS`. Each carries the id that its episode has now."""
    records, rows = read_records(farm, Review, CaseEvent), []
    if records:
        current = CurrentWarnings(farm, warnings)
        rows = [
            {"event_id": event_id, "warning_id": current.id_for(record), **_described(record)}
            for event_id, record in records.items()
        ]
    return pa.Table.from_pylist(rows, CASE_EVENTS).to_pandas()


def read_cases(farm: Farm, warnings: pd.DataFrame | None = None) -> pd.DataFrame:
    """The present state of each warning that someone has acted on, as `CASES`."""
    records, cases = read_records(farm, Review, CaseEvent), dict[str, dict[str, Any]]()
    if records:
        current = CurrentWarnings(farm, warnings)
        for record in records.values():
            warning_id = current.id_for(record)
            if warning_id not in cases:
                cases[warning_id] = _new_case(warning_id, record.moment)
            _apply(cases[warning_id], record, current.peak_severity(warning_id))
        for warning_id, case in cases.items():
            _set_openness(case, current.row(warning_id) if warning_id in current else None)
    return pa.Table.from_pylist(list(cases.values()), CASES).to_pandas()


def list_cases(
    warnings: pd.DataFrame, cases: pd.DataFrame, which: CaseList, today: date, names: Collection[str] = ()
) -> pd.DataFrame:
    """The rows of `warnings` in one list, with the columns of `cases` and `is_overdue`. The earliest due come first.

    `open` holds the open cases, and the lead method's open warnings that nobody has acted on yet. `overdue` holds
    those of them that were due before today, and `mine` those assigned to one of `names`, in any letter case.
    `warnings` needs `WARNING_COLUMNS` and `is_lead_method`.
    """
    without_case_columns = warnings.drop(columns=[name for name in CASES.names[1:] if name in warnings])
    rows = without_case_columns.merge(cases, on="warning_id", how="left")
    is_waiting = rows["event_count"].isna() & rows["closed_at"].isna() & rows["is_lead_method"]
    rows = rows[is_waiting | rows["is_open"].isin([True])]
    due = pd.to_datetime(rows["due_on"])
    rows = rows.assign(is_open=True, is_overdue=due < pd.Timestamp(today), _due=due)
    if which == "overdue":
        rows = rows[rows["is_overdue"]]
    elif which == "mine":
        wanted = {" ".join(name.split()).casefold() for name in names}
        rows = rows.loc[[isinstance(name, str) and name.casefold() in wanted for name in rows["assignee"]]]
    return rows.sort_values(["_due", "raised_at", "warning_id"], ignore_index=True).drop(columns="_due")


def has_lapsed(review: Review, peak_severity: str | None) -> bool:
    """Whether the warning has grown more severe than it was at the review."""
    return peak_severity is not None and SEVERITIES.index(peak_severity) > SEVERITIES.index(review.reviewed_severity)


def _new_case(warning_id: str, opened_at: datetime) -> dict[str, Any]:
    flags = dict.fromkeys(["is_closed_by_outcome", "is_dismissed", "dismissal_has_lapsed"], False)
    return {"warning_id": warning_id, "opened_at": opened_at, "event_count": 0, "outcome": None, "given": [], **flags}


def _apply(case: dict[str, Any], record: Review | CaseEvent, peak_severity: str | None) -> None:
    case["last_event_at"], case["event_count"] = record.moment, case["event_count"] + 1
    if note := record.note if isinstance(record, Review) else record.action.note:
        case["last_note"] = note
    if isinstance(record, Review):
        case.update(review_status=record.status, review_note=record.note)
        case.update(reviewer=record.reviewer, reviewed_at=record.reviewed_at)
        case["dismissal"] = (record.status == "dismissed", has_lapsed(record, peak_severity))
        case["is_confirmed_since_review"] = False
    else:
        outcome, facts = record.action.outcome, record.outcome_facts
        if facts and outcome != case["outcome"]:  # a repeated outcome keeps its original time
            case["outcome_applies_from"] = facts.applies_from if outcome else None
            case["is_closed_by_outcome"] = outcome in CLOSING and facts.was_open
        if facts:
            case["given"].append(outcome)
            case["is_confirmed_since_review"] = outcome in (CONFIRMED, FIXED)
        case.update(record.action.changes)
    was_dismissed, has_grown = case.get("dismissal", (False, False))
    case["dismissal_has_lapsed"] = was_dismissed and (has_grown or case["is_confirmed_since_review"])
    case["is_dismissed"] = was_dismissed and not case["dismissal_has_lapsed"]


def _set_openness(case: dict[str, Any], warning: Mapping[Any, Any] | None) -> None:
    """Set `is_open`. A case with an assignee or a due date stays open until it has an outcome, or is dismissed."""
    if warning is None:
        case["is_open"] = False
        return
    if case["is_closed_by_outcome"] and warning["raised_at"] > case["outcome_applies_from"]:
        case["is_closed_by_outcome"] = False  # late data has moved its start past the outcome
    is_task = bool(case.get("assignee") or case.get("due_on")) and not case["outcome"]
    needs_work = _counts_as_open(warning, case["given"]) or is_task
    case["is_open"] = needs_work and not (case["is_closed_by_outcome"] or case["is_dismissed"])


def _described(record: Review | CaseEvent) -> dict[str, Any]:
    if isinstance(record, Review):
        what = {"action": record.status, "summary": f"{record.status.capitalize()}."}
        return {"happened_at": record.moment, "author": record.reviewer, "note": record.note, **what}
    changes, names, sentences = record.action.changes, [], []
    for field, value in changes.items():
        name, sentence = _CHANGES[field][value is None]
        names.append(name)
        sentences.append(sentence.format(str(value).replace("_", " ") if field == "outcome" else value))
    return {
        "happened_at": record.moment,
        "author": record.author,
        "action": ", ".join(names) or "noted",
        "summary": " ".join(sentences) or "Note added.",
        "note": record.action.note,
        "applies_from": record.outcome_facts.applies_from if record.outcome_facts and record.action.outcome else None,
        **changes,
    }


def _check_outcome(warning: Mapping[Any, Any], outcome: Outcome | None) -> None:
    if outcome is None or outcome in (suitable := suitable_outcomes(warning)):
        return
    if outcome == SENSOR_IS_SOUND:
        reason = "is not about a sensor"
    elif warning["kind"] == LIMIT:
        reason = "comes from one of your own limits, which only a change in farm.toml moves"
    else:
        reason = "is about a sensor"
    raise UnsuitableOutcomeError(
        f"Warning {warning['warning_id']} {reason}, so its outcome cannot be {outcome}. "
        f"Choose from {', '.join(suitable)}."
    )


def _counts_as_open(warning: Mapping[Any, Any], given: Collection[Outcome | None]) -> bool:
    """Whether the warning is open, or was closed only by one of the outcomes `given`, which a new outcome replaces."""
    return pd.isna(warning["closed_at"]) or warning["close_reason"] in set(CLOSING).intersection(given)
