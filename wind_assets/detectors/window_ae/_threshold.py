"""The global and local indicators, and the four-stage threshold on them."""

import json
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wind_assets.detectors.window_ae._gaussian import mahalanobis, precision_of
from wind_assets.detectors.window_ae._windows import is_compact
from wind_assets.detectors.window_ae.settings import WindowSettings
from wind_assets.farm.signals import Catalogue
from wind_assets.storage.models import Model

GLOBAL = "global_mahalanobis"
FOUR_STAGE = "four_stage"
_MCD_ROWS = 500  # up to here scikit-learn searches the sample whole, at a fraction of the cost
_SMALLEST_LIMIT = 1e-6


@dataclass(frozen=True)
class Limits:
    """What the validation residuals say is normal."""

    centre: np.ndarray
    precision: np.ndarray
    distance: np.ndarray
    """d_m, of the global indicator."""
    local: np.ndarray
    """d_i, of each signal's absolute residual."""

    @classmethod
    def fit(cls, residuals: np.ndarray, settings: WindowSettings) -> "Limits":
        from sklearn.covariance import MinCovDet

        rng = np.random.default_rng(settings.seed)
        sample = rng.permutation(residuals)[:_MCD_ROWS]
        spread = np.maximum(sample.std(axis=0), _SMALLEST_LIMIT)
        # The jitter keeps a signal that stood still during validation from making every subset singular.
        standard = sample / spread + rng.normal(0, 0.01, sample.shape)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Determinant has increased")
            robust = MinCovDet(random_state=settings.seed).fit(standard)
        centre, precision = robust.location_ * spread, precision_of(robust.covariance_ * np.outer(spread, spread))
        distance = np.quantile(mahalanobis(residuals, centre, precision), [settings.global_quantile])
        local = np.quantile(np.abs(residuals), settings.local_quantile, axis=0)
        return cls(centre, precision, np.maximum(distance, _SMALLEST_LIMIT), np.maximum(local, _SMALLEST_LIMIT))

    @classmethod
    def of(cls, model: Model) -> "Limits":
        return cls(*(model.arrays[f"limits.{name}"] for name in ("centre", "precision", "distance", "local")))

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        return {f"limits.{name}": array for name, array in vars(self).items()}


def held(ratios: pd.DataFrame, settings: WindowSettings) -> pd.DataFrame:
    """The level that each column has kept up over its last F samples: above 1 exactly when all of them are."""
    lowest = ratios.rolling(settings.window).min()
    lowest.loc[~is_compact(pd.DatetimeIndex(ratios.index), settings.window, settings.max_span)] = np.nan
    return lowest


def daily_indicators(
    measured: pd.DataFrame, residuals: pd.DataFrame, limits: Limits, span: np.ndarray, settings: WindowSettings,
    catalogue: Catalogue,
) -> pd.DataFrame:  # fmt: skip
    """For each day, a row with the global indicator and a four-stage row per signal. `residuals` are scaled.

    A four-stage value is the lesser of the global and the local level held, at the day's worst moment, so it exceeds
    1 exactly when all four stages pass. Of the signals that pass, all but the highest are reported at 1.
    """
    days = pd.DatetimeIndex(residuals.index).floor("D") + pd.Timedelta(days=1)
    distance = pd.Series(mahalanobis(residuals.to_numpy(), limits.centre, limits.precision), residuals.index)
    local = residuals.abs() / (settings.local_margin * limits.local)
    global_held = held(distance.to_frame() / limits.distance, settings).to_numpy()
    local_held = held(local, settings)
    stages = pd.DataFrame(np.minimum(local_held.to_numpy(), global_held), columns=local.columns).groupby(days).max()

    height = residuals.abs().rolling(settings.window).mean().groupby(days).max()
    passing = height.where(stages > 1).fillna(0).to_numpy()
    is_highest = np.arange(passing.shape[1]) == passing.argmax(axis=1)[:, None]
    expected = measured - residuals * span
    columns = {
        "value": stages.where(is_highest, stages.clip(upper=1)),
        "measured": measured.groupby(days).mean(),
        "expected": expected.groupby(days).mean(),
        "local": local.groupby(days).mean(),
        "local_held": local_held.groupby(days).max(),
    }
    signals = list(local.columns)
    rows = pd.DataFrame({name: table.to_numpy().ravel() for name, table in columns.items()}).assign(
        ts=stages.index.repeat(len(signals)),
        signal=signals * len(stages),
        name=[f"{FOUR_STAGE}:{signal}" for signal in signals] * len(stages),
        component=[catalogue[signal].component if signal in catalogue else None for signal in signals] * len(stages),
        global_held=pd.Series(global_held[:, 0]).groupby(days).max().to_numpy().repeat(len(signals)),
        threshold=1.0,
        kind="drift",
    )
    rows = rows.dropna(subset="value")
    levels = ["local", "local_held", "global_held"]
    rows["detail"] = [
        json.dumps(dict(zip(levels, row, strict=True))) for row in rows[levels].round(3).to_numpy().tolist()
    ]
    overall = distance.groupby(days).median().rename("value").rename_axis("ts").reset_index()
    overall = overall.assign(name=GLOBAL, threshold=limits.distance.item())
    table = pd.concat([rows.drop(columns=levels), overall]).sort_values(["ts", "name"], ignore_index=True)
    return table.astype({"ts": "datetime64[us]", "component": "str", "signal": "str", "kind": "str", "detail": "str"})
