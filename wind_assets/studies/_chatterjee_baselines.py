"""The classifiers that Chatterjee and Dethlefs set against their hybrid."""

import warnings

import numpy as np
from sklearn.decomposition import PCA
from sklearn.ensemble import BaggingClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC

from wind_assets.detectors.lstm_xgb.parts import Samples, TrainingSet, fill_missing, scale

_KEPT_VARIANCE = 0.95
_MOST_SVM_ROWS = 10_000
"""The time to fit an SVM grows with the square of the number of rows."""


def baseline_predictions(training: TrainingSet, test: Samples, seed: int) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each baseline's verdicts and scores. They see the same balanced set, but one row where the LSTM sees a window."""
    pca = PCA(_KEPT_VARIANCE, svd_solver="full")
    inputs = pca.fit_transform(training.windows[:, -1])
    test_rows = fill_missing(scale(test.last_rows, training.ranges)[:, None], training.normal_examples)
    test_inputs = pca.transform(test_rows[:, 0])
    # A "fine" Gaussian kernel has a scale of a quarter of the square root of the number of standardised inputs.
    few = np.random.default_rng(seed).permutation(len(inputs))[:_MOST_SVM_ROWS]
    svm = SVC(gamma=16 / inputs.var(axis=0).sum()).fit(inputs[few], training.labels[few])
    margins = svm.decision_function(test_inputs)
    predictions = {"SVM": (margins > 0, margins)}
    others = {
        "MLP": MLPClassifier(max_iter=500, random_state=seed),
        "bagged trees": BaggingClassifier(n_estimators=30, random_state=seed),
    }
    for name, classifier in others.items():
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            probabilities = classifier.fit(inputs, training.labels).predict_proba(test_inputs)[:, 1]
        predictions[name] = probabilities > 0.5, probabilities
    return predictions
