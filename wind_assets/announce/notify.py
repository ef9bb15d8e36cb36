"""Announce each new warning, and its turning high, once to each recipient."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import pandas as pd

from wind_assets.alerting._kinds import subject_of
from wind_assets.alerting.warnings import SEVERITIES
from wind_assets.announce._episodes import Episode, episodes_of
from wind_assets.announce._journal import Account, Entry, Journal, opened
from wind_assets.announce._outbox import Announcement, Item, Outbox
from wind_assets.announce.reviews import dismissed_ids
from wind_assets.announce.settings import NotifySettings
from wind_assets.announce.upgrade import old_tracks
from wind_assets.announce.wording import linked, titled
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.folder import Farm

__all__ = ["Announcement", "announce"]
_Warning = dict[Any, Any]


def announce(farm: Farm, warnings: pd.DataFrame, turbine_ends: Sequence[pd.Timestamp]) -> Announcement:
    """Deliver what is new among `warnings`, all of the farm's from its lead method. A failed delivery never raises.

    `turbine_ends` says how far that method has scored each turbine.
    Call it on every run, with or without destinations: it tells news from history by what it saw before.
    """
    settings = farm.config.section("notify", NotifySettings)
    if not turbine_ends:
        return Announcement()
    with opened(farm) as journal:
        entries = _follow(journal, episodes_of(warnings), old_tracks(farm))
        _take_note(journal, entries, warnings, turbine_ends, settings)
        items = [_item(warning, entries[warning["warning_id"]], farm.config) for warning in _due(farm, warnings)]
        return Outbox(journal).send(settings.urls, [item for item in items if item.account.is_news])


def is_backfill(before: datetime, data_until: datetime, settings: NotifySettings) -> bool:
    """A leap from one past to another."""
    recent, now = pd.Timedelta(days=settings.recent_days), pd.Timestamp.now("UTC").tz_localize(None)
    return before + recent < data_until < now - recent


def _follow(journal: Journal, current: dict[str, Episode], tracks: dict[str, str]) -> dict[str, Entry]:
    """The journal's entries under the ids that their episodes have now."""
    entries: dict[str, Entry] = {}
    for entry in sorted(journal.entries, key=lambda entry: entry.warning.warning_id not in current):
        old = entry.warning
        is_same = old.warning_id in current and current[old.warning_id].track == old.track
        new_id = old.warning_id if is_same else old.find_in(current, tracks)
        # An id of 0.1.0 can have passed to another track, so an entry without an heir must not keep it.
        merged = entries.setdefault(new_id or f"gone {old.warning_id} {old.track}", entry)
        merged.delivered_to = sorted({*merged.delivered_to, *entry.delivered_to})
        merged.was_high = merged.was_high or entry.was_high
        merged.turned_high = merged.turned_high or entry.turned_high
    return entries


def _take_note(
    journal: Journal,
    entries: dict[str, Entry],
    warnings: pd.DataFrame,
    turbine_ends: Sequence[pd.Timestamp],
    settings: NotifySettings,
) -> None:
    data_until, recent = max(turbine_ends), pd.Timedelta(days=settings.recent_days)
    news_from = _news_from(journal, data_until, settings)
    for warning in warnings.to_dict("records"):
        episode, is_high = Episode.of(warning), warning["peak_severity"] == "high"
        is_news = news_from is not None and episode.raised_at >= news_from
        entry = entries.setdefault(episode.warning_id, Entry(warning=episode, is_news=is_news))
        if is_high and entry.was_high is False and news_from is not None and episode.seen_until >= news_from:
            entry.turned_high = Account(is_news=True)
        entry.warning, entry.was_high = episode, bool(entry.was_high or is_high)
    journal.entries, journal.data_until = list(entries.values()), data_until
    # Exports may come one turbine at a time, and a warning can rest on any turbine's.
    journal.complete_until = min(end for end in turbine_ends if end >= data_until - recent)


def _news_from(journal: Journal, data_until: pd.Timestamp, settings: NotifySettings) -> pd.Timestamp | None:
    """The earliest time at which something not seen before is news. None if all of it is history."""
    if journal.data_until is None or journal.complete_until is None:
        return None
    if is_backfill(journal.data_until, data_until, settings):
        return None
    limits = [
        data_until - pd.Timedelta(days=settings.recent_days),
        pd.Timestamp(journal.complete_until) - pd.Timedelta(days=settings.late_days),
    ]
    if journal.upgraded_at:
        limits.append(pd.Timestamp(journal.upgraded_at) + pd.Timedelta(seconds=1))
    return max(limits)


def _due(farm: Farm, warnings: pd.DataFrame) -> list[_Warning]:
    """The open warnings that are severe enough and not dismissed, the most severe first."""
    dismissed, mildest = dismissed_ids(farm, warnings), farm.config.section("notify", NotifySettings).min_severity
    due = [
        warning
        for warning in warnings.to_dict("records")
        if pd.isna(warning["closed_at"])
        and SEVERITIES.index(warning["peak_severity"]) >= SEVERITIES.index(mildest)
        and warning["warning_id"] not in dismissed
    ]
    return sorted(due, key=lambda warning: (-SEVERITIES.index(warning["peak_severity"]), warning["raised_at"]))


def _item(warning: _Warning, entry: Entry, config: FarmConfig) -> Item:
    """Once a warning has turned high, that message stands in for the first too."""
    severity, body = f"{warning['peak_severity']} severity", warning["summary"]
    if entry.turned_high:
        severity, body = "now high severity", f"This warning has turned high. When it was raised: {body}"
    body += f"\nRaised {warning['raised_at']:%Y-%m-%d %H:%M} UTC. Warning {warning['warning_id']}."
    return Item(
        entry.turned_high or entry,
        titled(config, f"{warning['turbine_id']} {subject_of(warning, config.catalogue)}, {severity}"),
        linked(body, config.section("notify", NotifySettings), "warnings", warning["warning_id"]),
    )
