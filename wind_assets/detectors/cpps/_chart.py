"""The control chart on one target's scores."""

from collections import Counter

import numpy as np
import pandas as pd

from wind_assets.detectors.cpps.settings import CppsSettings

PREFIX = "unexplained_"
"""Before the target, in the name of an indicator."""


def lacks_usual_predictor(predictors: pd.Series, absent: pd.Series) -> np.ndarray:
    """Whether a signal that most earlier windows chose is absent. A lower score is then no news of the target."""
    lacks = np.zeros(len(predictors), bool)
    times_chosen: Counter[str] = Counter()
    for window, (chosen, lost) in enumerate(zip(predictors, absent, strict=True)):
        lacks[window] = any(times_chosen[name] > window / 2 for name in lost.split(", "))
        times_chosen.update(chosen.split(", "))
    return lacks


def lower_limits(
    ends: pd.Series, scores: np.ndarray, is_comparable: np.ndarray, settings: CppsSettings, sigmas: float
) -> np.ndarray:
    """Each window's limit, from the comparable windows before it that kept to theirs. NaN while they are too few."""
    limits = np.full(len(scores), np.nan)
    is_baseline = is_comparable.copy()
    firsts = ends.searchsorted(ends - pd.Timedelta(days=settings.baseline_days))
    for window, first in enumerate(firsts):
        baseline = scores[first:window][is_baseline[first:window]]
        if len(baseline) >= settings.min_baseline_windows:
            baseline = baseline[: max(len(baseline) - settings.baseline_gap_windows, settings.min_baseline_windows)]
            floor = max(settings.min_sigma, settings.min_sigma_share * (1 - baseline.mean()))
            limits[window] = baseline.mean() - sigmas * max(baseline.std(ddof=1), floor)
            is_baseline[window] &= scores[window] >= limits[window]
    return limits
