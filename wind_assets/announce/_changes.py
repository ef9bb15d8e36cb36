"""Compares the warnings with the journal, to find those that are new, have escalated or have closed.

A change is *news* if it is recent enough to be announced. Other changes are only recorded.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import pandas as pd

from wind_assets.alerting.limit_kind import LIMIT
from wind_assets.alerting.warnings import SEVERITIES, WARNINGS
from wind_assets.announce._agreement import agree
from wind_assets.announce._episodes import SeenWarning, episodes_of
from wind_assets.announce._journal import Change, Entry, Journal, Peak, Update
from wind_assets.announce.settings import NotifySettings
from wind_assets.announce.upgrade import old_tracks
from wind_assets.announce.webhooks.actions import note_actions
from wind_assets.announce.webhooks.payloads import warning_event
from wind_assets.announce.wording import as_rows
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.folder import Farm

_WORSE_DEGREES, _WORSE_FACTOR = 5.0, 1.5
_Warning = dict[Any, Any]


def note_changes(
    farm: Farm, journal: Journal, warnings: pd.DataFrame, turbine_ends: Sequence[pd.Timestamp]
) -> dict[str, Entry]:
    """Bring the journal up to date, and queue the events for the webhooks. Returns the entries by warning id.

    A second call with the same warnings finds nothing, so the messages and the events can be sent in either order.
    """
    config, data_until = farm.config, max(turbine_ends)
    settings = config.section("notify", NotifySettings)
    news_from = _news_from(journal, data_until, settings)
    current = {warning["warning_id"]: warning for warning in as_rows(warnings)}
    entries = _follow(journal, episodes_of(warnings), old_tracks(farm))
    note_actions(farm, journal, entries)  # first, since an outcome may be why a warning has closed
    for key in dict.fromkeys([*current, *entries]):
        if warning := current.get(key):
            changes = list(_changes(entries, warning, config, news_from))
        elif entries[key].is_open:
            warning, changes = _withdrawn(entries[key], data_until), [("closed", False)]
            entries[key].is_open = False
        else:
            continue
        for change, is_news in changes:
            entry = entries[key]
            if is_news:
                _note_update(entry, change)
            # A system that has heard of a warning must learn whether it is open, even after a backfill.
            if settings.webhooks and (is_news or (entry.first_id and change in ("closed", "reopened"))):
                entry.first_id = entry.first_id or key
                agreeing = (entries.get(other) for other in current if agree(warning, current[other]))
                known = sorted(other.first_id for other in agreeing if other and other.first_id)
                journal.events.append(warning_event(config, change, warning, entry.first_id, known))
    note_actions(farm, journal, entries)
    journal.entries, journal.data_until = list(entries.values()), data_until
    # Exports may arrive one turbine at a time, and a late one can still raise a warning on any turbine.
    recent = pd.Timedelta(days=settings.recent_days)
    journal.complete_until = min(end for end in turbine_ends if end >= data_until - recent)
    return entries


def is_backfill(before: datetime, data_until: datetime, settings: NotifySettings) -> bool:
    """Whether a run has loaded history: it added more than `recent_days` of data, which ends longer ago than that."""
    recent, now = pd.Timedelta(days=settings.recent_days), pd.Timestamp.now("UTC").tz_localize(None)
    return before + recent < data_until < now - recent


def _follow(journal: Journal, current: dict[str, SeenWarning], tracks: dict[str, str]) -> dict[str, Entry]:
    """The journal's entries under the ids that their episodes have now."""
    entries: dict[str, Entry] = {}
    for entry in sorted(journal.entries, key=lambda entry: entry.warning.warning_id not in current):
        old = entry.warning
        is_same = old.warning_id in current and current[old.warning_id].track == old.track
        new_id = old.warning_id if is_same else old.find_in(current, tracks)
        # An id from release 0.1.0 may now belong to a warning on another track. So an entry whose warning is gone gets
        # a key that no warning can have.
        gone = f"gone {old.warning_id} {old.track}"
        if (merged := entries.setdefault(new_id or gone, entry)) is not entry:
            merged.delivered_to = sorted({*merged.delivered_to, *entry.delivered_to})
            merged.updates = merged.updates or [update for update in entry.updates if update.change == "turned_high"]
            peaks = filter(None, [merged.peak_severity, entry.peak_severity])
            merged.peak_severity = max(peaks, key=SEVERITIES.index, default=None)
            if entry.first_id and entry.is_open:
                entries[gone] = entry  # two episodes have become one, and the webhooks know both
    return entries


