"""Collects the facts that are stored with an outcome, and finds the outcomes that are in force."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import pandas as pd

from wind_assets.alerting.kinds import kind_named
from wind_assets.announce._episodes import track_of
from wind_assets.announce.events import CaseEvent, read_records
from wind_assets.detectors.warning_kind import PART
from wind_assets.farm.folder import Farm
from wind_assets.reference.outcomes import CONFIRMED, NORMAL, SENSOR_IS_SOUND, CaseOutcome, Outcome
from wind_assets.storage.lake import Lake
from wind_assets.warehouse.sources import LATEST

_MEASURES_LEVELS = "fleet_nbm"
"""Offsets are taken from this method, because it is the only one whose expected values do not rise with a fault."""
_LEVEL_DAYS = 14
_LEVEL_QUANTILE = 0.75
"""A fault that shows under load is small on calm days, so the median would understate it."""
_SENSOR_WINDOW = pd.Timedelta(days=7)


def data_until(farm: Farm) -> datetime | None:
    """The end of the data that the last run has published."""
    ends = Lake(farm.lake).read("farm_facts", columns=["data_until"]).dropna()
    return ends["data_until"].iloc[0].to_pydatetime() if len(ends) else None


def evidence_for(farm: Farm, warning: Mapping[Any, Any], outcome: Outcome | None, is_open: bool) -> dict[str, Any]:
    """The fields of `OutcomeFacts` that come from the warning and the lake."""
    signals = tuple(warning["signals"].split(", ")) if pd.notna(warning["signals"]) else ()
    _, colon, rule = warning["indicator"].rpartition(":") if pd.notna(warning["indicator"]) else ("", "", "")
    facts: dict[str, Any] = {"signals": signals, "rule": rule if colon else ""}
    if is_open and outcome == NORMAL and track_of(dict(warning)) == PART:
        facts["offsets"] = _offsets(Lake(farm.lake), warning)
    elif is_open and outcome == SENSOR_IS_SOUND:
        facts["findings"] = _findings(Lake(farm.lake), warning, signals)
    return facts


def outcomes_in_force(farm: Farm) -> dict[str, list[CaseOutcome]]:
    """The outcomes that apply now, by turbine, oldest first.

    It cannot read the warnings, because they depend on these.
    """
    events: list[CaseEvent] = []
    for event in read_records(farm, CaseEvent).values():
        if not (facts := event.outcome_facts):
            continue
        outcome, ids = event.action.outcome, {event.warning.warning_id, *facts.earlier_ids}
        earlier = [other for other in events if other.warning.warning_id in ids]
        if earlier and earlier[-1].action.outcome == outcome:
            continue
        # A new outcome replaces the old ones. Only `confirmed` is kept, because the fault was real until then.
        kept = [other for other in earlier if outcome and other.action.outcome == CONFIRMED]
        events = [other for other in events if other not in earlier or other in kept] + [event] * bool(outcome)
    by_turbine = defaultdict(list)
    for event in events:
        by_turbine[event.warning.turbine_id].append(_as_outcome(event))
    return dict(by_turbine)


def _as_outcome(event: CaseEvent) -> CaseOutcome:
    warning, facts = event.warning, event.outcome_facts
    assert facts and event.action.outcome
    return CaseOutcome(
        event.action.outcome,
        warning.method,
        warning.component,
        warning.track or PART,
        pd.Timestamp(warning.raised_at),
        pd.Timestamp(facts.applies_from),
        None if facts.was_open else pd.Timestamp(warning.seen_until),
        **facts.model_dump(include={"signals", "rule", "offsets", "findings"}),
    )


def _offsets(lake: Lake, warning: Mapping[Any, Any]) -> dict[str, float]:
    """How far the part's signals have stood from their expected values on the warning's latest days."""
    rows = lake.read("indicators", warning["turbine_id"], [_MEASURES_LEVELS, _MEASURES_LEVELS + LATEST])
    if rows.empty:
        return {}
    rows = rows[(rows["component"] == warning["component"]) & (rows["ts"] >= warning["raised_at"])]
    offsets: dict[str, float] = {}
    for name, days in rows.dropna(subset=["signal", "measured", "expected"]).groupby("name"):
        days = days.sort_values("ts").tail(_LEVEL_DAYS)
        signal, kind = days["signal"].iloc[-1], kind_named(days["kind"].iloc[-1])
        if kind.stops_turbine or kind.track(signal, str(name)) != PART:
            continue
        residuals, is_temperature = days["measured"] - days["expected"], signal.endswith("_c")
        if (days["value"] > days["threshold"]).any():
            is_low = residuals.median() < 0 and not is_temperature
            offset = residuals.quantile(1 - _LEVEL_QUANTILE if is_low else _LEVEL_QUANTILE)
        else:  # the part's other sensors have often warmed too
            offset = residuals.median() if name == signal and is_temperature else 0
        if abs(offset) > abs(offsets.get(signal, 0)) and (offset > 0 or not is_temperature):
            offsets[signal] = float(f"{offset:.4g}")
    return offsets


def _findings(lake: Lake, warning: Mapping[Any, Any], signals: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
    rows = lake.read("sensor_health", warning["turbine_id"], columns=["day", "signal", "finding", "partner"])
    if rows.empty:
        return {}
    is_warned_sensor = rows["signal"].isin(signals) | rows["partner"].isin(signals)
    rows = rows[is_warned_sensor & (rows["day"] >= warning["raised_at"] - _SENSOR_WINDOW)]
    return {str(signal): tuple(sorted(set(found))) for signal, found in rows.groupby("signal")["finding"]}
