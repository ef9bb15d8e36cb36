"""From clean SCADA to scaled rows: choice of signals, interpolation, smoothing, outliers and min-max."""

from dataclasses import dataclass
from math import ceil

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from wind_assets.detectors.contract import CannotFit
from wind_assets.detectors.window_ae._gaussian import fill_missing, precision_of
from wind_assets.detectors.window_ae.settings import WindowSettings
from wind_assets.farm.signals import Catalogue
from wind_assets.farm.time import STEP
from wind_assets.storage.models import Model

OPERATING_SIGNALS = (
    "active_power_kw",
    "generator_speed_rpm",
    "pitch_angle_deg",
    "possible_power_kw",
    "reactive_power_kvar",
    "rotor_speed_rpm",
    "wind_direction_relative_deg",
    "wind_speed_ms",
)
_MIN_SIGNALS = 3
_MIN_COMPLETE_SHARE = 0.7
_MAX_MISSING_SHARE = 0.25


def rows_in_states(scada: pd.DataFrame, settings: WindowSettings) -> pd.DataFrame:
    return scada[scada["operating_state"].isin(settings.states)] if settings.states else scada


def choose_signals(scada: pd.DataFrame, catalogue: Catalogue, settings: WindowSettings) -> list[str]:
    """The wanted signals that vary. Those with the most gaps are dropped until most rows are complete."""
    if unknown := [name for name in settings.signals if name not in catalogue]:
        raise CannotFit(f"the setting `signals` names {', '.join(unknown)}, which the farm does not declare")
    rows = rows_in_states(scada, settings)
    if len(rows) < settings.min_windows:
        kind = " or ".join(settings.states) or "usable"
        raise CannotFit(f"too little data: {len(rows)} {kind} rows, and at least {settings.min_windows} are needed")
    wanted = settings.signals or [*OPERATING_SIGNALS, *(name for name in catalogue if catalogue[name].is_temperature)]
    values = rows[sorted(set(wanted) & set(rows.columns))]
    present = values.loc[:, values.max() > values.min()].notna()
    while present.columns.size and present.all(axis=1).mean() < _MIN_COMPLETE_SHARE:
        present = present.drop(columns=present.sum().idxmin())
    if present.columns.size < _MIN_SIGNALS:
        raise CannotFit(f"{present.columns.size} usable signals, and at least {_MIN_SIGNALS} are needed")
    return list(present.columns)


def noisy_signals(values: pd.DataFrame, above: float) -> list[str]:
    changes = values.diff()[values.index.to_series().diff() == STEP]
    return list(values.columns[changes.std() > above * values.std()])


def interpolate_isolated(values: pd.DataFrame, longest: int) -> pd.DataFrame:
    """Interpolate gaps of up to `longest` rows. Both ends must lie in the same day, so that no later day is used."""
    filled = values.to_numpy(dtype=float, copy=True)
    days = values.index.to_numpy().astype("datetime64[D]")
    for column in filled.T:
        known = np.flatnonzero(~np.isnan(column))
        gaps = np.diff(known) - 1
        is_isolated = (gaps > 0) & (gaps <= longest) & (days[known[:-1]] == days[known[1:]])
        starts, lengths = known[:-1][is_isolated], gaps[is_isolated]
        if starts.size:
            holes = np.concatenate([starts[lengths >= step] + step for step in range(1, longest + 1)])
            column[holes] = np.interp(holes, known, column[known])
    return pd.DataFrame(filled, values.index, values.columns)


def savitzky_golay(values: np.ndarray, length: int, order: int, centred: bool = False) -> np.ndarray:
    """Smooth each column by a local polynomial, read at its newest sample unless `centred`.

    A value stays as it is where the filter's span holds a gap.
    """
    if length == 1 or len(values) < length:
        return values
    position = length // 2 if centred else length - 1
    # The weights are computed here, because importing scipy.signal would slow down every scoring run.
    weights = np.linalg.pinv(np.vander(np.arange(length) - position, order + 1, increasing=True))[0]
    smooth = np.full(values.shape, np.nan)
    smooth[position : position + len(values) - length + 1] = sliding_window_view(values, length, axis=0) @ weights
    return np.where(np.isnan(smooth), values, smooth)


def tidy(
    scada: pd.DataFrame, signals: list[str], noisy: list[str], settings: WindowSettings, centred: bool = False
) -> pd.DataFrame:
    """Interpolated and smoothed rows in physical units. Rows that lack more than a few signals are dropped."""
    wanted = rows_in_states(scada, settings)
    if wanted.empty:
        return wanted.reindex(columns=signals)
    grid = pd.date_range(wanted.index[0], wanted.index[-1], freq=STEP, unit="us", name="ts")
    values = interpolate_isolated(wanted.reindex(index=grid, columns=signals), settings.interpolate_steps)
    if noisy:
        values[noisy] = savitzky_golay(
            values[noisy].to_numpy(), settings.smoothing_length, settings.smoothing_order, centred
        )
    is_kept = values.isna().sum(axis=1) <= ceil(_MAX_MISSING_SHARE * len(signals))
    return values[is_kept & ~grid.isin(scada.index.difference(wanted.index))]


def is_outlier(values: pd.DataFrame, sigmas: float) -> pd.Series:
    return ((values - values.mean()).abs() > sigmas * values.std()).any(axis=1)


@dataclass(frozen=True)
class Scaler:
    """Min-max scaling, and the signals' joint distribution, from which a missing value is estimated."""

    low: np.ndarray
    span: np.ndarray
    mean: np.ndarray
    precision: np.ndarray

    @classmethod
    def fit(cls, values: pd.DataFrame) -> "Scaler":
        complete = values.dropna().to_numpy()
        if len(complete) <= values.shape[1]:
            raise CannotFit(f"too little data: only {len(complete)} healthy rows have every signal")
        low, span = complete.min(axis=0), np.ptp(complete, axis=0)
        span = np.where(span > 1e-9, span, 1.0)
        scaled = (complete - low) / span
        return cls(low, span, scaled.mean(axis=0), precision_of(np.cov(scaled, rowvar=False)))

    @classmethod
    def of(cls, model: Model) -> "Scaler":
        return cls(*(model.arrays[f"scaler.{name}"] for name in ("low", "span", "mean", "precision")))

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        return {f"scaler.{name}": array for name, array in vars(self).items()}

    def scale(self, values: pd.DataFrame) -> np.ndarray:
        return fill_missing((values.to_numpy(dtype=float) - self.low) / self.span, self.mean, self.precision)
