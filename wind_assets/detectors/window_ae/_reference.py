"""Finds downtimes without any log, as the periods that a first fit on all data cannot reconstruct."""

from math import ceil

import numpy as np
import pandas as pd

from wind_assets.detectors.window_ae.settings import WindowSettings

Period = tuple[pd.Timestamp, pd.Timestamp]
PROBE_STRIDE = 6
"""The first fit's error is probed at every sixth sample, which is hourly where there are no gaps."""


def find_downtimes(errors: pd.Series, settings: WindowSettings) -> list[Period]:
    """The long runs of extreme errors, worst first, and at most one for each `mtbf_days` of data.

    That cap keeps about half of the data for training, even where stops are frequent.
    """
    if errors.empty:
        return []
    lower, upper = errors.quantile([0.25, 0.75])
    is_extreme = errors > upper + settings.downtime_fence * (upper - lower)
    probes = pd.DataFrame({"ts": errors.index, "error": errors.to_numpy(), "run": (~is_extreme).cumsum().to_numpy()})
    runs = (
        probes[is_extreme.to_numpy()]
        .groupby("run")
        .agg(first=("ts", "min"), last=("ts", "max"), hours=("ts", "size"), error=("error", "sum"))
    )
    span_days = (errors.index[-1] - errors.index[0]) / pd.Timedelta(days=1)
    worst = runs[runs["hours"] >= settings.downtime_hours].nlargest(ceil(span_days / settings.mtbf_days), "error")
    return list(zip(worst["first"], worst["last"], strict=True))


def mark_downtimes(reasons: pd.Series, downtimes: list[Period], settings: WindowSettings) -> pd.Series:
    """Add each downtime, and the half MTBF before it, to the reasons for leaving rows out.

    The time before a downtime stays in where dropping it would leave under half of the rows, as on a young farm.
    """
    times, fewest = reasons.index, reasons.isna().sum() / 2
    for first, last in downtimes:
        reasons = reasons.mask(reasons.isna() & (times >= first) & (times <= last), "downtime")
    for first, _ in downtimes:
        is_before = (times >= first - pd.Timedelta(days=settings.mtbf_days / 2)) & (times < first)
        if np.sum(reasons.isna() & ~is_before) >= fewest:
            reasons = reasons.mask(reasons.isna() & is_before, "before_downtime")
    return reasons
