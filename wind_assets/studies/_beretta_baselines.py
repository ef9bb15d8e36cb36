"""The anomaly detectors that Beretta et al. set against their autoencoder, on the same inputs."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from sklearn.ensemble import IsolationForest
from sklearn.linear_model import Ridge
from sklearn.svm import OneClassSVM

from wind_assets.detectors.alarm_hybrid.parts import Inputs, scale

_MOST_ROWS = 3000
"""The time to fit an SVM grows with the square of the number of rows."""


def baseline_anomalies(inputs: Inputs, test_rows: pd.DataFrame, usual_share: float, seed: int) -> dict[str, pd.Series]:
    """Which test rows each baseline finds anomalous, at the limit that `usual_share` of the training rows pass."""
    training = inputs.scaled
    few = training[np.random.default_rng(seed).permutation(len(training))[:_MOST_ROWS]]
    is_part_signal = inputs.rows.columns.isin(inputs.part_signals)
    forest = IsolationForest(random_state=seed).fit(few)
    svm = OneClassSVM(nu=0.02).fit(few)
    ridge = Ridge().fit(training[:, ~is_part_signal], training[:, is_part_signal])

    def ridge_error(rows: np.ndarray) -> np.ndarray:
        return np.linalg.norm(
            ridge.predict(rows[:, ~is_part_signal]).reshape(len(rows), -1) - rows[:, is_part_signal], axis=1
        )

    scorers: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        "isolation forest": lambda rows: -forest.score_samples(rows),
        "one-class SVM": lambda rows: -svm.score_samples(rows),
        "ridge": ridge_error,
    }
    test = scale(test_rows, inputs.ranges)
    return {
        name: pd.Series(scorer(test) > np.quantile(scorer(few), 1 - usual_share), test_rows.index)
        for name, scorer in scorers.items()
    }
