"""Miele et al. (2022) under its own, retrospective protocol: reconstruction errors and anticipated events."""

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from wind_assets.detectors.contract import AnyDetector, CannotFit
from wind_assets.detectors.registry import make_detector
from wind_assets.detectors.walk_forward import chart_fleet
from wind_assets.detectors.window_ae.detector import CnnLstm, LstmAe, Mtgcae
from wind_assets.detectors.window_ae.settings import MtgcaeSettings
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.logs import corrective
from wind_assets.reference.history import History
from wind_assets.reference.sets import EXCLUSIONS, ReferenceSet
from wind_assets.storage.lake import conform
from wind_assets.storage.models import Model
from wind_assets.studies import _miele_paper as paper
from wind_assets.studies._miele_events import (
    AFTER,
    ALL_TIME,
    BEFORE,
    DAY,
    HORIZON,
    SCOPES,
    TEST_PERIODS,
    calendar_of,
    choose_events,
    closest_approach,
    detection,
    judge_events,
    warned_days,
)
from wind_assets.studies.contract import StudyInput, StudyResult

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_METHODS = (Mtgcae, LstmAe, CnnLstm)
_PAPER_RULES = {
    "states": (),
    "global_quantile": 0.75,
    "local_margin": 1.0,
    "remove_conditions": False,
    "only_hotter": False,
    "floor_c": 0.0,
    "peers_excuse": False,
    "average_levels": False,
    "hold_windows": 1,
    "limits_from_all": False,
    "restore_size": False,
    "young_days": 0,
}
_PROTOCOL = {"signals": paper.SIGNALS, **_PAPER_RULES}
_VARIANTS: dict[str, dict[str, Any]] = {
    "the literal graph": {"neighbours": 0, "edge_scale": 1.0},
    "edges under 1.5 nats cut": {"neighbours": 0, "edge_scale": 1.0, "min_information": 1.5},
    "untrained": {"learning_rate": 1e-12, "max_epochs": 1},
    "rules of live runs": MtgcaeSettings().model_dump(include=set(_PAPER_RULES)),
}
_DOWNTIME_REACH = 2 * DAY
_MOST_PLOTS = 12
_WINDOWS = (36, 72, 144, 288, 432)
_NOTES = [
    "Retrospective: each turbine has one model, fitted on all its time outside the test periods, later months "
    "included, and the smoothing is centred. None of these warnings could have been raised live.",
    f"A test period runs from {BEFORE.days} days before an event to {AFTER.days} days after it. Outside them, most "
    "days were trained on, which flatters the false warnings there. A complete month has 90% of its rows.",
    f"A warning is a run of days on which one component passes all four stages. It is true if a work order on that "
    f"component follows one of its days within {HORIZON.days} days, late if one came in the week before, and "
    "otherwise false, also on components that the logbook never names. Began early counts the true ones that were "
    "already on before those days, as an indicator that is stuck on would be.",
    "The threshold is the paper's, on all operating states. The last variant has the stricter rules of live runs.",
    "The stages table shows the moment, in the 30 days before each event, at which its component came closest to a "
    "warning: the levels held for a whole window, as multiples of their limits. Both must exceed 1, "
    "and no signal of another component may pass with a higher residual.",
    "By chance is how many events the same warnings would anticipate if each event fell on a random day.",
    "Errors are of min-max scaled validation windows, averaged over the turbines. cnn_lstm predicts only the newest "
    "sample, and R² is of that sample for all three. The paper's figures are for EDP's T01, T06, T07 and T09.",
    "The three are not of a size. By default mtgcae's code holds 24 numbers per signal and lstm_ae's 64 in all.",
    "The window search is the paper's, by validation MAE, on the turbine with the most data. A window is also how long "
    "an indicator must hold, so do not choose it by its error alone.",
]


