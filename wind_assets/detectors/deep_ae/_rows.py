"""The rows that the autoencoder sees, and their whitening."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from wind_assets.detectors._inputs import OPERATING_SIGNALS, temperatures_and, usable_signals
from wind_assets.detectors.contract import CannotFit
from wind_assets.detectors.deep_ae.settings import DeepAeSettings
from wind_assets.farm.signals import Catalogue
from wind_assets.farm.time import STEP
from wind_assets.reference.sets import ReferenceSet, tally

_GRID_SIGNALS = [f"grid_{quantity.format(phase)}" for quantity in ("voltage_{}_v", "current_{}_a") for phase in "123"]
_MIN_SIGNALS = 3
_MIN_PART_ROWS = 20
_MAX_ESTIMATED_SHARE = 0.25
_SMALLEST_EIGENVALUE = 1e-6
"""A floor on the correlation matrix's eigenvalues. It matters only where one signal is a copy of others."""


@dataclass(frozen=True)
class Whitening:
    """ZCA of the standardised signals: Euclidean distances after it are Mahalanobis distances before it."""

    mean: np.ndarray
    matrix: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray) -> Self:
        eigenvalues, vectors = np.linalg.eigh(np.corrcoef(values, rowvar=False))
        inverse_root = vectors / np.sqrt(np.maximum(eigenvalues, _SMALLEST_EIGENVALUE)) @ vectors.T
        return cls(values.mean(0), inverse_root / values.std(0, ddof=1)[:, None])

    def apply(self, values: np.ndarray) -> np.ndarray:
        return (values - self.mean) @ self.matrix

    def in_units(self, errors: np.ndarray) -> np.ndarray:
        """Convert differences of whitened rows to the signals' units."""
        return errors @ np.linalg.inv(self.matrix)

    @property
    def to_deviations(self) -> np.ndarray:
        """The matrix that takes differences of whitened rows to standard deviations of the signals."""
        inverse = np.linalg.inv(self.matrix)
        return inverse / np.linalg.norm(inverse, axis=0)

    @property
    def distance_per_unit(self) -> np.ndarray:
        """For each signal, the Mahalanobis distance that results if only that signal shifts by one unit."""
        return np.linalg.norm(self.matrix, axis=1)

    def offsets(self, errors: np.ndarray) -> np.ndarray:
        """For each signal, the shift in its unit that best explains a row's whitened errors if no other shifts."""
        return errors @ self.matrix.T / np.square(self.distance_per_unit)

    def complete(self, values: np.ndarray, is_lost: np.ndarray) -> np.ndarray:
        """Replace the lost columns by their linear regression on the others."""
        centred = np.where(is_lost, 0, values - self.mean)
        centred[:, is_lost] = -centred @ self.matrix @ np.linalg.pinv(self.matrix[is_lost])
        return centred + self.mean


@dataclass(frozen=True)
class LearningRows:
    """A reference set made ready for training. The validation rows all come after the training rows."""

    signals: list[str]
    whitening: Whitening
    training: np.ndarray
    validation: np.ndarray
    tally: list[dict[str, Any]]

    @classmethod
    def of(cls, reference: ReferenceSet, settings: DeepAeSettings, catalogue: Catalogue) -> Self:
        scada = reference.history.scada
        reasons = reference.left_out(states=settings.states)
        reasons[reasons.isna() & ~is_running(scada, settings)] = "after_stop"
        healthy = scada[reasons.isna()]
        _require_rows(len(healthy), settings)
        wanted = settings.signals or temperatures_and([*OPERATING_SIGNALS, *_GRID_SIGNALS], catalogue)
        signals = usable_signals(healthy, wanted)
        reasons[reasons.isna() & scada[signals].isna().any(axis=1)] = "missing_value"
        rows = scada.loc[reasons.isna(), signals]
        _require_rows(len(rows), settings)
        split = int(np.clip(len(rows) * (1 - settings.validation_share), _MIN_PART_ROWS, len(rows) - _MIN_PART_ROWS))
        signals = usable_signals(rows.iloc[:split], signals)
        if len(signals) < _MIN_SIGNALS:
            raise CannotFit(f"needs {_MIN_SIGNALS} signals that vary and are seldom missing; found {len(signals)}")
        values = rows[signals].to_numpy(float)
        whitening = Whitening.of(values[:split])
        whitened = whitening.apply(values)
        return cls(signals, whitening, whitened[:split], whitened[split:], tally(reasons))


def _require_rows(count: int, settings: DeepAeSettings) -> None:
    if count < settings.min_rows:
        raise CannotFit(f"needs {settings.min_rows} healthy, complete rows in production; found {count}")


def is_running(scada: pd.DataFrame, settings: DeepAeSettings) -> pd.Series:
    """Rows in a wanted state, with positive power in them and in the steps just before."""
    is_wanted = scada["operating_state"].isin(settings.states)
    if "active_power_kw" not in scada:
        return is_wanted
    is_off = (scada["active_power_kw"] <= 0).astype(float)
    return is_wanted & (is_off.rolling((settings.rows_after_stop + 1) * STEP).max() == 0)


def rows_to_score(
    scada: pd.DataFrame, signals: list[str], whitening: Whitening, settings: DeepAeSettings
) -> tuple[pd.DataFrame, np.ndarray]:
    """The complete running rows as measured, and whitened.

    A signal without any value on a day is estimated from the others, so that one dead sensor does not blind the
    method. It stays null in the measured rows.
    """
    measured = scada[is_running(scada, settings)].reindex(columns=signals).astype(float)
    is_lost = measured.groupby(measured.index.floor("D")).transform("count").to_numpy() == 0
    is_kept = (measured.notna().to_numpy() | is_lost).all(1) & (is_lost.mean(1) <= _MAX_ESTIMATED_SHARE)
    measured, is_lost = measured[is_kept], is_lost[is_kept]
    values = measured.to_numpy(copy=True)
    for pattern in np.unique(is_lost[is_lost.any(1)], axis=0):
        alike = (is_lost == pattern).all(1)
        values[alike] = whitening.complete(values[alike], pattern)
    return measured, whitening.apply(values)
