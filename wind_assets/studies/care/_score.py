"""The score's arithmetic, with the defaults of its authors' package, EnergyFaultDetector 0.8.1."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

_BETA = 0.5
_CRITICAL = 72
"""An event is detected once its flagged samples outnumber the unflagged ones by this many, which is half a day."""
_MOST_CRITICAL = 1000
_FULL_WEIGHT_SHARE = 0.25
_WEIGHTS = {"coverage": 1, "accuracy": 2, "reliability": 1, "earliness": 1}


@dataclass(frozen=True)
class Event:
    """A stretch of one turbine's time to predict. If it is an anomaly, the fault develops from `start` to `end`."""

    name: str
    turbine_id: str
    is_anomaly: bool
    start: pd.Timestamp
    end: pd.Timestamp
    is_in_service: pd.Series
    """Whether the turbine was in service, indexed by the sorted times to predict. Those may extend beyond the event."""

    @property
    def is_faulty(self) -> np.ndarray:
        """For each of those times: what a perfect detector would say."""
        times = self.is_in_service.index
        return (times >= self.start) & (times <= self.end) & self.is_anomaly


def judge_event(event: Event, is_flagged: np.ndarray) -> dict[str, Any]:
    """Score one event.

    `is_flagged` has a verdict for each of its times. Times out of service count only for earliness.
    """
    times, is_in_service = event.is_in_service.index, event.is_in_service.to_numpy(bool)
    is_inside = (times >= event.start) & (times <= event.end)
    truth, flagged = event.is_faulty[is_in_service], is_flagged[is_in_service]
    steps = np.where(is_flagged, 1, -1)[is_in_service & (times <= event.end)].tolist()
    criticality = max(accumulate(steps, lambda level, step: min(max(level + step, 0), _MOST_CRITICAL), initial=0))
    return {
        "event": event.name,
        "is_anomaly": event.is_anomaly,
        "is_detected": criticality >= _CRITICAL,
        "criticality": criticality,
        "coverage": _f_score(truth, flagged) if event.is_anomaly else np.nan,
        "earliness": _earliness(is_flagged[is_inside]) if event.is_anomaly else np.nan,
        "accuracy": np.nan if event.is_anomaly or not len(truth) else float(np.mean(truth == flagged)),
    }


def care_score(judged: pd.DataFrame) -> dict[str, float]:
    """The score and its four parts, from the rows of `judge_event`. It needs events of both kinds."""
    parts = judged[["coverage", "accuracy", "earliness"]].mean().to_dict()
    parts["reliability"] = _f_score(judged["is_anomaly"].to_numpy(bool), judged["is_detected"].to_numpy(bool))
    if judged["is_anomaly"].nunique() < 2:
        score = np.nan
    elif not judged["is_detected"].any():
        score = 0.0
    elif parts["accuracy"] <= 0.5:
        score = parts["accuracy"]
    else:
        score = sum(weight * parts[name] for name, weight in _WEIGHTS.items()) / sum(_WEIGHTS.values())
    return {"care": score, **{name: parts[name] for name in _WEIGHTS}}


def _f_score(truth: np.ndarray, flagged: np.ndarray) -> float:
    hits = np.sum(truth & flagged)
    return float((1 + _BETA**2) * hits / (_BETA**2 * truth.sum() + flagged.sum())) if hits else 0.0


def _earliness(is_flagged: np.ndarray) -> float:
    """The event's first quarter has full weight, which then falls to nothing at its end."""
    elapsed = np.arange(len(is_flagged)) / (len(is_flagged) - _FULL_WEIGHT_SHARE)
    return float(np.average(is_flagged, weights=np.minimum((1 - elapsed) / (1 - _FULL_WEIGHT_SHARE), 1)))
