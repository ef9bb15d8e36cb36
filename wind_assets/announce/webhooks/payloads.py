"""The JSON of each event. Within a version, fields and types of event may be added, and none changes its meaning."""

import json
import math
import uuid
from collections.abc import Mapping
from datetime import UTC, date, datetime
from typing import Any

from wind_assets.announce._journal import Change, Event
from wind_assets.announce.settings import NotifySettings
from wind_assets.announce.wording import latest_reading, page_url, peak_reading
from wind_assets.farm.config import FarmConfig
from wind_assets.storage.fingerprint import fingerprint

VERSION = 1
_Row = Mapping[Any, Any]
_ESCALATIONS = ("turned_medium", "turned_high", "worse")
_WARNING_FIELDS = ("method", "kind", "raised_at", "closed_at", "close_reason", "group_id", "summary", "advice")


def warning_event(config: FarmConfig, change: Change, warning: _Row, first_id: str, agrees_with: list[str]) -> Event:
    """`agrees_with` has the first ids of other methods' warnings of the same thing."""
    kind = "escalated" if change in _ESCALATIONS else change
    data = _warning(config, warning, first_id) | {"agrees_with": agrees_with}
    return _event(uuid.uuid4().hex, f"warning.{kind}", datetime.now(UTC), data)


def case_event(config: FarmConfig, action: _Row, case: _Row, warning: _Row, first_id: str) -> Event:
    """`case` has the assignee, the due date and the outcome as the action has left them."""
    fields = {
        "actions": action["action"].split(", "),
        **{name: action[name] for name in ("summary", "author", "note")},
        **case,
        "due_on": case["due_on"] and f"{case['due_on']:%Y-%m-%d}",
    }
    data = _warning(config, warning, first_id) | {"case": fields}
    return _event(fingerprint(action["event_id"]), "case.changed", action["happened_at"], data)


def _event(name: str, kind: str, happened_at: datetime, data: dict[str, Any]) -> Event:
    event_id = f"evt_{name}"
    payload = {"id": event_id, "type": kind, "version": VERSION, "timestamp": happened_at, "data": data}
    body = json.dumps(payload, default=_as_utc, allow_nan=False)
    return Event(event_id=event_id, first_warning_id=data["first_warning_id"], body=body)


def _warning(config: FarmConfig, warning: _Row, first_id: str) -> dict[str, Any]:
    catalogue = config.catalogue
    return {
        "farm": config.name,
        "is_simulated": config.simulated,
        "warning_id": warning["warning_id"],
        "first_warning_id": first_id,
        "turbine": warning["turbine_id"],
        "component": warning["component"],
        "severity": warning["peak_severity"],
        **{name: warning.get(name) for name in _WARNING_FIELDS},
        "evidence": {
            "raised": _reading(config, warning, "", "raised_at", warning["summary"]),
            "latest": _reading(config, warning, "latest_", "latest_at", latest_reading(warning, catalogue)),
            "peak": _reading(config, warning, "peak_", "peak_at", peak_reading(warning, catalogue)),
        },
        "link": page_url(config.section("notify", NotifySettings), "warnings", warning["warning_id"]),
    }


def _reading(config: FarmConfig, warning: _Row, prefix: str, time: str, text: str | None) -> dict[str, Any]:
    signal = warning.get(f"{prefix}signal")
    numbers = {name: warning.get(prefix + name) for name in ("measured", "expected", "limit_ratio")}
    return {
        "at": warning.get(time),
        "signal": signal,
        "unit": config.catalogue[signal].unit if signal and signal in config.catalogue else None,
        **{name: round(x, 3) if x is not None and math.isfinite(x) else None for name, x in numbers.items()},
        "text": text,
    }


def _as_utc(moment: date) -> str:
    return f"{moment:%Y-%m-%dT%H:%M:%S}Z"
