"""Marks the days that raise no warning but are no evidence of health either."""

import numpy as np

from wind_assets.detectors.fleet_nbm._engine.counting import Window, count_days
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores

ELEVATED_WINDOW = Window(needed=2, days=3)
_ELEVATED_EXCESS_C = 4.5
"""An excess this large is elevated even where the sensor's scatter has made the limit wider."""
_ELEVATED_RESIDUAL_C = 7.0
"""A residual this large is elevated even if the other turbines share it."""
_ONE_DAY_SHARE = 1.5
_LARGEST_STANDARD_ERROR_C = 3.0


def caveats(scores: DailyScores, limit: np.ndarray) -> np.ndarray:
    """The caveat of each day and signal, or None.

    `elevated`: the temperature was high on two of the last three judged days, or very high on this day. `unlearnt`: the
    day's conditions were mostly unlike those that the model was fitted on.
    """
    excess = scores.excess()
    ratios = np.maximum(excess.values / np.minimum(limit, _ELEVATED_EXCESS_C), scores.residual() / _ELEVATED_RESIDUAL_C)
    is_elevated = (count_days(scores, ratios, ELEVATED_WINDOW).ratio > 1) | (ratios > _ONE_DAY_SHARE)
    is_unlearnt = scores["unlearnt_hours"] > np.nan_to_num(scores["hours"])
    is_unlearnt |= scores["standard_error"] > _LARGEST_STANDARD_ERROR_C
    found = np.full(scores.shape, None)
    found[is_elevated], found[is_unlearnt] = "elevated", "unlearnt"
    return found
