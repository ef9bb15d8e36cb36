"""From labelled samples to a model: balance the classes, train the LSTM, then the trees on its hidden state."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wind_assets.detectors.contract import CannotFit
from wind_assets.detectors.device import xgboost_beside_torch, xgboost_device
from wind_assets.detectors.lstm_xgb._changes import Changes
from wind_assets.detectors.lstm_xgb._samples import Samples, draw_by_state
from wind_assets.detectors.lstm_xgb.settings import LstmXgbSettings
from wind_assets.storage.models import Model

_NORMAL_EXAMPLES = 600
_HELD_OUT_EVERY = 5
NEIGHBOURS = 5


@dataclass(frozen=True)
class TrainingSet:
    """Scaled windows without gaps. Synthetic faults from SMOTE come last, and balance the classes used in training."""

    windows: np.ndarray
    labels: np.ndarray
    real_count: int
    is_held_out: np.ndarray
    """Marks the real samples that are kept for early stopping of the LSTM. SMOTE uses none of them."""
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

    def draw(part: Samples, count: int) -> Samples:
        return part[draw_by_state(part.about["operating_state"], count, settings.seed)]

    ranges = samples.ranges()
    normal = draw(samples[~samples.is_fault], settings.max_class_samples)
    faults = draw(samples[samples.is_fault], len(normal))
    examples = draw(normal, _NORMAL_EXAMPLES).windows(ranges)
    examples = fill_missing(examples, examples)
    real = fill_missing(np.concatenate([normal.windows(ranges), faults.windows(ranges)]), examples)
    labels = np.repeat([0, 1], [len(normal), len(faults)])
    is_held_out = _held_out_days(pd.concat([normal.about, faults.about], ignore_index=True))
    made = _smote(real[~is_held_out], labels[~is_held_out], settings) if settings.smote else real[:0]
    extended = np.pad(labels, (0, len(made)), constant_values=1), len(real), np.pad(is_held_out, (0, len(made)))
    return TrainingSet(np.concatenate([real, made]), *extended, ranges, examples)


def _held_out_days(about: pd.DataFrame) -> np.ndarray:
    """Mark the samples to hold out: every fifth day with a fault, and every fifth day without.

    Whole days are held out, because consecutive windows share rows.

    With fewer than five days of faults none can be spared, and nothing is held out.
    """
    day = about.groupby([about["ts"].dt.floor("D"), "turbine_id"]).ngroup()
    has_fault = about["label"].eq(1).groupby(day).any()
    is_held_out = has_fault.groupby(has_fault).cumcount() % _HELD_OUT_EVERY == _HELD_OUT_EVERY - 1
    rows = day.map(is_held_out).to_numpy(bool)
    return rows & (about["label"][rows].nunique() == about["label"][~rows].nunique() == 2)


def _smote(windows: np.ndarray, labels: np.ndarray, settings: LstmXgbSettings) -> np.ndarray:
    """Enough synthetic fault windows to make the faults as many as the normal samples."""
    from imblearn.over_sampling import SMOTE

    neighbours = min(settings.smote_neighbours, labels.sum() - 1)
    smote = SMOTE(sampling_strategy={1: np.bincount(labels).max()}, k_neighbors=neighbours, random_state=settings.seed)
    flat, _ = smote.fit_resample(windows.reshape(len(windows), -1), labels)
    return flat[len(windows) :].reshape(-1, *windows.shape[1:])


def fill_missing(windows: np.ndarray, normal_examples: np.ndarray) -> np.ndarray:
    """Fill missing values from the most similar normal rows, so that a gap does not look like a fault."""
    rows = windows.reshape(-1, windows.shape[2]).copy()
    has_gap = np.isnan(rows).any(axis=1)
    if has_gap.any():
        from sklearn.impute import KNNImputer

        imputer = KNNImputer(n_neighbors=NEIGHBOURS, keep_empty_features=True).fit(normal_examples[:, -1].astype(float))
        # Overlapping windows repeat each row. As bytes, rows with NaN compare equal too.
        gappy = rows[has_gap]
        _, first, which = np.unique(gappy.view(f"V{gappy[0].nbytes}").ravel(), return_index=True, return_inverse=True)
        rows[has_gap] = imputer.transform(gappy[first].astype(float))[which]
    return rows.reshape(windows.shape)


def fit_classifier(
    training: TrainingSet, signals: list[str], settings: LstmXgbSettings, device: str, of_changes: bool = False
) -> Model:
    """Train the LSTM and then the trees. `of_changes` must be what the samples were made with."""
    from wind_assets.detectors._training import to_arrays
    from wind_assets.detectors.lstm_xgb._network import train_encoder

    changes = Changes.of(training.windows[training.labels == 0]) if of_changes else None
    inputs = changes.apply(training.windows) if changes else training.windows
    encoder, curves = train_encoder(inputs, training.labels, training.is_held_out, settings, device)
    parameters = {
        "objective": "binary:logistic",
        "max_depth": settings.tree_depth,
        "max_bin": 64,
        "seed": settings.seed,
        "device": xgboost_device(device),
    }
    hidden = encoder.hidden(inputs)
    with xgboost_beside_torch() as xgboost:
        trees = xgboost.train(parameters, xgboost.DMatrix(hidden, training.labels), settings.trees).save_raw("json")
    facts = {
        "signals": signals,
        "window": settings.window,
        "units": settings.units,
        "layers": settings.layers,
        "fault_samples": int(training.labels[: training.real_count].sum()),
        "normal_samples": int((training.labels == 0).sum()),
        "held_out_samples": int(training.is_held_out.sum()),
        "loss_curves": curves,
        "smote_check": training.smote_check(signals).to_dict("records"),
    }
    arrays = {"ranges": training.ranges, "normal_examples": training.normal_examples, **to_arrays(encoder)}
    arrays |= changes._asdict() if changes else {}
    return Model(facts, arrays, {"trees.json": trees.decode()})
