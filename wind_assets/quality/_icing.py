"""Icing: in freezing air, power stays well below what the same wind gave in the days before."""

import numpy as np
import pandas as pd

from wind_assets.quality._episodes import MEMORY, streak
from wind_assets.quality.settings import QualitySettings

_BIN_MS, _LEAST_WIND_MS = 0.5, 5.0
_LEAST_DAYS, _USUAL_QUANTILE = 3, 0.75
_LEAST_ROWS = 3
_LONGEST_PAUSE = np.timedelta64(1, "h")
_LONGEST_STOP = np.timedelta64(7, "D")


def find_icing(
    times: np.ndarray,
    power: np.ndarray,
    wind: np.ndarray,
    ambient: np.ndarray,
    is_free: np.ndarray,
    settings: QualitySettings,
) -> np.ndarray:
    """Mark the rows of iced production, and the standstill after it. `is_free` marks unrestricted production."""
    is_cold = ambient <= settings.icing_below_c
    is_comparable = is_free & (wind >= _LEAST_WIND_MS)
    if not (is_cold & is_comparable).any():
        return np.zeros(len(times), bool)
    is_weak = np.zeros(len(times), bool)
    yields = power[is_comparable] / wind[is_comparable] ** 3
    is_weak[is_comparable] = yields < settings.icing_below_share * _usual(
        times[is_comparable], wind[is_comparable], yields
    )
    position = np.arange(len(times))
    is_iced = streak(is_cold & is_weak) >= _LEAST_ROWS

    last_iced = np.maximum.accumulate(np.where(is_iced, position, -1))
    last_running = np.maximum.accumulate(np.where((power > 0) | (ambient > settings.icing_below_c), position, -1))
    has_stopped_iced = (last_iced >= 0) & (times[last_running] - times[last_iced] <= _LONGEST_PAUSE)
    return is_iced | (has_stopped_iced & is_cold & (power <= 0) & (times - times[last_iced] <= _LONGEST_STOP))


def _usual(times: np.ndarray, wind: np.ndarray, yields: np.ndarray) -> np.ndarray:
    """For each row, the usual yield at its wind speed: the upper quartile of the preceding days' medians."""
    days = times.astype("datetime64[D]").astype(np.int64)
    day, band = days - days[0], (wind / _BIN_MS).astype(int)
    daily = np.full((day[-1] + 2, band.max() + 1), np.nan)
    medians = pd.Series(yields).groupby([day, band]).median()
    daily[medians.index.get_level_values(0) + 1, medians.index.get_level_values(1)] = medians
    window = pd.DataFrame(daily).rolling(int(MEMORY / np.timedelta64(1, "D")), min_periods=_LEAST_DAYS)
    return window.quantile(_USUAL_QUANTILE).to_numpy()[day, band]
