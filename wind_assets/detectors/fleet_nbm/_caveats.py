"""The days that are within their limit, and yet no evidence of health."""

import numpy as np

from wind_assets.detectors.fleet_nbm._rules.persistence import persisting
from wind_assets.detectors.fleet_nbm._sheet import Sheet

_ELEVATED_C = 4.5
"""Days this warm speak against a part even where its sensor's scatter has made the limit wider."""
_UNEXCUSED_C = 7.0
"""Warm peers can spare a part a warning, but not earn it a tick when it is this warm."""
_ONE_DAY_SHARE = 1.5
_LARGEST_DOUBT_C = 3.0


def caveats(sheet: Sheet, limit: np.ndarray) -> np.ndarray:
    """`elevated` on two of the last three days, or clearly on the last; or mostly `unlearnt` conditions."""
    excess = sheet.excess()
    ratios = np.maximum(excess.values / np.minimum(limit, _ELEVATED_C), sheet.residual() / _UNEXCUSED_C)
    is_elevated = (persisting(sheet, ratios, days=3, needed=2).ratio > 1) | (ratios > _ONE_DAY_SHARE)
    is_unlearnt = (sheet["unlearnt_hours"] > np.nan_to_num(sheet["hours"])) | (excess.doubt > _LARGEST_DOUBT_C)
    found = np.full(sheet.shape, None)
    found[is_elevated], found[is_unlearnt] = "elevated", "unlearnt"
    return found
