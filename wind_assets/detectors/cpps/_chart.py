"""The control chart on one target's scores."""

import numpy as np
import pandas as pd

from wind_assets.detectors.cpps.settings import CppsSettings

PREFIX = "unexplained_"
"""Before the target, in the name of an indicator."""


def lower_limits(ends: pd.Series, scores: np.ndarray, is_comparable: np.ndarray, settings: CppsSettings) -> np.ndarray:
    """Each window's limit, from the comparable windows before it that kept to theirs. NaN while they are too few."""
    limits = np.full(len(scores), np.nan)
    is_baseline = is_comparable.copy()
    firsts = ends.searchsorted(ends - pd.Timedelta(days=settings.baseline_days))
    for window, first in enumerate(firsts):
        baseline = scores[first:window][is_baseline[first:window]]
        if len(baseline) >= settings.min_baseline_windows:
            limits[window] = baseline.mean() - settings.sigmas * max(baseline.std(ddof=1), settings.min_sigma)
            is_baseline[window] &= scores[window] >= limits[window]
    return limits
