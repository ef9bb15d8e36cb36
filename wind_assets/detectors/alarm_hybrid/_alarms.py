"""Finds the key alarms: those that say something about a component's health."""

import re

import pandas as pd

from wind_assets.detectors.alarm_hybrid.settings import AlarmHybridSettings
from wind_assets.farm.components import Component


def key_alarm_times(alarms: pd.DataFrame, component: Component, settings: AlarmHybridSettings) -> pd.DatetimeIndex:
    """When the component's key alarms began, sorted."""
    key_alarms = alarms[(alarms["component"] == component) & alarms["category"].isin(settings.alarm_categories)]
    is_key = _mentions(key_alarms["message"], settings.keywords + settings.component_keywords.get(component, ()))
    is_key &= ~_mentions(key_alarms["message"], settings.exclusions + settings.component_exclusions.get(component, ()))
    key = key_alarms[is_key].sort_values("started_at")
    if settings.count_floods_once:
        key = key[key["episode_started_at"].isna() | ~key.duplicated(["template", "episode_started_at"])]
    return pd.DatetimeIndex(key["started_at"])


def _mentions(messages: pd.Series, words: tuple[str, ...]) -> pd.Series:
    if not words or messages.empty:
        return pd.Series(False, messages.index)
    return messages.str.contains("|".join(map(re.escape, words)), case=False, na=False)
