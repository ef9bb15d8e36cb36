"""Which days an alarm log covers. No log for a day is not the same as no alarms on it."""

import numpy as np
import pandas as pd

from wind_assets.farm.config import FarmConfig
from wind_assets.ingest._settings.sections import AlarmSettings
from wind_assets.ingest.profiles import apply_profile


def logged_days(times: pd.Series | pd.DatetimeIndex, config: FarmConfig) -> pd.DatetimeIndex:
    """The days that the log covers: those on which any turbine has an entry, and the `quiet_days` after each.

    Days before an entry are not added, because a later entry must not change what was known about an earlier day.
    """
    quiet_days = apply_profile(config).section("alarms", AlarmSettings).quiet_days
    days = np.unique(pd.DatetimeIndex(times).dropna().to_numpy().astype("datetime64[D]"))
    return pd.DatetimeIndex(np.unique(days[:, None] + np.arange(quiet_days + 1)).astype("datetime64[us]"))
