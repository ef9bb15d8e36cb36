"""Applies a fitted model: fault probabilities, and the input signals that explain them."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from wind_assets.detectors.device import xgboost_beside_torch, xgboost_device
from wind_assets.detectors.lstm_xgb._changes import Changes
from wind_assets.detectors.lstm_xgb._fitting import NEIGHBOURS, fill_missing
from wind_assets.detectors.lstm_xgb._network import Encoder
from wind_assets.detectors.lstm_xgb._samples import Samples
from wind_assets.storage.models import Model

_CHUNK = 4096
_PATH_STEPS = 16
_STILL_UNIT = 0.01
"""A hidden unit that moves less than this did not cause the change in its contribution: other units did."""


class Explanation(NamedTuple):
    """Why samples look like faults. Both arrays have the shape (sample, signal)."""

    contributions: np.ndarray
    """What each signal adds to the log-odds of a fault, against similar normal operation."""
    expected: np.ndarray
    """The signals in that normal operation, in their units."""


class Classifier:
    """A fitted LSTM with its trees. `ranges` replaces the model's min-max scaling, for a turbine of another make."""

    def __init__(self, model: Model, device: str, ranges: np.ndarray | None = None) -> None:
        facts = model.facts
        self._ranges = model.arrays["ranges"] if ranges is None else ranges
        self._examples = model.arrays["normal_examples"]
        self._changes = Changes.stored_in(model.arrays)
        self._encoder = Encoder.load(model.arrays, len(facts["signals"]), facts["units"], facts["layers"], device)
        with xgboost_beside_torch() as xgboost:
            self._trees = xgboost.Booster(model_file=bytearray(model.documents["trees.json"].encode()))
            self._trees.set_param({"device": xgboost_device(device)})

    def probabilities(self, samples: Samples) -> np.ndarray:
        parts = [np.empty(0)]
        for first in range(0, len(samples), _CHUNK):
            windows = fill_missing(samples[first : first + _CHUNK].windows(self._ranges), self._examples)
            parts.append(self._ask_trees(self._encoder.hidden(self._inputs(windows))))
        return np.concatenate(parts)

    def explain(self, samples: Samples) -> Explanation:
        """Attribute each sample's log-odds of a fault to the input signals. A missing signal contributes 0."""
        scaled = samples.windows(self._ranges)
        windows = fill_missing(scaled, self._examples)
        baselines = self._similar_normal(windows)
        contributions = np.where(np.isnan(scaled[:, -1]), 0, self.attribute(windows, baselines))
        low, high = self._ranges
        return Explanation(contributions, low + baselines[:, -1] * (high - low))

    def attribute(self, windows: np.ndarray, baselines: np.ndarray) -> np.ndarray:
        """Share the rise in log-odds from baseline to window among the signals.

        The trees' SHAP values give each hidden unit's part of the rise, and so a slope for that unit.
        Integrated gradients of the units, weighted by those slopes, give each input's part.
        """
        windows, baselines = self._inputs(windows), self._inputs(baselines)
        hidden, hidden_before = self._encoder.hidden(windows), self._encoder.hidden(baselines)
        rise, move = self._unit_contributions(hidden) - self._unit_contributions(hidden_before), hidden - hidden_before
        slopes = rise * move / (move**2 + _STILL_UNIT**2)
        change = windows - baselines
        path = (np.arange(_PATH_STEPS) + 0.5) / _PATH_STEPS
        gradient = sum(self._encoder.gradients(baselines + along * change, slopes) for along in path) / _PATH_STEPS
        return (gradient * change).sum(axis=1)

    def _inputs(self, windows: np.ndarray) -> np.ndarray:
        return self._changes.apply(windows) if self._changes else windows

    def _unit_contributions(self, hidden: np.ndarray) -> np.ndarray:
        return self._ask_trees(hidden, pred_contribs=True)[:, :-1]

    def _ask_trees(self, hidden: np.ndarray, pred_contribs: bool = False) -> np.ndarray:
        with xgboost_beside_torch() as xgboost:
            return self._trees.predict(xgboost.DMatrix(hidden), pred_contribs=pred_contribs)

    def _similar_normal(self, windows: np.ndarray) -> np.ndarray:
        """The mean of the nearest normal windows.

        Against an average window, every trip would be explained by the turbine standing still, and not by its cause.
        The city-block distance lets one signal lie far off without deciding what is similar.
        """
        distances = cdist(
            windows.reshape(len(windows), -1), self._examples.reshape(len(self._examples), -1), "cityblock"
        )
        return self._examples[distances.argsort(axis=1, kind="stable")[:, :NEIGHBOURS]].mean(axis=1)
