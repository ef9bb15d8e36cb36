"""One reading for each signal and day, with the load under which it was taken."""

import numpy as np
import pandas as pd

from wind_assets.farm.drivers import POWER, SPEEDS
from wind_assets.farm.time import STEP

DAY = pd.Timedelta(days=1)
LOADS = ["power", "day_power", *SPEEDS]
SCADA_SIGNALS = (POWER, *SPEEDS)


def daily_readings(readings: pd.DataFrame, scada: pd.DataFrame, is_vibration: pd.Series) -> pd.DataFrame:
    """One turbine's median reading and load for each signal and day, sorted by signal and time.

    The columns are `signal`, `ts` (the day's end), `sampled_at`, `reading`, `is_standing` and `LOADS`. `scada` holds
    the turbine's usable rows, indexed by time. A load is NaN where SCADA has none.
    """
    times = pd.DatetimeIndex(readings["ts"])
    days, scada = times.floor("D"), scada.reindex(columns=list(SCADA_SIGNALS)).astype(float)
    running = scada[scada[POWER] > 0]
    of_day = running.groupby(pd.DatetimeIndex(running.index).floor("D")).mean().reindex(days)
    has_stood = scada[POWER].groupby(pd.DatetimeIndex(scada.index).floor("D")).max().reindex(days).to_numpy() <= 0
    at_the_time, has_no_time = scada.reindex(times.floor(STEP)), np.asarray(times == days)
    loads = np.where(has_no_time[:, None], of_day.to_numpy(), at_the_time.to_numpy())
    rows = pd.DataFrame(loads, columns=["power", *SPEEDS]).assign(
        day_power=of_day[POWER].to_numpy(),
        signal=readings["signal"].to_numpy(),
        ts=days + DAY,
        sampled_at=times,
        reading=readings["value"].to_numpy(),
        is_standing=is_vibration.to_numpy() & np.where(has_no_time, has_stood, loads[:, 0] <= 0),
    )
    rows = rows[~rows["is_standing"] | rows.groupby(["signal", "ts"])["is_standing"].transform("all")]
    by_day = rows.groupby(["signal", "ts"])
    medians = by_day[["reading", *LOADS]].median()
    return medians.join(by_day[["sampled_at", "is_standing"]].max()).reset_index()