@dataclass(frozen=True)
class _Run:
    """One method with one set of settings, on every turbine that it could fit."""

    models: dict[str, Model]
    skipped: dict[str, str]
    indicators: pd.DataFrame
    days: pd.DataFrame
    events: pd.DataFrame
    calendar: pd.DataFrame

    @property
    def explained_variance(self) -> pd.Series:
        return pd.DataFrame([model.facts["explained_variance"] for model in self.models.values()]).median()

    @property
    def errors(self) -> dict[str, float]:
        means = pd.DataFrame([model.facts["errors"] for model in self.models.values()]).mean()
        return {**means.to_dict(), "median_r2": self.explained_variance.median()}

    def detection(self, scope: str) -> dict[str, Any]:
        return detection(self.events, self.days, self.calendar, scope)


def run(study: StudyInput) -> StudyResult:
    """The paper's Tables 4 and 5 beside ours, each event's outcome, and what the graph's settings change."""
    fleet = [history for history in study.fleet if not history.scada.empty]
    if not fleet:
        raise WindAssetsError("The study of Miele et al. needs SCADA data, and the farm has none.")
    events = choose_events(fleet)
    runs = {method.name: _run_method(study, fleet, events, method) for method in _METHODS}
    variants = {name: _run_method(study, fleet, events, Mtgcae, name) for name in _VARIANTS}
    lead = runs[Mtgcae.name]
    shares = pd.DataFrame({name: run.explained_variance for name, run in runs.items()})
    tables = {
        "reconstruction": _reconstruction_table(runs),
        "detection": _detection_table(runs),
        "events": _event_table(runs),
        "mtgcae_stages": closest_approach(lead.events, lead.indicators),
        "mtgcae_variants": _variant_table({"as above": lead, **variants}),
        "mtgcae_windows": _window_search(study, fleet, events, lead),
        "r2_by_signal": shares.round(2).rename_axis("signal").reset_index(),
    }
    skipped = [
        f"{name} skipped {turbine}: {why}." for name, run in runs.items() for turbine, why in run.skipped.items()
    ]
    notes = [_events_note(events), *_NOTES, *skipped]
    return StudyResult("Miele et al. (2022), retrospective", tables, _figures(study, lead), notes)


def _run_method(
    study: StudyInput,
    fleet: list[History],
    events: pd.DataFrame,
    method: type[Mtgcae | LstmAe | CnnLstm],
    variant: str = "",
) -> _Run:
    detector = _detector(study, method, _VARIANTS.get(variant, {}))
    models, skipped, scores, calendars = {}, {}, {}, []
    for history in fleet:
        turbine, times = history.turbine_id, history.scada.index
        study.progress(f"{method.name} on {turbine}{f', {variant}' if variant else ''}")
        start, end = times[0].floor("D"), times[-1].floor("D") + DAY
        try:
            models[turbine] = detector.fit(_outside_test_periods(history, events))
        except CannotFit as error:
            skipped[turbine] = str(error)
            continue
        scores[turbine] = {ALL_TIME: detector.score(models[turbine], history, start, end)}
        calendars.append(calendar_of(history, events))
    if not models:
        turbine, reason = next(iter(skipped.items()))
        raise WindAssetsError(f"{method.name} fits no turbine outside the test periods. {turbine}: {reason}.")
    indicators = chart_fleet(detector, scores, {history.turbine_id: history for history in fleet})
    calendar = pd.concat(calendars, ignore_index=True)
    days = warned_days(indicators, corrective(pd.concat([history.work_orders for history in fleet])))
    judged = judge_events(events[events["turbine_id"].isin(models)], days, calendar)
    return _Run(models, skipped, indicators, days, judged, calendar)


def _detector(study: StudyInput, method: type[Mtgcae | LstmAe | CnnLstm], changes: dict[str, Any]) -> AnyDetector:
    configured = make_detector(method.name, study.config).settings
    protocol = {key: value for key, value in _PROTOCOL.items() if key not in configured.model_fields_set}
    settings = configured.model_copy(
        update=protocol | changes | {"use_logs": True}
    )  # the test periods stand in for the logs
    return method(settings, study.config.catalogue, study.device, retrospective=True)


def _outside_test_periods(history: History, events: pd.DataFrame) -> ReferenceSet:
    moments = events.loc[events["turbine_id"] == history.turbine_id, "started_at"]
    periods = {"started_at": moments - BEFORE, "ended_at": moments + AFTER, "reason": "test_period"}
    return ReferenceSet(history, history.scada.index[-1].floor("D") + DAY, conform(pd.DataFrame(periods), EXCLUSIONS))


