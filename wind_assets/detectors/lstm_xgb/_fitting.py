"""From labelled samples to a model: balance the classes, train the LSTM, then the trees on its hidden state."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wind_assets.detectors.contract import CannotFit
from wind_assets.detectors.device import xgboost_device
from wind_assets.detectors.lstm_xgb._samples import Samples, draw_by_state
from wind_assets.detectors.lstm_xgb.settings import LstmXgbSettings
from wind_assets.storage.models import Model

_NORMAL_EXAMPLES = 600
_HELD_OUT_EVERY = 10
NEIGHBOURS = 5


@dataclass(frozen=True)
class TrainingSet:
    """Scaled, complete windows with both classes equally large. SMOTE's come last."""

    windows: np.ndarray
    labels: np.ndarray
    real_count: int
    ranges: np.ndarray
    normal_examples: np.ndarray
    """Windows of normal operation. They fill missing values, and are what an anomaly is explained against."""

    def smote_check(self, signals: list[str]) -> pd.DataFrame:
        """A Kolmogorov-Smirnov test for each signal: the real faults against all faults after SMOTE."""
        from scipy.stats import ks_2samp

        real = self.windows[: self.real_count][self.labels[: self.real_count] == 1, -1].astype(float)
        test = ks_2samp(real, self.windows[self.labels == 1, -1].astype(float), method="asymp")
        return pd.DataFrame({"signal": signals, "ks_statistic": test.statistic, "p_value": test.pvalue})


def check_classes(is_fault: np.ndarray, settings: LstmXgbSettings) -> None:
    faults, normal = int(is_fault.sum()), int((~is_fault).sum())
    if faults < settings.min_fault_samples:
        raise CannotFit(f"needs {settings.min_fault_samples} samples with an active fault alarm, and has {faults}")
    if normal < settings.min_normal_samples:
        raise CannotFit(f"needs {settings.min_normal_samples} normal samples on logged days, and has {normal}")


def balance(samples: Samples, settings: LstmXgbSettings) -> TrainingSet:
    check_classes(samples.is_fault, settings)
    from imblearn.over_sampling import SMOTE

    def draw(part: Samples, count: int) -> Samples:
        return part[draw_by_state(part.about["operating_state"], count, settings.seed)]

    ranges = samples.ranges()
    normal = draw(samples[~samples.is_fault], settings.max_class_samples)
    faults = draw(samples[samples.is_fault], len(normal))
    examples = draw(normal, _NORMAL_EXAMPLES).windows(ranges)
    examples = fill_missing(examples, examples)
    real = fill_missing(np.concatenate([normal.windows(ranges), faults.windows(ranges)]), examples)
    smote = SMOTE(k_neighbors=min(settings.smote_neighbours, len(faults) - 1), random_state=settings.seed)
    flat, labels = smote.fit_resample(real.reshape(len(real), -1), np.repeat([0, 1], [len(normal), len(faults)]))
    return TrainingSet(flat.reshape(-1, *real.shape[1:]), labels, len(real), ranges, examples)


def fill_missing(windows: np.ndarray, normal_examples: np.ndarray) -> np.ndarray:
    """A missing value is taken from the most similar normal rows, so that it speaks for no fault."""
    rows = windows.reshape(-1, windows.shape[2]).copy()
    has_gap = np.isnan(rows).any(axis=1)
    if has_gap.any():
        from sklearn.impute import KNNImputer

        imputer = KNNImputer(n_neighbors=NEIGHBOURS, keep_empty_features=True).fit(normal_examples[:, -1].astype(float))
        rows[has_gap] = imputer.transform(rows[has_gap].astype(float))
    return rows.reshape(windows.shape)


def fit_classifier(training: TrainingSet, signals: list[str], settings: LstmXgbSettings, device: str) -> Model:
    import xgboost

    from wind_assets.detectors._training import to_arrays
    from wind_assets.detectors.lstm_xgb._network import train_encoder

    # A turbine may have had a single fault, so none can be held out whole. This shows convergence, not skill.
    is_held_out = np.arange(len(training.labels)) % _HELD_OUT_EVERY == 0
    encoder, curves = train_encoder(training.windows, training.labels, is_held_out, settings, device)
    parameters = {
        "objective": "binary:logistic",
        "max_depth": settings.tree_depth,
        "max_bin": 64,
        "seed": settings.seed,
        "device": xgboost_device(device),
    }
    hidden = xgboost.DMatrix(encoder.hidden(training.windows), training.labels)
    trees = xgboost.train(parameters, hidden, settings.trees)
    facts = {
        "signals": signals,
        "window": settings.window,
        "units": settings.units,
        "layers": settings.layers,
        "fault_samples": int(training.labels[: training.real_count].sum()),
        "normal_samples": int((training.labels == 0).sum()),
        "loss_curves": curves,
        "smote_check": training.smote_check(signals).to_dict("records"),
    }
    arrays = {"ranges": training.ranges, "normal_examples": training.normal_examples, **to_arrays(encoder)}
    return Model(facts, arrays, {"trees.json": trees.save_raw("json").decode()})
