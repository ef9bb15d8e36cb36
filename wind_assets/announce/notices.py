"""Private. Announces problems that keep warnings from being raised.

These are turbines that stop reporting, components that cannot be watched, refused files and failed runs. Each is
announced once when it begins, and again only if it has ended in between.
"""

import math
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

from wind_assets.announce._changes import is_backfill
from wind_assets.announce._delivery.layout import Paragraph
from wind_assets.announce._delivery.outbox import Announcement, Item, Outbox
from wind_assets.announce._journal import Account, Journal, opened
from wind_assets.announce.settings import NotifySettings
from wind_assets.announce.wording import page_url, titled
from wind_assets.farm.folder import Farm
from wind_assets.warehouse.query import connect

_BLIND = ("no data", "partly blind")
_SEEING = ("healthy", "suspect", "runs hot", "not monitored")
_RECOVERY = timedelta(days=3)
"""When a turbine reports again, it takes this long until its components can be judged."""
_LONGEST_CAUSE = 1000
_TITLES_OF_SEVERAL = {
    "silent": "{count} turbines have stopped reporting",
    "blind": "{count} components can no longer be watched in full",
    "refused": "{count} files were refused",
    "failed": "a run failed in {count} steps",
    "method": "{count} methods failed",
}


class _Condition(NamedTuple):
    title: str
    body: str
    page: tuple[str, ...] = ()
    is_news: bool = True


_Conditions = dict[str, _Condition]


def announce_state(farm: Farm, failed_methods: Mapping[str, str]) -> Announcement:
    """Announce the problems that the warehouse shows, and the failed methods. The report shows the same state."""
    settings = farm.config.section("notify", NotifySettings)
    with connect(farm) as warehouse:
        facts = warehouse.execute("select data_until from farm_facts").fetchone()
        silent = warehouse.execute("select turbine_id, last_ts from turbine_status where status = 'not reporting'")
        last_rows = dict(silent.fetchall())
        cells = warehouse.execute(
            "select turbine_id, component, status, reason, warning_id from fleet_health"
        ).fetchall()
        refused = warehouse.execute("select path, problem from incoming_files where status = 'refused'").fetchall()
    with opened(farm) as journal:
        found = {
            "refused": {
                path: _Condition(f"{path} was refused", problem[:_LONGEST_CAUSE], ("quality",))
                for path, problem in refused
            },
            "method": {name: _failure(f"{name} failed", cause) for name, cause in failed_methods.items()},
        }
        journal.notices.setdefault("method", {})
        if until := facts and facts[0]:
            is_live = journal.notices_until is not None and not is_backfill(journal.notices_until, until, settings)
            journal.silent_until |= dict.fromkeys(last_rows, until)
            found["silent"] = _silences(last_rows, until - timedelta(days=settings.recent_days), is_live)
            found["blind"] = _blindness(journal, cells, until, is_live)
            journal.notices_until = until
        items = [item for kind, conditions in found.items() for item in _take_note(farm, journal, kind, conditions)]
        return Outbox(journal).send(settings.urls, items)


def announce_failures(farm: Farm, causes: Mapping[str, str], seconds: float = math.inf) -> Announcement:
    """Announce failed steps. `causes` gives the error of every step whose latest attempt failed."""
    urls = farm.config.section("notify", NotifySettings).urls
    with opened(farm) as journal:
        journal.notices.setdefault("failed", {})
        conditions = {step: _failure(f"a run failed ({step})", cause) for step, cause in causes.items()}
        items = _take_note(farm, journal, "failed", conditions)
        return Outbox(journal, seconds).send(urls if items else (), items)


def _failure(title: str, cause: str) -> _Condition:
    return _Condition(
        title, f"{cause[:_LONGEST_CAUSE]}\nUntil this is put right, the results that depend on it are not updated."
    )


def _silences(last_rows: dict[str, datetime], news_from: datetime, is_live: bool) -> _Conditions:
    return {
        turbine: _Condition(
            f"{turbine} has stopped reporting",
            f"{turbine} has sent no SCADA data since {last:%Y-%m-%d %H:%M} UTC. No warning can be raised for it.",
            ("turbines", turbine),
            is_live and last >= news_from,
        )
        for turbine, last in last_rows.items()
    }


def _blindness(journal: Journal, cells: list[tuple[str, ...]], until: datetime, is_live: bool) -> _Conditions:
    """The components that cannot be fully watched.

    A component stays in this list until it is judged again, even if the turbine stands still or stops reporting.
    """
    is_news = is_live and until > (journal.upgraded_at or datetime.min)
    known, found = journal.notices.get("blind", {}), {}
    for turbine, component, status, reason, warning_id in cells:
        key, part = f"{turbine} {component}", f"{turbine} {component.replace('_', ' ')}"
        has_recovered = until > journal.silent_until.get(turbine, datetime.min) + _RECOVERY
        if (status in _BLIND and has_recovered) or (key in known and status not in _SEEING):
            is_told = status == "partly blind" and warning_id is not None  # the warning about the sensor has said so
            title = f"{part} can no longer be watched{' in full' * (status == 'partly blind')}"
            body = f"{part}: {reason} A fault there may go unnoticed."
            found[key] = _Condition(title, body, ("turbines", turbine), is_news and not is_told)
    return found


def _take_note(farm: Farm, journal: Journal, kind: str, conditions: _Conditions) -> list[Item]:
    """Record one kind's present problems in the journal, and return the items to announce.

    Problems that already exist when their kind is checked for the first time are not announced.
    """
    known, settings = journal.notices.get(kind), farm.config.section("notify", NotifySettings)
    accounts = journal.notices[kind] = {
        key: (known or {}).get(key) or Account(is_news=known is not None and condition.is_news)
        for key, condition in conditions.items()
    }
    return [
        Item(
            accounts[key],
            titled(farm.config, condition.title),
            Paragraph(condition.body, page_url(settings, *condition.page)),
            titled(farm.config, _TITLES_OF_SEVERAL[kind]),
        )
        for key, condition in conditions.items()
        if accounts[key].is_news
    ]
