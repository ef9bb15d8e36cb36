"""The table of predictions: one row for each 10 minutes, with the signals behind each anomalous one."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wind_assets.detectors._inputs import OPERATING_SIGNALS
from wind_assets.detectors.lstm_xgb._samples import Samples, with_statistics
from wind_assets.detectors.lstm_xgb.settings import LstmXgbSettings
from wind_assets.farm.signals import Catalogue
from wind_assets.farm.time import STEP

if TYPE_CHECKING:
    from wind_assets.detectors.lstm_xgb._classifier import Classifier

_CAUSE = {"top_signals": "str", "component": "str", "signal": "str", "measured": float, "expected": float}


def predict(
    classifier: "Classifier", samples: Samples, signals: list[str], settings: LstmXgbSettings, catalogue: Catalogue
) -> pd.DataFrame:
    """A row per sample with its probability of a fault and, if it is anomalous, the signals that explain it.

    `top_signals` is a JSON object of log-odds by signal, largest first. The largest decides the component.

    Pitch and the speeds give no component: any trip feathers the blades and stops the rotor, whatever its cause.
    """
    telling = set(catalogue) - with_statistics(OPERATING_SIGNALS)
    components = [catalogue[name].component if name in telling else None for name in signals]
    probabilities = classifier.probabilities(samples)
    is_anomalous = probabilities >= settings.anomalous_probability
    causes = []
    if is_anomalous.any():
        anomalous = samples[is_anomalous]
        for parts, expected, measured in zip(*classifier.explain(anomalous), anomalous.last_rows, strict=True):
            top = [at for at in np.argsort(-parts, kind="stable")[: settings.top_signals] if parts[at] > 0]
            cause: dict[str, Any] = {"top_signals": json.dumps({signals[at]: round(float(parts[at]), 2) for at in top})}
            if top:
                cause |= {"component": components[top[0]], "signal": signals[top[0]]}
                cause |= {"measured": measured[top[0]], "expected": expected[top[0]]}
            causes.append(cause)
    predictions = pd.DataFrame(
        {
            "ts": samples.about["ts"] + STEP,
            "probability": probabilities,
            "is_anomalous": is_anomalous,
            "watched_components": _watched(samples.last_rows, components),
        }
    )
    return predictions.join(pd.DataFrame(causes, np.flatnonzero(is_anomalous), list(_CAUSE))).astype(_CAUSE)


def _watched(rows: np.ndarray, components: list[Any]) -> list[str]:
    """For each row, the components that have a value in it, joined by commas."""
    patterns, which = np.unique(~np.isnan(rows), axis=0, return_inverse=True)
    names = [",".join(sorted({components[at] for at in np.flatnonzero(has)} - {None})) for has in patterns]
    return [names[at] for at in which]
