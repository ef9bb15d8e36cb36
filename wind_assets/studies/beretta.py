"""Beretta et al. (2020) under their own protocol: train on the first 70% of the time, rank the farm on the rest."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wind_assets.detectors.alarm_hybrid.parts import week_ends, zone_of
from wind_assets.detectors.registry import make_detector
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.time import STEP
from wind_assets.studies._beretta_cases import DETECTORS, Cases
from wind_assets.studies._classification import has_both_classes, majority_merits, merits, roc_figure
from wind_assets.studies.contract import StudyInput, StudyResult

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_TRAINING_SHARE = 0.7
_WARNING_ABOVE, _DANGER_ABOVE = 0.5, 0.75
_HYBRID = "autoencoder + alarms"
_PAPER_GENERATOR = ["generator", "generator_bearing"]
_PAPER_COUNTS = {
    _HYBRID: (23, 7, 14, 70),
    "autoencoder": (17, 13, 30, 54),
    "alarms": (18, 12, 31, 53),
    "ridge": (17, 13, 33, 51),
}
"""TP, FN, FP and TN: the totals of the paper's Tables 6, 4, 5 and 7."""


def run(study: StudyInput) -> StudyResult:
    """The ranked farm list, its health plot, and the hybrid against its baselines on the test period's work orders."""
    split, end = _test_period(study)
    cases = Cases(study, make_detector("alarm_hybrid", study.config).settings, split, end)
    table = cases.table.set_index(["turbine_id", "component"])
    axes = table[[*DETECTORS, "key_alarms"]].astype(float)
    axes /= axes.max().clip(lower=1)
    scores = _scores(axes)
    truth = table["has_failed"]

    tables = {"ranking": _ranking(table, scores[_HYBRID]), "layouts": cases.layouts}
    if cases.offsets:
        tables["anomalous_share_when_heated"] = pd.DataFrame(cases.offsets).sort_values(["signal", "network"])
    figures = _health_plots(axes, truth) | _generator_plots(study, tables["ranking"], split)
    if has_both_classes(truth.to_numpy()):
        tables = {"results": _results(truth, scores, is_tuned=False), **tables}
        tables["results_at_best_cutoff"] = _results(truth, scores, is_tuned=True)
        figures["roc"] = roc_figure(
            truth.to_numpy(), {name: scores[name].to_numpy() for name in scores}, "All components"
        )
    title = "Beretta et al. (2020): alarms and autoencoders" + " on a simulated farm" * study.config.simulated
    return StudyResult(title, tables, figures, _notes(cases, split, end))


def _test_period(study: StudyInput) -> tuple[pd.Timestamp, pd.Timestamp]:
    times = [history.scada.index[at] for history in study.fleet if len(history.scada) for at in (0, -1)]
    if not times:
        raise WindAssetsError("The farm has no usable SCADA data to study.")
    start, end = min(times), max(times) + STEP
    return week_ends(pd.DatetimeIndex([start + _TRAINING_SHARE * (end - start)]))[0], end


def _scores(axes: pd.DataFrame) -> pd.DataFrame:
    """Each method's score, as a column. Without an alarm log, a hybrid's score is that of its anomaly detector."""
    alarms = axes["key_alarms"].fillna(0)
    hybrids = {f"{name} + alarms": np.hypot(axes[name], alarms) for name in DETECTORS if name != "ridge"}
    alone = {"alarms": alarms} if axes["key_alarms"].notna().any() else {}
    return pd.DataFrame({**hybrids, **alone, **{name: axes[name] for name in DETECTORS}})


def _ranking(table: pd.DataFrame, health: pd.Series) -> pd.DataFrame:
    ranking = table[["autoencoder", "key_alarms", "has_failed"]].rename(columns={"autoencoder": "anomalous_weeks"})
    ranking.insert(0, "health", health)
    ranking.insert(1, "zone", health.map(lambda value: zone_of(value, _WARNING_ABOVE, _DANGER_ABOVE)))
    ranking = ranking.sort_values("health", ascending=False, kind="stable").reset_index()
    ranking.insert(0, "rank", ranking.index + 1)
    return ranking


