"""Outlier removal and scaling. Each works on the rows of one window alone."""

import numpy as np
import pandas as pd

from wind_assets.detectors._inputs import usable_signals
from wind_assets.detectors.cpps.settings import CppsSettings

_POWER_CURVE = ["wind_speed_ms", "active_power_kw"]
_MIN_SPREAD = 0.25
"""The least interquartile range, as a share of the signal's standard deviation.

Without it, a steady sensor that reads whole degrees would have a range of 0, and any change would be an outlier.
"""
_MAIN_CLUSTER_SHARE = 0.05


def clean_rows(scada: pd.DataFrame, wanted: set[str], settings: CppsSettings) -> pd.DataFrame:
    """The usable signals, in the complete rows that are no outliers."""
    running = scada[scada["operating_state"].isin(settings.states)]
    rows = running[usable_signals(running, wanted)].dropna()
    if rows.empty:
        return rows
    rows = rows[is_within_fences(rows, settings)]
    if set(_POWER_CURVE) <= set(usable_signals(running.loc[rows.index], _POWER_CURVE)):
        curve = running.loc[rows.index, _POWER_CURVE].dropna()
        rows = rows.loc[curve.index[is_on_power_curve(curve.to_numpy(float), settings)]]
    return rows[usable_signals(rows, wanted)]


def is_within_fences(rows: pd.DataFrame, settings: CppsSettings) -> pd.Series:
    """Whether every signal lies within Tukey's fences of the hours around the row."""
    around = rows.rolling(pd.Timedelta(hours=settings.outlier_hours), center=True)
    lower, upper = around.quantile(0.25), around.quantile(0.75)
    reach = settings.outlier_fence * np.maximum(upper - lower, _MIN_SPREAD * rows.std().to_numpy())
    return ((rows >= lower - reach) & (rows <= upper + reach)).all(axis=1)


def is_on_power_curve(points: np.ndarray, settings: CppsSettings) -> np.ndarray:
    """Whether each (wind, power) is in a main DBSCAN cluster. Rare winds can cut the curve into several."""
    from sklearn.cluster import DBSCAN

    clustering = DBSCAN(eps=settings.power_curve_radius, min_samples=settings.power_curve_neighbours)
    labels = clustering.fit_predict(points / points.std(0))
    clusters, sizes = np.unique(labels[labels >= 0], return_counts=True)
    return np.isin(labels, clusters[sizes >= _MAIN_CLUSTER_SHARE * len(points)])


def split_and_scale(rows: pd.DataFrame, settings: CppsSettings) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Random training and held-out rows, both scaled by the training rows' median and quartile range."""
    from sklearn.preprocessing import RobustScaler

    shuffled = rows.sample(frac=1, random_state=np.random.default_rng(settings.seed))
    held_out = round(len(rows) * settings.held_out_share)
    training = shuffled.to_numpy(float)[held_out:]
    scaler = RobustScaler().fit(training)
    # Pitch mostly rests at one angle, so dividing by its tiny interquartile range would make other values huge.
    scaled = (shuffled - scaler.center_) / np.maximum(scaler.scale_, training.std(0) / 2)
    return scaled.iloc[held_out:], scaled.iloc[:held_out]
