"""The control chart on one target's scores."""

from collections import Counter

import numpy as np
import pandas as pd

from wind_assets.detectors.cpps.settings import CppsSettings

PREFIX, SWING_PREFIX = "unexplained_", "swing_"
"""An indicator's name is one of these, followed by the target."""
_LEAST_SWING_LIMIT_C = 1.5
"""A smaller swing is no reason to send a crew, however steady the bearing used to be."""


def score_indicators(indicators: pd.DataFrame) -> pd.DataFrame:
    """Only the rows of the paper's score, without those of the swing."""
    return indicators[indicators["name"].str.startswith(PREFIX)]


def lacks_usual_predictor(predictors: pd.Series, absent: pd.Series) -> np.ndarray:
    """For each window, whether a predictor that most earlier windows chose is missing. That alone lowers the score."""
    lacks = np.zeros(len(predictors), bool)
    times_chosen: Counter[str] = Counter()
    for window, (chosen, lost) in enumerate(zip(predictors, absent, strict=True)):
        lacks[window] = any(times_chosen[name] > window / 2 for name in lost.split(", "))
        times_chosen.update(chosen.split(", "))
    return lacks


def lower_limits(ends: pd.Series, scores: np.ndarray, is_comparable: np.ndarray, settings: CppsSettings) -> np.ndarray:
    """Each window's lower limit on the score, from the earlier comparable windows that were within their limits."""
    limits, is_baseline = np.full(len(scores), np.nan), is_comparable.copy()
    for window in range(len(scores)):
        if len(baseline := _baseline(ends, scores, is_baseline, window, settings)):
            floor = max(settings.min_sigma, settings.min_sigma_share * (1 - baseline.mean()))
            limits[window] = baseline.mean() - settings.sigmas * max(baseline.std(ddof=1), floor)
            is_baseline[window] &= scores[window] >= limits[window]
    return limits


def swing_limits(ends: pd.Series, swings: np.ndarray, is_comparable: np.ndarray, settings: CppsSettings) -> np.ndarray:
    """Each window's upper limit on the swing, from the median of the earlier comparable windows."""
    limits = np.full(len(swings), np.nan)
    for window in range(len(swings)):
        if len(baseline := _baseline(ends, swings, is_comparable, window, settings)):
            limits[window] = max(settings.swing_ratio * np.median(baseline), _LEAST_SWING_LIMIT_C)
    return limits


def _baseline(
    ends: pd.Series, values: np.ndarray, is_usable: np.ndarray, window: int, settings: CppsSettings
) -> np.ndarray:
    """The earlier values from which a window's limit is computed. It is empty while there are too few."""
    first = ends.searchsorted(ends.iloc[window] - pd.Timedelta(days=settings.baseline_days))
    earlier = values[first:window][is_usable[first:window]]
    if len(earlier) < settings.min_baseline_windows:
        return earlier[:0]
    return earlier[: max(len(earlier) - settings.baseline_gap_windows, settings.min_baseline_windows)]
