"""Looks up a component's recent alarms and its last work order, as they were when a warning was raised."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from wind_assets.alerting.episodes import DAY, microseconds
from wind_assets.alerting.settings import WarningSettings
from wind_assets.reference.history import History

_ALARMS_NAMED = 3


class Logs:
    def __init__(self, history: History, settings: WarningSettings) -> None:
        self._alarm_period = round(settings.related_alarm_days * DAY)
        self._orders = history.work_orders.sort_values(["started_at", "description"]).to_dict("records")
        alarms = history.alarms[history.alarms["category"].isin(["warning", "fault"])]
        self._times = microseconds(alarms["started_at"])
        self._components = alarms["component"].to_numpy(object)
        self._floods = microseconds(alarms["episode_started_at"].fillna(alarms["started_at"]))
        self._texts = alarms["template"].fillna(alarms["message"]).fillna("(no text)").to_numpy(object)
        self._messages = alarms["message"].fillna(alarms["template"]).fillna("(no text)").to_numpy(object)
        self._logged_until = microseconds(history.logged_days) + DAY

    def before(self, component: str, raised_at: int) -> dict[str, Any]:
        """A warning's columns on related alarms and the last work order. `raised_at` is in microseconds."""
        return self._related_alarms(component, raised_at) | self._last_work_order(component, raised_at)

    def _related_alarms(self, component: str, end: int) -> dict[str, Any]:
        start = end - self._alarm_period
        recent = np.flatnonzero((self._times >= start) & (self._times < end))
        related = recent[self._components[recent] == component]
        floods = Counter(text for text, _ in set(zip(self._texts[related], self._floods[related], strict=True)))
        commonest = sorted(floods.items(), key=lambda item: (-item[1], item[0]))[:_ALARMS_NAMED]
        # Alarms are counted by their text without its numbers, and named by the latest real one.
        latest = {text: message for _, text, message in sorted(map(self._entry, related))}
        has_log = len(related) or ((self._logged_until > start) & (self._logged_until <= end)).any()
        return {
            "related_alarm_count": floods.total() if has_log else None,
            "related_alarms": "; ".join(f"{latest[text]} ({count})" for text, count in commonest) or None,
        }

    def _entry(self, row: int) -> tuple[int, str, str]:
        return self._times[row], self._texts[row], self._messages[row]

    def _last_work_order(self, component: str, end: int) -> dict[str, Any]:
        raised_at = pd.Timestamp(end, unit="us")
        known = [row for row in self._orders if row["component"] == component and row["started_at"] < raised_at]
        if not known:
            return {"last_work_order_at": None, "last_work_order": None}
        description = known[-1]["description"]
        return {
            "last_work_order_at": known[-1]["started_at"],
            "last_work_order": None if pd.isna(description) else description,
        }
