"""Anomalies by calendar week, and each turbine's week against the other turbines'."""

import numpy as np
import pandas as pd

from wind_assets.detectors.alarm_hybrid.settings import AlarmHybridSettings

WEEK = pd.Timedelta(days=7)
_MIN_PEERS = 2


def week_ends(times: pd.Index) -> pd.DatetimeIndex:
    """The Monday midnight after each time."""
    days = pd.DatetimeIndex(times).normalize()
    return (days + pd.to_timedelta(7 - days.day_of_week, unit="D")).as_unit("us").rename("ts")


def weekly_shares(is_anomalous: pd.Series, min_rows: int) -> pd.DataFrame:
    """`rows`, `anomalies` and `share` by week. A share, unlike a count, does not depend on calms and gaps."""
    weeks = is_anomalous.groupby(week_ends(is_anomalous.index)).agg(rows="size", anomalies="sum")
    return weeks.assign(share=(weeks["anomalies"] / weeks["rows"]).where(weeks["rows"] >= min_rows))


def weekly_evidence(measured: pd.DataFrame, expected: pd.DataFrame) -> pd.DataFrame:
    """For each week of these rows, the signal that lies furthest from its reconstruction, with both means."""
    weeks = week_ends(measured.index)
    means, expected_means = measured.groupby(weeks).mean(), expected.groupby(weeks).mean()
    chosen = (means - expected_means).abs().to_numpy().argmax(axis=1)
    cells = np.arange(len(means)), chosen
    return pd.DataFrame(
        {
            "signal": means.columns[chosen],
            "measured": means.to_numpy()[cells],
            "expected": expected_means.to_numpy()[cells],
        },
        means.index,
    )


def against_peers(scores: pd.DataFrame, settings: AlarmHybridSettings) -> pd.DataFrame:
    """Add `peers`, `peer_share` and `share_limit`, from the other turbines' shares in the same week.

    A turbine is left out of its own comparison: among five or fewer, none could lie two deviations from the mean.
    Without two peers, the share on the training rows stands in for theirs.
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
