"""Announce each new warning, its escalation and its closing, once to each recipient."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from wind_assets.alerting.explanation import explain
from wind_assets.alerting.kinds import subject_of
from wind_assets.alerting.warnings import SEVERITIES
from wind_assets.announce._agreement import agree, group_keys
from wind_assets.announce._changes import note_changes
from wind_assets.announce._delivery.layout import Paragraph
from wind_assets.announce._delivery.outbox import Announcement, Item, Outbox
from wind_assets.announce._journal import Entry, Update, opened
from wind_assets.announce.reviews import dismissed_ids, read_reviews
from wind_assets.announce.settings import NotifySettings
from wind_assets.announce.wording import as_rows, latest_reading, page_url, peak_reading, titled
from wind_assets.detectors.titles import titled_method
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.folder import Farm

__all__ = ["Announcement", "announce"]
_Warning = dict[Any, Any]
_ESCALATIONS = {
    "turned_medium": ("now medium severity", "This warning has risen to medium severity."),
    "turned_high": ("now high severity", "This warning has risen to high severity."),
    "worse": (
        "high severity and getting worse",
        "This warning was already of high severity, and has become clearly worse.",
    ),
    "reopened": ("open again", "This warning is open again."),
}
"""The end of the title, and the first sentence."""
_CLOSE_REASONS = {
    "recovery": "the readings are back to normal",
    "repair": "the part was repaired",
    "fixed": "an engineer has recorded it as fixed",
    "normal": "an engineer has recorded this level as normal",
    "sensor_is_sound": "an engineer has recorded the sensor as sound",
}


def announce(farm: Farm, warnings: pd.DataFrame, turbine_ends: Sequence[pd.Timestamp]) -> Announcement:
    """Announce what is new among `warnings`, which must be all warnings of the announced methods.

    `turbine_ends` says how far the lead method has scored each turbine. A failed delivery never raises. Call this on
    every run, even without destinations: it recognises new warnings by comparing with the previous call.
    """
    settings = farm.config.section("notify", NotifySettings)
    if not turbine_ends:
        return Announcement()
    with opened(farm) as journal:
        entries, dismissed = note_changes(farm, journal, warnings, turbine_ends), dismissed_ids(farm, warnings)
        reviews = read_reviews(farm, warnings).drop_duplicates("warning_id", keep="last")
        lapsed = set(reviews.loc[(reviews["status"] == "dismissed") & reviews["has_lapsed"], "warning_id"])
        groups: dict[str, list[_Warning]] = {}
        keys = group_keys(rows := as_rows(warnings))
        for warning in sorted(rows, key=lambda warning: (-_level(warning), warning["raised_at"])):
            groups.setdefault(keys[warning["warning_id"]], []).append(warning)
        closed_from = max(turbine_ends) - pd.Timedelta(days=settings.recent_days)
        items = [
            item
            for group in groups.values()
            for item in _Group(farm.config, group, entries).items(dismissed, lapsed, closed_from)
        ]
        return Outbox(journal).send(settings.urls, items)


class _Group:
    """Warnings on the same part at about the same time, of several turbines or methods. Most groups have one member."""

    def __init__(self, config: FarmConfig, members: list[_Warning], entries: dict[str, Entry]) -> None:
        self._config, self._settings = config, config.section("notify", NotifySettings)
        self._members = [(warning, entries[warning["warning_id"]]) for warning in members]

    def items(self, dismissed: set[str], lapsed: set[str], closed_from: pd.Timestamp) -> Iterator[Item]:
        """An item for each member's latest change. It replaces any earlier change that has not been delivered yet."""
        standing = {warning["warning_id"] for warning, _ in self._members if warning["closed_at"] is None} - dismissed
        for warning, entry in self._members:
            if not entry.delivered_to or entry.announced_severity is None:
                entry.announced_severity = warning["peak_severity"]
            if entry.joined_open_group is None:
                entry.joined_open_group = bool(standing - {warning["warning_id"]})
        for warning, entry in self._members:
            has_lapsed = warning["warning_id"] in lapsed
            updates = [update for update in entry.updates if has_lapsed or update.change != "turned_medium"]
            change = updates[-1].change if updates else None
            if warning["warning_id"] in dismissed:
                continue
            if warning["closed_at"] is not None:
                if change == "closed" and self._heard_of(warning, entry) and warning["closed_at"] >= closed_from:
                    yield self._closed(warning, entry)
            elif _level(warning) >= SEVERITIES.index(self._settings.min_severity):
                if change in _ESCALATIONS:
                    yield self._escalated(warning, updates[-1], has_lapsed)
                elif change is None and entry.is_news:
                    yield self._raised(warning, entry)

    def _raised(self, warning: _Warning, entry: Entry) -> Item:
        """The item for a new warning.

        If it joined an open group and is not high, it skips those who were told of a member that is at least as severe.
        """
        has_grown = warning["severity"] not in (None, warning["peak_severity"])
        may_be_left_out = entry.joined_open_group and warning["peak_severity"] != "high"
        informed = frozenset(
            key
            for _, other in self._members
            for key in other.told
            if may_be_left_out and _announced_level(other) >= _level(warning)
        )
        return Item(
            entry,
            self._title(warning, f"{warning['peak_severity']} severity"),
            self._paragraph(warning, self._explained(warning, has_grown, is_new=True)),
            self._title_of_several(warning, "raised at about the same time"),
            not_to=informed | self._told_it_is_high(warning),
        )

    def _escalated(self, warning: _Warning, update: Update, has_lapsed: bool) -> Item:
        title, opening = _ESCALATIONS[update.change]
        lapse = "Its dismissal has lapsed, so it needs another look." if has_lapsed else None
        sentences = [opening, lapse, self._explained(warning, with_readings=True)]
        return Item(
            update,
            self._title(warning, title),
            self._paragraph(warning, f"{self._name(warning)}:", *sentences),
            self._title_of_several(warning, title),
            not_to=self._told_it_is_high(warning) if update.change == "turned_high" else frozenset(),
        )

    def _agreeing(self, warning: _Warning) -> list[tuple[_Warning, Entry]]:
        """The other methods' open warnings of the same thing."""
        return [
            (other, entry) for other, entry in self._members if other["closed_at"] is None and agree(warning, other)
        ]

    def _told_it_is_high(self, warning: _Warning) -> frozenset[str]:
        """The recipients who were already told that another method has a high warning on this part."""
        accounts: list[Entry | Update] = []
        for _, entry in self._agreeing(warning):
            accounts += [entry] * (entry.announced_severity == "high")
            accounts += [update for update in entry.updates if update.change in ("turned_high", "worse")]
        return frozenset(key for account in accounts for key in account.delivered_to)

    def _heard_of(self, warning: _Warning, entry: Entry) -> set[str]:
        """The recipients to tell that a warning has closed: those who had a message about it.

        If it was the last open warning on the part, those who had a message about another method's are told too.
        """
        if self._agreeing(warning):
            return entry.told
        closed_before = (
            other_entry
            for other, other_entry in self._members
            if agree(warning, other) and other["closed_at"] < warning["closed_at"]
        )
        return entry.told.union(*(other_entry.told for other_entry in closed_before))

    def _closed(self, warning: _Warning, entry: Entry) -> Item:
        """The item for a warning that has closed. It goes only to those who had a message about the warning."""
        because = f", because {reason}" if (reason := _CLOSE_REASONS.get(warning["close_reason"])) else ""
        still_open = {other["turbine_id"] for other, _ in self._members if other["closed_at"] is None}
        still_warning = " and ".join(sorted({other["method"] for other, _ in self._agreeing(warning)}))
        if still_warning:
            still_open.discard(warning["turbine_id"])
        paragraph = self._paragraph(
            warning,
            f"{self._name(warning)}: the warning closed on {warning['closed_at']:%Y-%m-%d}{because}.",
            peak_reading(warning, self._config.catalogue),
            f"This part still has an open warning from {still_warning}." if still_warning else None,
            f"Warnings on the same part are still open on {', '.join(sorted(still_open))}." if still_open else None,
        )
        title = self._title(warning, "one warning closed, another is still open" if still_warning else "closed")
        several = titled(self._config, "{count} warnings have closed")
        heard = self._heard_of(warning, entry)
        return Item(entry.updates[-1], title, paragraph, several, only_to=heard, is_good_news=not still_warning)

    def _explained(self, warning: _Warning, with_readings: bool, is_new: bool = False) -> str:
        """The warning's explanation. How soon to act follows its peak severity, to match the title."""
        catalogue = self._config.catalogue
        readings = [latest_reading(warning, catalogue), peak_reading(warning, catalogue)] if with_readings else []
        at_peak = warning | {"current_severity": warning["peak_severity"]}
        return "\n".join(explain(at_peak, catalogue, " ".join(filter(None, readings)), is_new=is_new))

    def _name(self, warning: _Warning) -> str:
        return f"{warning['turbine_id']} {subject_of(warning, self._config.catalogue)}"

    def _title(self, warning: _Warning, state: str) -> str:
        return titled(self._config, f"{self._name(warning)}, {state}")

    def _title_of_several(self, warning: _Warning, state: str) -> str | None:
        if len(self._members) == 1:
            return None
        if len({other["turbine_id"] for other, _ in self._members}) == 1 and self._agreeing(warning):
            return self._title(warning, f"warnings of {{count}} methods, {state}")
        return titled(self._config, f"{{count}} {warning['component'].replace('_', ' ')} warnings, {state}")

    def _paragraph(self, warning: _Warning, *sentences: str | None) -> Paragraph:
        """One warning's paragraph. In a group it gives the warning's severity, because the shared title cannot."""
        severity = f", {warning['peak_severity']} severity" * (len(self._members) > 1)
        facts = f"Raised {warning['raised_at']:%Y-%m-%d %H:%M} UTC{severity}. Warning {warning['warning_id']}."
        if self._settings.methods:
            others = " and ".join(sorted({titled_method(other["method"]) for other, _ in self._agreeing(warning)}))
            facts += f" Found by {titled_method(warning['method'])}{f', and also by {others}' * bool(others)}."
        link = page_url(self._settings, "warnings", warning["warning_id"])
        return Paragraph(f"{' '.join(filter(None, sentences))}\n{facts}", link)


def _level(warning: _Warning) -> int:
    return SEVERITIES.index(warning["peak_severity"])


def _announced_level(entry: Entry) -> int:
    has_turned_high = any(update.change == "turned_high" for update in entry.updates)
    return SEVERITIES.index("high" if has_turned_high else entry.announced_severity)
