"""The parts of `lstm_xgb` that `studies` reuses to repeat the experiments of the method's paper."""

from wind_assets.detectors.lstm_xgb._classifier import Classifier
from wind_assets.detectors.lstm_xgb._figures import SHOWN_EVENTS, event_importances
from wind_assets.detectors.lstm_xgb._fitting import TrainingSet, balance, fill_missing, fit_classifier
from wind_assets.detectors.lstm_xgb._predictions import predict
from wind_assets.detectors.lstm_xgb._samples import Samples, choose_signals, fault_labels, scale

__all__ = [
    "SHOWN_EVENTS",
    "Classifier",
    "Samples",
    "TrainingSet",
    "balance",
    "choose_signals",
    "event_importances",
    "fault_labels",
    "fill_missing",
    "fit_classifier",
    "predict",
    "scale",
]
