"""Chatterjee and Dethlefs (2020) under their own protocol: is a fault alarm active in this sample?"""

from typing import Any

import numpy as np
import pandas as pd

from wind_assets.detectors.contract import CannotFit
from wind_assets.detectors.lstm_xgb.parts import Samples, balance, choose_signals, fit_classifier, predict
from wind_assets.detectors.lstm_xgb.settings import LstmXgbSettings
from wind_assets.detectors.registry import make_detector
from wind_assets.farm.errors import WindAssetsError
from wind_assets.studies._chatterjee_samples import (
    Split,
    count_spells,
    importance_figures,
    labelled_part,
    pooled_rows,
    split_at_random,
    split_in_time,
)
from wind_assets.studies._classification import has_both_classes, majority_merits, merits, roc_figure
from wind_assets.studies.contract import StudyInput, StudyResult

_HYBRID = "LSTM + XGBoost"
_PAPER = [
    {"method": _HYBRID, "accuracy": 0.96634, "recall": 0.8941, "false_discovery_rate": 0.0526, "roc_auc": 0.90},
    {"method": "SVM", "accuracy": 0.952},
    {"method": "MLP", "accuracy": 0.9381},
    {"method": "bagged trees", "accuracy": 0.9825},
    {"method": "majority class", "accuracy": 16498 / (16498 + 4444)},
]
_COLUMNS = ["split", "method", "accuracy", "recall", "false_discovery_rate", "roc_auc", "tp", "fn", "fp", "tn"]


def run(study: StudyInput) -> StudyResult:
    """The hybrid, its baselines and the majority class, on a random split and on a split in time."""
    settings = make_detector("lstm_xgb", study.config).settings
    fleet = labelled_part(study.fleet)
    signals = choose_signals([pooled_rows(fleet)], settings, study.config.catalogue)
    samples = Samples.of(fleet, signals, settings.window)
    notes = [
        f"Retrospective. {samples.is_fault.sum():,} of {len(samples):,} samples on logged days have an active fault "
        f"alarm, in {count_spells(samples)} separate spells; in the paper 21% do. Compare with the majority class.",
        "The random split is the paper's. It puts neighbouring samples of one fault on both sides, so only the split "
        "in time shows what the model does on a fault that it has not seen.",
        f"The hybrid reads {settings.window} rows and cuts at {settings.anomalous_probability}; the baselines read one "
        "and cut at even odds. That favours its accuracy and false discovery rate, so compare them by `roc_auc`.",
        "The labels follow the profile's classes of alarm messages; those of the built-in profiles are model-labelled.",
    ]
    trials = {}
    for name, split in {"random": split_at_random(samples, settings.seed), "time": split_in_time(samples)}.items():
        study.progress(f"Training on the {name} split")
        try:
            trials[name] = _trial(split, signals, settings, study)
        except CannotFit as lack:
            if not trials:
                raise WindAssetsError(f"lstm_xgb cannot be trained on this farm: it {lack}.") from None
            notes.append(f"The split in time is left out: its training part {lack}.")
        else:
            notes.append(
                f"The {name} split tests on {split.test.is_fault.sum():,} fault samples, "
                f"from {count_spells(split.test)} spell(s)."
            )
    tables = {
        table: pd.concat({name: trial.tables[table] for name, trial in trials.items()}, names=["split"])
        .reset_index("split")
        .reset_index(drop=True)
        for table in trials["random"].tables
    }
    results = pd.concat([tables["results"], pd.DataFrame(_PAPER).assign(split="paper")], ignore_index=True)
    tables["results"] = results[_COLUMNS].astype(dict.fromkeys(_COLUMNS[-4:], "Int64"))
    figures = {
        f"{key}_{name}": figure.update_layout(title_text=f"{figure.layout.title.text}, on the {name} split")
        for name, trial in trials.items()
        for key, figure in trial.figures.items()
    }
    title = "Chatterjee and Dethlefs (2020): LSTM and XGBoost" + " on a simulated farm" * study.config.simulated
    return StudyResult(title, tables, figures, notes)


def _trial(split: Split, signals: list[str], settings: LstmXgbSettings, study: StudyInput) -> StudyResult:
    training = balance(split.training, settings)

    from wind_assets.detectors.lstm_xgb.parts import Classifier
    from wind_assets.studies._chatterjee_baselines import baseline_predictions

    model = fit_classifier(training, signals, settings, study.device)
    classifier = Classifier(model, study.device)
    hybrid = predict(classifier, split.test, signals, settings, study.config.catalogue)
    plain = settings.model_copy(update={"smote": False})
    unbalanced = fit_classifier(balance(split.training, plain), signals, plain, study.device)
    without_smote = Classifier(unbalanced, study.device).probabilities(split.test)
    predictions = {
        _HYBRID: (hybrid["is_anomalous"].to_numpy(), hybrid["probability"].to_numpy()),
        f"{_HYBRID}, no SMOTE": (without_smote >= settings.anomalous_probability, without_smote),
        **baseline_predictions(training, split.test, settings.seed),
    }
    truth = split.test.is_fault
    is_stopped = (split.test.about["operating_state"] == "stopped").to_numpy()
    results: list[dict[str, Any]] = [
        *({"method": name, **merits(truth, *prediction)} for name, prediction in predictions.items()),
        {"method": "stopped in wind", **merits(truth, is_stopped)},
        {"method": "majority class", **majority_merits(truth)},
    ]
    tables = {
        "results": pd.DataFrame(results),
        "smote_check": pd.DataFrame(model.facts["smote_check"]).sort_values("ks_statistic", ascending=False),
        "leading_signals": _leading_signals(hybrid, truth),
    }
    scores = {name: values for name, (_, values) in predictions.items()}
    figures = {"roc": roc_figure(truth, scores, "ROC curves")} if has_both_classes(truth) else {}
    figures |= importance_figures(
        classifier, split.test[truth], scores[_HYBRID][truth], signals, study.config.catalogue
    )
    return StudyResult("", tables, figures)


def _leading_signals(predictions: pd.DataFrame, truth: np.ndarray) -> pd.DataFrame:
    """How often each signal ranked first behind an anomalous prediction, and how often a fault was then active."""
    counts = predictions.assign(is_true=truth).groupby("signal")["is_true"].agg(predictions="size", true="sum")
    return counts.sort_values("predictions", ascending=False, kind="stable").reset_index()
