"""Announce each new warning once to each destination."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from filelock import FileLock

from wind_assets.alerting.warnings import SEVERITIES
from wind_assets.announce._delivery import deliver, fault_in
from wind_assets.announce._episodes import episodes_of
from wind_assets.announce._journal import Entry, Journal, read_journal
from wind_assets.announce.reviews import dismissed_ids
from wind_assets.announce.settings import NotifySettings
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.folder import Farm
from wind_assets.storage.fingerprint import fingerprint

_FAILURES_BEFORE_GIVING_UP = 3
"""Per destination and run: one that is down must not cost a timeout for every warning."""


@dataclass(frozen=True)
class Announcement:
    """What one call did."""

    sent: int = 0
    """Messages delivered: a warning counts once per destination."""
    pending: int = 0
    """Messages that the next run tries again."""
    problems: tuple[str, ...] = ()
    """Sentences for the user, free of secrets."""


def announce(farm: Farm, warnings: pd.DataFrame, turbine_ends: Sequence[pd.Timestamp]) -> Announcement:
    """Deliver what is new among `warnings`, all of the farm's from its lead method. A failed delivery never raises.

    `turbine_ends` says how far that method has scored each turbine.
    Call it on every run, with or without destinations: it tells news from history by what it saw before.
    """
    settings = farm.config.section("notify", NotifySettings)
    if not turbine_ends:
        return Announcement()
    path = farm.journal / "announcements.json"
    with FileLock(farm.scratch / "announce.lock"):
        stored = read_journal(path)
        problems = [] if stored else [f"{path} was damaged and set aside; today's warnings count as known."]
        journal = stored or Journal()
        entries = _take_note(journal, warnings, turbine_ends, settings)
        journal.save(path)
        due = _due(farm, warnings, entries, settings)
        sent = pending = 0
        for number, url in enumerate(settings.urls, 1):
            destination, failures = fingerprint(url), 0
            if not due and (cause := fault_in(url)):  # known before the day on which it matters
                problems.append(f"farm.toml [notify], URL {number}: {cause}.")
            for warning in due:
                delivered_to = entries[warning["warning_id"]].delivered_to
                if destination in delivered_to:
                    continue
                if failures >= _FAILURES_BEFORE_GIVING_UP:
                    pending += 1
                elif cause := deliver(url, *_message(warning, farm.config)):
                    failures, pending = failures + 1, pending + 1
                    problems.append(f"farm.toml [notify], URL {number}: {cause}. The next run tries again.")
                else:
                    sent += 1
                    delivered_to.append(destination)
                    journal.save(path)
    return Announcement(sent, pending, tuple(dict.fromkeys(problems)))


def _take_note(
    journal: Journal, warnings: pd.DataFrame, turbine_ends: Sequence[pd.Timestamp], settings: NotifySettings
) -> dict[str, Entry]:
    """Bring the journal up to date, and return each current warning's entry by id."""
    current = episodes_of(warnings)
    entries = {entry.warning.warning_id: entry for entry in journal.entries}
    for old_id in [key for key in entries if key not in current]:
        if new_id := entries[old_id].warning.find_in(current):
            old = entries.pop(old_id)
            merged = entries.setdefault(new_id, old)
            merged.delivered_to = sorted({*merged.delivered_to, *old.delivered_to})
    data_until, recent = max(turbine_ends), pd.Timedelta(days=settings.recent_days)
    news_from = _news_from(journal, data_until, settings)
    for warning_id, episode in current.items():
        is_news = news_from is not None and episode.raised_at >= news_from
        entries.setdefault(warning_id, Entry(warning=episode, is_news=is_news)).warning = episode
    journal.entries, journal.data_until = list(entries.values()), data_until
    # Exports may come one turbine at a time, and a warning can rest on any turbine's.
    journal.complete_until = min(end for end in turbine_ends if end >= data_until - recent)
    return entries


def _news_from(journal: Journal, data_until: pd.Timestamp, settings: NotifySettings) -> pd.Timestamp | None:
    """The earliest time at which a warning not seen before is news. None if all of them are history."""
    if journal.data_until is None or journal.complete_until is None:
        return None
    recent, now = pd.Timedelta(days=settings.recent_days), pd.Timestamp.now("UTC").tz_localize(None)
    if journal.data_until + recent < data_until < now - recent:  # a leap from one past to another is a backfill
        return None
    return max(data_until - recent, pd.Timestamp(journal.complete_until) - pd.Timedelta(days=settings.late_days))


def _due(
    farm: Farm, warnings: pd.DataFrame, entries: dict[str, Entry], settings: NotifySettings
) -> list[dict[Any, Any]]:
    """The open news that is severe enough and not dismissed, the most severe first."""
    dismissed = dismissed_ids(farm, warnings)
    due = [
        warning
        for warning in warnings.to_dict("records")
        if entries[warning["warning_id"]].is_news
        and pd.isna(warning["closed_at"])
        and SEVERITIES.index(warning["peak_severity"]) >= SEVERITIES.index(settings.min_severity)
        and warning["warning_id"] not in dismissed
    ]
    return sorted(due, key=lambda warning: (-SEVERITIES.index(warning["peak_severity"]), warning["raised_at"]))


def _message(warning: dict[Any, Any], config: FarmConfig) -> tuple[str, str]:
    farm = f"{config.name} (simulated)" if config.simulated else config.name
    part = warning["component"].replace("_", " ")
    title = f"{farm}: {warning['turbine_id']} {part}, {warning['peak_severity']} severity"
    body = f"{warning['summary']}\nRaised {warning['raised_at']:%Y-%m-%d %H:%M} UTC. Warning {warning['warning_id']}."
    return title, body