def _window_search(study: StudyInput, fleet: list[History], events: pd.DataFrame, lead: _Run) -> pd.DataFrame:
    """The paper's section 4.2. A window for which the data is too short has no error."""
    history = max((one for one in fleet if one.turbine_id in lead.models), key=lambda one: len(one.scada))
    errors = pd.Series(float("nan"), pd.Index(_WINDOWS, name="window"), name="mae")
    for window in _WINDOWS:
        study.progress(f"mtgcae on {history.turbine_id}, windows of {window}")
        with suppress(CannotFit):
            model = _detector(study, Mtgcae, {"window": window}).fit(_outside_test_periods(history, events))
            errors[window] = model.facts["errors"]["mae"]
    return errors.round(4).reset_index().assign(is_lowest=(errors == errors.min()).to_numpy())


def _reconstruction_table(runs: dict[str, _Run]) -> pd.DataFrame:
    rows = [
        {"method": name, "source": source, **errors}
        for name, run in runs.items()
        for source, errors in (("ours", run.errors), ("paper", paper.ERRORS[name]))
    ]
    return pd.DataFrame(rows).round(4)


def _detection_table(runs: dict[str, _Run]) -> pd.DataFrame:
    rows = []
    for name, run in runs.items():
        rows += [{"method": name, "scope": scope, **run.detection(scope)} for scope in SCOPES]
        rows.append({"method": name, "scope": "paper", **paper.DETECTION[name]})
    return pd.DataFrame(rows).astype({"late": "Int64", "began_early": "Int64"}).round(2)


def _event_table(runs: dict[str, _Run]) -> pd.DataFrame:
    """Each event's advance by method, and whether the unsupervised step saw a downtime at it."""
    lead = runs[Mtgcae.name]

    def is_downtime(turbine: str, moment: pd.Timestamp) -> bool:
        return any(
            pd.Timestamp(first) - _DOWNTIME_REACH <= moment <= pd.Timestamp(last) + _DOWNTIME_REACH
            for first, last in lead.models[turbine].facts["downtimes"]
        )

    events = lead.events.drop(columns=["advance_days", "signal", "chance"])
    return events.assign(
        is_found_as_downtime=list(map(is_downtime, events["turbine_id"], events["started_at"])),
        mtgcae_signal=lead.events["signal"],
        **{f"{name}_days": run.events["advance_days"].reindex(events.index).round(1) for name, run in runs.items()},
    )


def _variant_table(variants: dict[str, _Run]) -> pd.DataFrame:
    rows = []
    for name, run in variants.items():
        tested = run.detection(TEST_PERIODS)
        rows.append({
            "variant": name,
            "mae": run.errors["mae"],
            "rmse": run.errors["rmse"],
            "median_r2": run.errors["median_r2"],
            "signals_no_better_than_mean": int((run.explained_variance <= 0).sum()),
            "anticipated": tested["anticipated"],
            "false_in_test_periods": tested["false"],
            "false_all_the_time": run.detection(ALL_TIME)["false"],
        })  # fmt: skip
    return pd.DataFrame(rows).round(3)


def _events_note(events: pd.DataFrame) -> str:
    if events.empty:
        return "The farm has no work orders that name a component: there are no events, and every warning is false."
    if "paper_id" in events:
        return f"The events are the {len(events)} of the paper's {len(paper.EVENTS)} for which this farm has signals."
    return "The events are this farm's work orders, not the paper's."


def _figures(study: StudyInput, lead: _Run) -> dict[str, "Figure"]:
    from wind_assets.studies._miele_figures import around_event, timeline

    histories = {history.turbine_id: history for history in study.fleet}
    figures = {"events_and_mtgcae_warnings": timeline(lead.events, lead.days)}
    for _, event in lead.events.head(_MOST_PLOTS).iterrows():
        name = f"{event['turbine_id']}_{event['component']}_{event['started_at']:%Y-%m-%d}"
        figures[name] = around_event(event, lead.indicators, histories[event["turbine_id"]], study.config.catalogue)
    return figures
