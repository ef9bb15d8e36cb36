"""Each of the farm's methods on each event: fitted once on the time before it, and judged by its open warnings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wind_assets.alerting.warnings import raise_warnings
from wind_assets.detectors.contract import AnyDetector, CannotFit
from wind_assets.detectors.registry import make_detector
from wind_assets.detectors.walk_forward import chart_fleet, fit_model, score_month
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.time import STEP, month_of, month_range
from wind_assets.reference.history import History, known_at
from wind_assets.reference.sets import ReferenceSet, ReferenceSettings
from wind_assets.studies.care._score import Event, care_score, judge_event
from wind_assets.studies.care.events import EVENT_LIST, LEAD_IN, LEAST_TRAINING, LENGTH, cut_events
from wind_assets.studies.contract import StudyInput, StudyResult

_RUN_IN = pd.Timedelta(days=90)
"""This much of the training time is scored too, because some methods set their limits from earlier scores."""
_CUT = (
    f"This is not the CARE to Compare data set, so the scores compare with no published one. An anomaly is the "
    f"{LENGTH.days} days before a repair, whether or not its fault shows in SCADA data, and a normal event as long a "
    f"time far from any. Each is predicted from {LEAD_IN.days} days before it."
)
_LISTED = f"The events are those of {EVENT_LIST}. Only rows of status 0 count, except in wind farm A, where all do."


def run(study: StudyInput, events: list[Event] | None = None) -> StudyResult:
    """The CARE score of each of the farm's methods. Without `events`, they are made from the farm's work orders."""
    notes = [_CUT] if events is None else [_LISTED]
    events = cut_events(study.fleet) if events is None else events
    if not events:
        raise WindAssetsError(
            f"The CARE score needs {EVENT_LIST} in incoming/, or a corrective work order with "
            f"{(LEAST_TRAINING + LEAD_IN + LENGTH).days} days of SCADA data before it."
        )
    histories, random = {history.turbine_id: history for history in study.fleet}, np.random.default_rng(0)
    judged = {"a coin": [judge_event(event, random.random(len(event.is_in_service)) < 0.5) for event in events]}
    judged["a perfect detector"] = [judge_event(event, event.is_faulty) for event in events]
    for method in study.config.methods:
        detector, judged[method] = make_detector(method, study.config, study.device), []
        for event in events:
            study.progress(f"{method} on event {event.name}")
            try:
                is_flagged = _predict(detector, histories[event.turbine_id], event, study.config)
            except CannotFit as lack:
                is_flagged = np.zeros(len(event.is_in_service), bool)
                notes.append(f"{method} flags nothing in event {event.name}: {lack}.")
            judged[method].append(judge_event(event, is_flagged))
    tables = {method: pd.DataFrame(rows) for method, rows in judged.items()}
    scores = pd.DataFrame([{"method": name, **care_score(rows), **_counts(rows)} for name, rows in tables.items()])
    notes += [
        "A sample is flagged while a warning on any component is open. Each event is scored alone, without peers.",
        *(["The score needs both anomalies and normal events."] if scores["care"].isna().any() else []),
    ]
    by_event = pd.concat(tables, names=["method"]).reset_index("method").reset_index(drop=True)
    return StudyResult("The CARE score (Gück et al., 2024)", {"scores": scores, "events": by_event}, notes=notes)


def _predict(detector: AnyDetector, history: History, event: Event, config: FarmConfig) -> np.ndarray:
    times, turbine = event.is_in_service.index, event.turbine_id
    first, last = times[0], times[-1]
    # Later work orders are hidden, because the one that ends an anomaly would give the answer away.
    history = replace(history.between(None, last + STEP), work_orders=known_at(history.work_orders, first))
    since = first - pd.DateOffset(months=detector.settings.reference_months)
    model = fit_model(detector, ReferenceSet.at(history, first, since, config.section("reference", ReferenceSettings)))
    months = month_range(month_of(first - _RUN_IN), month_of(last))
    scores = {month: score_month(detector, model, history, month) for month in months}
    warnings = raise_warnings(
        detector.name, chart_fleet(detector, {turbine: scores}, {turbine: history}), history, config
    )
    is_flagged = np.zeros(len(times), bool)
    for raised_at, closed_at in zip(warnings["raised_at"], warnings["closed_at"], strict=True):
        is_flagged |= (times >= raised_at) & ~(times >= closed_at)
    return is_flagged


def _counts(judged: pd.DataFrame) -> dict[str, str]:
    kinds = {"anomalies_detected": judged["is_anomaly"], "normal_events_flagged": ~judged["is_anomaly"]}
    return {name: f"{judged.loc[is_kind, 'is_detected'].sum()} of {is_kind.sum()}" for name, is_kind in kinds.items()}