def _news_from(journal: Journal, data_until: pd.Timestamp, settings: NotifySettings) -> pd.Timestamp | None:
    """The time from which newly found changes are announced. None on a first run or a backfill, which announce none."""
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


def _changes(
    entries: dict[str, Entry], warning: _Warning, config: FarmConfig, news_from: pd.Timestamp | None
) -> Iterator[tuple[Change, bool]]:
    """What has happened to a warning since its entry was written, and whether each is news. Updates the entry."""
    episode, severity, peak = SeenWarning.of(warning), warning["peak_severity"], _peak(warning, config)
    is_open = warning["closed_at"] is None

    def is_recent(moment: datetime) -> bool:
        return news_from is not None and moment >= news_from

    if (entry := entries.get(episode.warning_id)) is None:
        entry = entries[episode.warning_id] = Entry(warning=episode, is_news=is_recent(episode.raised_at))
        yield "raised", entry.is_news
    elif is_open and entry.is_open is False:
        yield "reopened", news_from is not None
    if entry.peak_severity is None or SEVERITIES.index(severity) > SEVERITIES.index(entry.peak_severity):
        if entry.peak_severity is not None:
            yield "turned_high" if severity == "high" else "turned_medium", is_recent(episode.seen_until)
        entry.peak_severity, entry.peak = severity, peak
    elif severity == "high" and entry.peak and _is_clearly_worse(peak, entry.peak):
        yield "worse", is_recent(episode.seen_until)
        entry.peak = peak
    if not is_open and entry.is_open:
        yield "closed", news_from is not None
    elif not is_open and entry.is_open is None:  # it is new, or an earlier release wrote its entry
        yield "closed", is_recent(warning["closed_at"]) and (entry.is_news or bool(entry.updates))
    entry.warning, entry.is_open, entry.peak = episode, is_open, entry.peak or peak


def _peak(warning: _Warning, config: FarmConfig) -> Peak:
    signal = config.catalogue.get(warning["peak_signal"] or "")
    measured, expected = warning["peak_measured"], warning["peak_expected"]
    has_degrees = signal is not None and signal.is_temperature and measured is not None and expected is not None
    return Peak(
        degrees=abs(measured - expected) if has_degrees else None,
        # For one of the farm's limits, the ratio counts hours, and does not show how bad the reading is.
        limit_ratio=None if warning["kind"] == LIMIT else warning["peak_limit_ratio"],
        has_tripped=bool(warning["has_tripped"]),
    )


def _is_clearly_worse(now: Peak, before: Peak) -> bool:
    if now.has_tripped and not before.has_tripped:
        return True
    if now.degrees is not None and before.degrees is not None:
        return now.degrees >= before.degrees + _WORSE_DEGREES
    return bool(now.limit_ratio and before.limit_ratio and now.limit_ratio >= before.limit_ratio * _WORSE_FACTOR)


def _note_update(entry: Entry, change: Change) -> None:
    """Add a change to the entry's updates, from which the messages are made."""
    if change == "reopened" and (not entry.updates or entry.updates[-1].change != "closed"):
        return
    if change == "reopened" and not entry.updates[-1].delivered_to:
        entry.updates.pop()  # nobody knows that it had closed
    elif change != "raised":
        entry.updates.append(Update(change=change))


def _withdrawn(entry: Entry, data_until: pd.Timestamp) -> _Warning:
    """A closed row for a warning that no longer exists, because data was corrected or a setting was changed."""
    known = {"peak_severity": entry.peak_severity, "closed_at": data_until, "close_reason": "withdrawn"}
    return dict.fromkeys(WARNINGS.names) | entry.warning.model_dump() | known
