"""Chatterjee and Dethlefs's transfer: a model trained on one farm's alarms scores a farm that has none."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wind_assets.detectors.contract import CannotFit
from wind_assets.detectors.lstm_xgb.detector import LstmXgb
from wind_assets.detectors.lstm_xgb.parts import Samples, balance, choose_signals, fit_classifier, scale
from wind_assets.detectors.registry import make_detector
from wind_assets.farm.errors import WindAssetsError
from wind_assets.storage.models import Model
from wind_assets.studies._chatterjee_samples import importance_figures, labelled_part, pooled_rows, split_in_time
from wind_assets.studies._classification import has_both_classes, majority_merits, merits, roc_figure
from wind_assets.studies.contract import StudyInput, StudyResult

if TYPE_CHECKING:
    from wind_assets.detectors.lstm_xgb.parts import Classifier

_MODEL, _CLUSTERS = "LSTM + XGBoost", "k-means++"
_PSEUDO_LABELS = "k-means++ pseudo-labels"
_PAPER = [
    {"farm": "paper: source", "method": _CLUSTERS, "judged_against": "fault alarms", "accuracy": 0.878},
    {
        **{"farm": "paper: target", "method": _MODEL, "judged_against": _PSEUDO_LABELS},
        **{"accuracy": 0.6542, "recall": 0.8548, "roc_auc": 0.75},
    },
]
_COUNTS = ["tp", "fn", "fp", "tn"]
_COLUMNS = ["farm", "method", "judged_against", "accuracy", "recall", "false_discovery_rate", "roc_auc", *_COUNTS]


def transfer(source: StudyInput, target: StudyInput) -> tuple[Model, StudyResult]:
    """One `lstm_xgb` model from all the source's turbines, over the signals that both farms have, and its study.

    Nothing of the target but the names of its signals goes into the model. `LstmXgb.score` takes it as it is.
    """
    detector = make_detector(LstmXgb.name, source.config, source.device)
    settings = detector.settings
    threshold = make_detector(LstmXgb.name, target.config).settings.anomalous_probability
    fleet = labelled_part(source.fleet)
    if not any(len(history.scada) for history in target.fleet):
        raise WindAssetsError("The target farm has no usable SCADA data.")
    try:
        signals = choose_signals([pooled_rows(fleet), pooled_rows(target.fleet)], settings, source.config.catalogue)
    except CannotFit as lack:
        raise WindAssetsError(f"The two farms have too few signals in common: lstm_xgb {lack}.") from None
    known, unknown = (Samples.of(histories, signals, settings.window) for histories in (fleet, target.fleet))
    if not len(unknown):
        raise WindAssetsError(f"No row of the target farm has most of the shared signals: {', '.join(signals)}.")

    def fit(samples: Samples) -> Model:
        return fit_classifier(balance(samples, settings), signals, settings, source.device)

    source.progress(f"Training on {len(signals)} shared signals")
    try:
        model = fit(known)
    except CannotFit as lack:
        raise WindAssetsError(f"lstm_xgb cannot be trained on the source farm: it {lack}.") from None

    source.progress("Checking on the source")
    notes = _notes(known, signals, source.config.simulated or target.config.simulated)
    rows = _judged("source", _CLUSTERS, "fault alarms", known.is_fault, _pseudo_labels(known, settings.seed), 0.5)
    earlier, later = split_in_time(known)
    try:
        held_out = _classifier(fit(earlier), source.device).probabilities(later)
        rows += _judged("source: last 20%", _MODEL, "fault alarms", later.is_fault, held_out, threshold)
    except CannotFit as lack:
        notes.append(f"The model is not checked on the source's last 20%: the time before {lack}.")

    target.progress("Scoring the target")
    classifier = _classifier(model, target.device, unknown.ranges())
    probabilities = classifier.probabilities(unknown)
    clusters = _pseudo_labels(unknown, settings.seed)
    rows += _judged("target", _MODEL, _PSEUDO_LABELS, clusters, probabilities, threshold)
    if (has_label := unknown.about["label"].notna().to_numpy()).any():
        rows += _judged(
            "target", _MODEL, "fault alarms", unknown.is_fault[has_label], probabilities[has_label], threshold
        )
    tables = {
        "results": pd.DataFrame(rows + _PAPER)[_COLUMNS].astype(dict.fromkeys(_COUNTS, "Int64")),
        "target_by_state": _by_state(unknown, probabilities >= threshold, clusters),
        "shift": _shift(known, unknown, signals),
    }
    title = f"The target farm, against {_PSEUDO_LABELS}"
    figures = {"roc": roc_figure(clusters, {_MODEL: probabilities}, title)} if has_both_classes(clusters) else {}
    figures |= importance_figures(classifier, unknown, probabilities, signals, target.config.catalogue)
    model = replace(
        model,
        facts={**model.facts, "is_transferred": True, "source_farm": source.config.name},
        settings=settings.model_dump(mode="json", exclude=set(detector.chart_settings)),
    )
    return model, StudyResult(f"Transfer from {source.config.name} to {target.config.name}", tables, figures, notes)


def _classifier(model: Model, device: str, ranges: np.ndarray | None = None) -> "Classifier":
    from wind_assets.detectors.lstm_xgb.parts import Classifier

    return Classifier(model, device, ranges)


def _judged(
    farm: str, method: str, against: str, truth: np.ndarray, scores: np.ndarray, threshold: float
) -> list[dict[str, Any]]:
    where = {"farm": farm, "judged_against": against}
    return [
        {**where, "method": method, **merits(truth, scores >= threshold, scores)},
        {**where, "method": "majority class", **majority_merits(truth)},
    ]


def _pseudo_labels(samples: Samples, seed: int) -> np.ndarray:
    """Two clusters of the scaled rows, of which the smaller is called anomalous."""
    from sklearn.cluster import KMeans
    from sklearn.impute import SimpleImputer

    rows = SimpleImputer(strategy="median").fit_transform(scale(samples.last_rows, samples.ranges()))
    clusters = KMeans(2, init="k-means++", n_init=10, max_iter=500, random_state=seed).fit_predict(rows)
    return clusters == np.bincount(clusters, minlength=2).argmin()


def _by_state(samples: Samples, is_anomalous: np.ndarray, clusters: np.ndarray) -> pd.DataFrame:
    """What the model and the clusters single out, in terms that need no label."""
    verdicts = samples.about.assign(model=is_anomalous, clusters=clusters).groupby("operating_state")
    return verdicts.agg(
        samples=("ts", "size"), anomalous_by_model=("model", "mean"), anomalous_by_clusters=("clusters", "mean")
    ).reset_index()


def _shift(source: Samples, target: Samples, signals: list[str]) -> pd.DataFrame:
    """A Kolmogorov-Smirnov test for each signal, as measured and after each farm's own min-max scaling."""
    from scipy.stats import ks_2samp

    def test(first: np.ndarray, second: np.ndarray) -> Any:
        return ks_2samp(first.astype(float), second.astype(float), method="asymp", nan_policy="omit")

    measured = test(source.last_rows, target.last_rows)
    scaled = test(*(scale(farm.last_rows, farm.ranges()) for farm in (source, target)))
    shift = {"ks_statistic": measured.statistic, "p_value": measured.pvalue}
    shift |= {"ks_statistic_scaled": scaled.statistic, "p_value_scaled": scaled.pvalue}
    return pd.DataFrame({"signal": signals, **shift}).sort_values("ks_statistic", ascending=False, ignore_index=True)


def _notes(source: Samples, signals: list[str], is_simulated: bool) -> list[str]:
    notes = [
        f"The model learnt from {source.is_fault.sum():,} source fault samples, on {len(signals)} shared signals.",
        "Pseudo-labels are guessed by clustering, and are not ground truth. The first row shows how well they match "
        "the source's real faults. If they match badly, agreeing with them on the target means little.",
        "Retrospective: here the target is scaled by its whole history, as in the paper. "
        "Its indicators are scaled by the four weeks before each month, which may flag many more samples. "
        "They raise no warning unless `warn_when_transferred` is set.",
        "Neighbouring samples are not independent, so the p-values of `shift` are too small. Use the test statistics.",
    ]
    return notes + ["At least one of the farms is simulated."] * is_simulated
