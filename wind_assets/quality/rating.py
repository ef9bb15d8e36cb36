"""Infers a turbine's rated power from its data so far."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from wind_assets.quality.settings import QualitySettings

_SUSTAINED_ROWS, _PLATEAU_ROWS = 3, 6
_TOLERANCE = 0.15
"""A turbine whose power is within this share of the farm's rating is given that rating."""
_AT_PEAK = 0.95


class Shown(NamedTuple):
    """The highest power that a turbine has sustained, and the highest at which it has limited its output for an
    hour.
    """

    peak_kw: float = 0.0
    plateau_kw: float = 0.0

    def rating(self, registered_kw: float | None, farm_kw: float | None) -> float | None:
        """The turbine's rating in kW. None if neither the settings nor the data so far give it."""
        rating = _ratings(np.array([self.peak_kw]), np.array([self.plateau_kw]), registered_kw, farm_kw)[0]
        return None if np.isnan(rating) else float(rating)


def follow(
    power: np.ndarray, wind: np.ndarray, pitch: np.ndarray, settings: QualitySettings, shown: Shown
) -> tuple[np.ndarray, np.ndarray]:
    """The fields of `Shown` as of each row."""
    is_spilling = (pitch > settings.curtailed_pitch_deg) | (wind >= settings.full_load_wind_ms)
    peak = np.fmax(_highest_held(power, _SUSTAINED_ROWS), shown.peak_kw)
    return peak, np.fmax(_highest_held(np.where(is_spilling, power, 0), _PLATEAU_ROWS), shown.plateau_kw)


def full_power(peak: np.ndarray, plateau: np.ndarray, registered_kw: float | None, farm_kw: float | None) -> np.ndarray:
    """The rating as of each row, or the highest sustained power while the rating is unknown."""
    ratings = _ratings(peak, plateau, registered_kw, farm_kw)
    return np.where(np.isnan(ratings), peak, ratings)


def _ratings(peak: np.ndarray, plateau: np.ndarray, registered_kw: float | None, farm_kw: float | None) -> np.ndarray:
    if registered_kw:
        return np.full(len(peak), registered_kw)
    proven = np.where((plateau > 0) & (plateau >= _AT_PEAK * peak), plateau.round(-1), np.nan)
    if not farm_kw:
        return proven
    larger = np.where(np.isnan(proven), peak.round(-1), proven)
    smaller = np.where(proven < (1 - _TOLERANCE) * farm_kw, proven, farm_kw)
    return np.where(peak > (1 + _TOLERANCE) * farm_kw, larger, smaller)


def _highest_held(power: np.ndarray, rows: int) -> np.ndarray:
    padded = np.concatenate([np.full(rows - 1, np.nan), np.where(np.isfinite(power), power, np.nan)])
    return np.fmax.accumulate(reduce(np.minimum, (padded[back : back + len(power)] for back in range(rows))))
