"""Anomalies by calendar week, and each turbine's week against the other turbines'."""

import numpy as np
import pandas as pd

from wind_assets.detectors.alarm_hybrid.settings import AlarmHybridSettings

WEEK = pd.Timedelta(days=7)
_A_MONDAY = np.datetime64("1970-01-05", "us")
_MIN_PEERS = 2


def week_ends(times: pd.Index) -> pd.DatetimeIndex:
    """The Monday midnight after each time."""
    moments, week = times.to_numpy("datetime64[us]"), WEEK.to_timedelta64()
    return pd.DatetimeIndex(_A_MONDAY + ((moments - _A_MONDAY) // week + 1) * week, name="ts").as_unit("us")


def weekly_shares(is_anomalous: pd.Series, ends: pd.DatetimeIndex, min_rows: int) -> pd.DataFrame:
    """A row for each of the weeks that end at `ends`. A share, unlike a count, does not depend on calms and gaps."""
    in_week = _membership(is_anomalous.index, ends)
    rows, anomalies = in_week.sum(axis=1), (in_week & is_anomalous.to_numpy()).sum(axis=1)
    share = anomalies / np.where(rows >= min_rows, rows, np.nan)
    return pd.DataFrame({"ts": ends, "rows": rows, "anomalies": anomalies, "share": share})


def weekly_evidence(measured: pd.DataFrame, expected: pd.DataFrame, ends: pd.DatetimeIndex) -> dict[str, np.ndarray]:
    """For each week, the signal that lies furthest from its reconstruction in these rows, with both means."""
    in_week = _membership(measured.index, ends)
    rows = in_week.sum(axis=1, keepdims=True)
    means, expected_means = (in_week @ side.to_numpy() / np.where(rows, rows, np.nan) for side in (measured, expected))
    chosen = np.abs(means - expected_means).argmax(axis=1)
    cells = np.arange(len(ends)), chosen
    signals = np.where(rows[:, 0], measured.columns.to_numpy(object)[chosen], np.array(None))
    return {"signal": signals, "measured": means[cells], "expected": expected_means[cells]}


def _membership(times: pd.Index, ends: pd.DatetimeIndex) -> np.ndarray:
    """A boolean array by week and row: whether that row lies in that week."""
    return ends.to_numpy()[:, None] == week_ends(times).to_numpy()


def against_peers(scores: pd.DataFrame, settings: AlarmHybridSettings) -> pd.DataFrame:
    """Add `peers`, `peer_share` and `share_limit`, from the other turbines' shares in the same week.

    A turbine is left out of its own comparison. Otherwise, among five turbines or fewer, none could lie two standard
    deviations from the mean. With fewer than two others, the share in the training rows is used instead of theirs.
    """
    share = scores["share"]
    sums = pd.DataFrame({"count": share.notna().astype(int), "sum": share.fillna(0), "squares": share.fillna(0) ** 2})
    others = sums.groupby([scores["ts"], scores["component"]]).transform("sum") - sums
    count = others["count"].where(others["count"] >= _MIN_PEERS)
    mean = others["sum"] / count
    variance = (others["squares"] - count * mean**2) / (count - 1)
    spread = variance.fillna(0).clip(lower=settings.min_peer_spread**2) ** 0.5
    limit = mean.fillna(scores["usual_share"]) + settings.peer_sigmas * spread
    return scores.assign(peers=others["count"], peer_share=mean, share_limit=limit)
