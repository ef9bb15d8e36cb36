"""Makes an event of each new action on a case."""

from collections.abc import Mapping
from typing import get_args

from wind_assets.alerting.warnings import WARNINGS
from wind_assets.announce._journal import Entry, Journal
from wind_assets.announce.cases import read_events
from wind_assets.announce.events import Status
from wind_assets.announce.settings import NotifySettings
from wind_assets.announce.webhooks.payloads import case_event
from wind_assets.announce.wording import as_rows
from wind_assets.farm.folder import Farm
from wind_assets.storage.lake import Lake, conform

_ACTIONS_ON = {
    "assignee": {"assigned", "unassigned"},
    "due_on": {"due_date_set", "due_date_removed"},
    "outcome": {"outcome_given", "outcome_taken_back"},
}


def note_actions(farm: Farm, journal: Journal, entries: Mapping[str, Entry]) -> None:
    """Queue an event for each new action. `entries` are the journal's, by warning id.

    No event is made for an action taken while there was no webhook, or for a review from an earlier release.
    """
    actions, settings = as_rows(read_events(farm)), farm.config.section("notify", NotifySettings)
    if journal.case_events is None:
        journal.case_events = [action["event_id"] for action in actions if action["action"] in get_args(Status)]
    known = set(journal.case_events)
    new = [action for action in actions if action["event_id"] not in known]
    if not (new and settings.webhooks):
        journal.case_events += [action["event_id"] for action in new]
        return
    stored = {row["warning_id"]: row for row in as_rows(conform(Lake(farm.lake).read_all("warnings"), WARNINGS))}
    state: dict[str, dict[str, object]] = {}
    for action in actions:
        first_id = action["warning_id"]
        case = state[first_id] = _after(state.get(first_id), action)
        if action["event_id"] in known:
            continue
        warning = stored.get(first_id) or dict.fromkeys(WARNINGS.names) | {"warning_id": first_id}
        if entry := entries.get(first_id):
            first_id = entry.first_id = entry.first_id or first_id
        elif warning["method"] in (farm.config.methods[0], *settings.methods):
            continue  # the warning's own event must be sent first
        journal.events.append(case_event(farm.config, action, case, warning, first_id))
        journal.case_events.append(action["event_id"])


def _after(case: dict[str, object] | None, action: Mapping[str, object]) -> dict[str, object]:
    """The case's fields once the action is done."""
    names = str(action["action"]).split(", ")
    changed = {field: action[field] for field, actions in _ACTIONS_ON.items() if not actions.isdisjoint(names)}
    return (case or dict.fromkeys(_ACTIONS_ON)) | changed
