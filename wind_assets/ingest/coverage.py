"""Which days an alarm log covers. No log for a day is not the same as no alarms on it."""

import numpy as np
import pandas as pd

from wind_assets.farm.config import FarmConfig
from wind_assets.ingest._settings.sections import AlarmSettings
from wind_assets.ingest.profiles import apply_profile


def logged_days(times: pd.Series | pd.DatetimeIndex, config: FarmConfig) -> pd.DatetimeIndex:
    """The days on which any turbine has an entry, and the `quiet_days` after each.

    Gaps are not bridged from their far side: that would let a later entry change what was known of an earlier day.
    """
    quiet_days = apply_profile(config).section("alarms", AlarmSettings).quiet_days
    days = np.unique(pd.DatetimeIndex(times).dropna().to_numpy().astype("datetime64[D]"))
    return pd.DatetimeIndex(np.unique(days[:, None] + np.arange(quiet_days + 1)).astype("datetime64[us]"))
