"""The operating state of each row, from power, wind and pitch."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from wind_assets.quality._values import MEMORY
from wind_assets.quality.settings import QualitySettings

STATES = ("unknown", "idle", "stopped", "starting", "curtailed", "producing")
_SMALLEST_SHED_SHARE = 0.1
"""Of rated power. In light wind, the controller's estimate of possible power is too rough to show curtailment."""


def operating_states(
    times: np.ndarray, signals: Mapping[str, np.ndarray], rated_power_kw: float | None, settings: QualitySettings
) -> np.ndarray:
    """For each of the sorted `times`, its place in `STATES`. Signals may be absent, and invalid values are NaN."""
    absent = np.full(len(times), np.nan)
    power, wind, pitch, possible = (
        signals.get(name, absent)
        for name in ("active_power_kw", "wind_speed_ms", "pitch_angle_deg", "possible_power_kw")
    )
    for stand_in in ("wind_speed_1_ms", "wind_speed_2_ms"):
        wind = np.where(np.isnan(wind), signals.get(stand_in, absent), wind)
    rated = rated_power_kw or pd.Series(power, times).rolling(pd.Timedelta(MEMORY)).max().to_numpy()

    is_off = power <= 0
    is_calm = wind < settings.stopped_above_wind_ms
    is_pitched = pitch > settings.curtailed_pitch_deg
    last_off = np.maximum.accumulate(np.where(is_off, np.arange(len(times)), -1))
    was_off = (last_off >= 0) & (times - times[last_off] <= np.timedelta64(settings.starting_minutes, "m"))
    share = settings.curtailed_below_share
    sheds_power = (power < share * rated) & (is_pitched | (wind >= settings.full_load_wind_ms))
    is_below_possible = (power < share * possible) & (possible - power > _SMALLEST_SHED_SHARE * rated)
    conditions = [
        np.isnan(power) | (is_off & np.isnan(wind)),
        is_off & is_calm,
        is_off,
        was_off | (is_calm & is_pitched),
        sheds_power | is_below_possible,
    ]
    return np.select(conditions, range(len(conditions)), len(conditions))
