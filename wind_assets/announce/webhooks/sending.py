"""Delivers each event to each webhook at least once.

The events of one warning arrive in order. If one of them fails, the events of other warnings are still sent.
"""

import time
from collections.abc import Sequence
from datetime import UTC, datetime

import pandas as pd
from filelock import FileLock

from wind_assets.announce._changes import note_changes
from wind_assets.announce._delivery.outbox import Announcement
from wind_assets.announce._journal import Event, opened
from wind_assets.announce.settings import NotifySettings, WebhookSettings
from wind_assets.announce.webhooks.actions import note_actions
from wind_assets.announce.webhooks.endpoint import Webhook, key_of
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.folder import Farm

_SECONDS_OF_FAILURES = 30
"""Once failed requests to a webhook have taken this long, its other events wait for the next run."""


def send_events(farm: Farm, warnings: pd.DataFrame, turbine_ends: Sequence[pd.Timestamp]) -> Announcement:
    """Queue and send the events of changed warnings. The arguments are as for `announce`. No failed delivery raises."""
    if not turbine_ends:
        return Announcement()
    with opened(farm) as journal:
        note_changes(farm, journal, warnings, turbine_ends)
        journal.save()  # before any is sent, so that an event has the same id after a crash
    return _send_queue(farm, journal.problems)


def send_case_events(farm: Farm) -> Announcement:
    """Send the events of new actions, and any that are waiting. It needs no run, and may be called during one."""
    if not farm.config.section("notify", NotifySettings).webhooks:
        return Announcement()
    with opened(farm) as journal:
        note_actions(farm, journal, {entry.warning.warning_id: entry for entry in reversed(journal.entries)})
        journal.save()
    return _send_queue(farm, journal.problems)


def _send_queue(farm: Farm, problems: list[str]) -> Announcement:
    """Send the queued events. The journal is not locked during a request, so a slow webhook delays no message."""
    webhooks = farm.config.section("notify", NotifySettings).webhooks
    if not (keys := set(map(key_of, webhooks))):
        return Announcement(problems=tuple(problems))
    sent = pending = 0
    with FileLock(farm.scratch / "webhooks.lock"):
        for number, settings in enumerate(webhooks, 1):
            with opened(farm) as journal:
                due = [event for event in journal.events if key_of(settings) not in event.delivered_to]
            delivered, reasons = _serve(farm, settings, due)
            sent, pending = sent + delivered, pending + len(due) - delivered
            problems = problems + [f"farm.toml [notify], webhook {number}: {reason}" for reason in reasons]
        with opened(farm) as journal:
            journal.events = [event for event in journal.events if not keys <= set(event.delivered_to)]
            journal.save()
    return Announcement(sent, pending, tuple(dict.fromkeys(problems)))


def _serve(farm: Farm, settings: WebhookSettings, events: list[Event]) -> tuple[int, list[str]]:
    """Send events to one webhook. Returns how many were delivered, and why the others were not."""
    try:
        webhook = Webhook(settings)
    except ConfigError as fault:
        return 0, [f"{fault}."]
    queues: dict[str, list[Event]] = {}
    for event in events:
        queues.setdefault(event.first_warning_id, []).append(event)
    delivered, reasons, wasted = 0, [], 0.0
    # Warnings whose events have never failed go first, and then those whose last failure is oldest.
    for queue in sorted(queues.values(), key=lambda queue: queue[0].failed_at or datetime.min):
        for event in queue:
            began = time.monotonic()
            failure = webhook.deliver(event.event_id, event.body)
            _record(farm, event.event_id, None if failure else key_of(settings))
            if failure:
                wasted += time.monotonic() - began
                reasons.append(f"{failure.reason}. The next run tries again.")
                if failure.is_unreachable or wasted > _SECONDS_OF_FAILURES:
                    return delivered, reasons
                break
            delivered += 1
    return delivered, reasons


def _record(farm: Farm, event_id: str, delivered_to: str | None) -> None:
    with opened(farm) as journal:
        for event in journal.events:
            if event.event_id == event_id and delivered_to:
                event.delivered_to.append(delivered_to)
            elif event.event_id == event_id:
                event.failed_at = datetime.now(UTC).replace(tzinfo=None)
        journal.save()