def _results(truth: pd.Series, scores: pd.DataFrame, is_tuned: bool) -> pd.DataFrame:
    """The results for all components, and for each turbine's generator with its bearings, as in the paper."""
    is_generator = truth.index.isin(_PAPER_GENERATOR, level="component")
    scopes = {
        "all components": (truth, scores),
        "generator": (
            truth[is_generator].groupby("turbine_id").max(),
            scores[is_generator].groupby("turbine_id").max(),
        ),
    }
    rows: list[dict[str, Any]] = []
    for scope, (failed, by_method) in scopes.items():
        if failed.empty:
            continue
        actual = failed.to_numpy()
        for method in by_method:
            values = by_method[method].to_numpy()
            cutoff = _best_cutoff(actual, values) if is_tuned else _WARNING_ABOVE
            rows.append({"scope": scope, "method": method, "cutoff": cutoff, **merits(actual, values > cutoff, values)})
        rows.append({"scope": scope, "method": "majority class", **majority_merits(actual)})
    for method, counts in _PAPER_COUNTS.items():
        actual, predicted = np.repeat([[True, True, False, False], [True, False, True, False]], counts, axis=1)
        rows.append({"scope": "paper: generator", "method": method, **merits(actual, predicted)})
    return pd.DataFrame(rows).drop(columns="false_discovery_rate").rename(columns={"recall": "sensitivity"})


def _best_cutoff(truth: np.ndarray, scores: np.ndarray) -> float:
    """The point of the ROC curve that lies furthest above chance."""
    from sklearn.metrics import roc_curve

    if not has_both_classes(truth):
        return _WARNING_ABOVE
    false_rate, true_rate, least_flagged = roc_curve(truth, scores)
    return float(scores[scores < least_flagged[np.argmax(true_rate - false_rate)]].max())


def _health_plots(axes: pd.DataFrame, truth: pd.Series) -> dict[str, "Figure"]:
    from wind_assets.detectors.alarm_hybrid.parts import health_plot

    figures = {}
    for name, key in [
        ("autoencoder", "health"),
        ("isolation forest", "health_forest"),
        ("one-class SVM", "health_svm"),
    ]:
        points = pd.DataFrame({"anomaly_axis": axes[name], "alarm_axis": axes["key_alarms"], "has_failed": truth})
        figure = health_plot(points.reset_index(), _WARNING_ABOVE, _DANGER_ABOVE, "against the farm's most")
        figures[key] = figure.update_layout(title=f"Health over the test period: {name} and alarms")
    return figures


def _generator_plots(study: StudyInput, ranking: pd.DataFrame, split: pd.Timestamp) -> dict[str, "Figure"]:
    """The plots of each generator over the test period. The turbine whose generator ranks worst comes first."""
    from wind_assets.studies._beretta_figures import generator_figures

    scada = {history.turbine_id: history.scada for history in study.fleet}
    in_order = ranking.sort_values("component", key=lambda names: ~names.isin(_PAPER_GENERATOR), kind="stable")
    tested = {turbine: scada[turbine][scada[turbine].index >= split] for turbine in in_order["turbine_id"].unique()}
    return generator_figures(
        {turbine: rows[rows["operating_state"] == "producing"] for turbine, rows in tested.items()}
    )


def _notes(cases: Cases, split: pd.Timestamp, end: pd.Timestamp) -> list[str]:
    table = cases.table
    logged_days = table["logged_days"].max()
    notes = [
        f"Retrospective: the test period, {split:%Y-%m-%d} to {end - STEP:%Y-%m-%d}, is judged as a whole. Evidence "
        "from during and after a repair counts, so a hit is not an early warning.",
        f"{table['has_failed'].sum()} of {len(table)} components on {table['turbine_id'].nunique()} turbines had a "
        "work order in it. The paper's figures come from 114 other turbines.",
        f"The alarm log covers {logged_days} of its {(end.ceil('D') - split).days} days."
        if logged_days
        else "There is no alarm log for it, so each hybrid is its anomaly detector alone.",
    ]
    if has_both_classes(table["has_failed"].to_numpy()):
        notes.append(
            "`results` uses one cutoff, fixed beforehand. The paper chooses each farm's on the test labels, as "
            "`results_at_best_cutoff` does for each method, which flatters them all."
        )
    else:
        notes.append(
            "Accuracy needs components with and without a work order in the test period: only the ranking is given."
        )
    return notes + [f"{turbine} was left out: {reason}." for turbine, reason in cases.skipped.items()]
