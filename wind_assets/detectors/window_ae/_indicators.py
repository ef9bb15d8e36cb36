"""The four-stage threshold: turns residuals into daily scores, compares the turbines, and makes the indicators."""

import json

import numpy as np
import pandas as pd

from wind_assets.detectors._peers import median_of_others
from wind_assets.detectors.window_ae._gaussian import mahalanobis
from wind_assets.detectors.window_ae._threshold import Limits, averaged, held, is_part_temperature
from wind_assets.detectors.window_ae.settings import WindowSettings
from wind_assets.farm.signals import Catalogue

GLOBAL = "global_mahalanobis"
FOUR_STAGE = "four_stage"
_DETAIL = ["local", "local_held", "global_held"]


def daily_scores(
    measured: pd.DataFrame, residuals: pd.DataFrame, limits: Limits, span: np.ndarray, settings: WindowSettings,
    catalogue: Catalogue,
) -> pd.DataFrame:  # fmt: skip
    """For each day, one row with the global indicator, and one four-stage row for each signal.

    `residuals` are scaled. Where `measured` is missing, the residual is that of an estimate, and is not judged. A
    four-stage value is the smaller of two ratios to their limits: the global and the local one, each as kept up over
    the holding time. So it exceeds 1 exactly when all four stages pass. A row describes the window that ends at the
    day's highest value.
    """
    signals = list(residuals.columns)
    days = pd.DatetimeIndex(residuals.index).floor("D") + pd.Timedelta(days=1)
    known = residuals.where(measured.notna()).to_numpy()
    distance = pd.Series(mahalanobis(averaged(known, settings), limits.centre, limits.precision), residuals.index)
    is_part = is_part_temperature(signals, catalogue)
    limit = np.maximum(settings.local_margin * limits.local * span, settings.floor_c * is_part) * limits.widening
    deviation = limits.local_residuals(residuals).where(measured.notna()) * span
    local = pd.DataFrame(np.where(is_part & settings.only_hotter, deviation, deviation.abs()) / limit, residuals.index)

    global_held = held(distance.to_frame() / limits.distance, settings).to_numpy()
    local_held = held(local, settings, is_part & settings.average_levels).to_numpy()
    stages = np.minimum(local_held, global_held)
    moment, column = _daily_peaks(stages, days)

    def over_window(values: pd.DataFrame) -> np.ndarray:
        return values.rolling(settings.window).mean().to_numpy()[moment, column]

    reading, size = over_window(measured), over_window(deviation.abs())
    rows = {
        "ts": days[moment],
        "name": np.array([f"{FOUR_STAGE}:{signal}" for signal in signals])[column],
        "signal": np.array(signals)[column],
        "value": stages[moment, column].clip(min=0),
        "threshold": 1.0,
        "measured": reading,
        "expected": reading - over_window(deviation),
        "limit": limit[column],
        "height": size / span[column],
        "local": size / limit[column],
        "local_held": local_held[moment, column],
        "global_held": global_held[moment, 0],
    }
    overall = distance.groupby(days).median().rename("value").rename_axis("ts").reset_index()
    table = pd.concat([pd.DataFrame(rows), overall.assign(name=GLOBAL, threshold=limits.distance.item())])
    table = table.sort_values(["ts", "name"], ignore_index=True)
    return table.astype({"ts": "datetime64[us]", "name": "str", "signal": "str"})


def with_peers(scores: pd.DataFrame) -> pd.DataFrame:
    """Add the median residual that the other turbines had on the same signal and day."""
    residuals = (scores["measured"] - scores["expected"]).to_numpy(float)
    return scores.assign(peer_residual=median_of_others(residuals, scores.groupby(["ts", "name"]).ngroup().to_numpy()))


def four_stage_indicators(scores: pd.DataFrame, settings: WindowSettings, catalogue: Catalogue) -> pd.DataFrame:
    """One turbine's indicators.

    If several signals pass on one day, all but the one with the largest residual are set to 1.
    """
    is_local = scores["signal"].notna()
    component = scores["signal"].map({name: signal.component for name, signal in catalogue.items()}).astype("str")
    value = scores["value"]
    if settings.peers_excuse:
        shared = (scores["peer_residual"] * np.sign(scores["measured"] - scores["expected"])).clip(lower=0)
        value = value.clip(upper=(scores["local_held"] - shared / scores["limit"]).clip(lower=0))
    passing = scores[component.notna() & (value > 1)]
    runners_up = passing.index.difference(pd.Index(passing.groupby("ts")["height"].idxmax()))
    levels = scores.loc[is_local, _DETAIL].round(3)
    detail = [json.dumps(dict(zip(_DETAIL, row, strict=True))) for row in levels.to_numpy().tolist()]
    return scores.assign(
        value=value.mask(scores.index.isin(runners_up), 1.0),
        component=component,
        kind=pd.Series("drift", levels.index, dtype="str"),
        detail=pd.Series(detail, levels.index, dtype="str"),
    )


def _daily_peaks(values: np.ndarray, days: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
    """The row and column of each column's highest value on each day on which it has one."""
    known = pd.DataFrame(np.nan_to_num(values, nan=-np.inf))
    rows = known.groupby(days).idxmax().to_numpy()
    columns = np.broadcast_to(np.arange(values.shape[1]), rows.shape)
    has_value = ~np.isnan(values[rows, columns])
    return rows[has_value], columns[has_value]
