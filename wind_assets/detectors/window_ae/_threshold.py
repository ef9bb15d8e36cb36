"""The limits of the global and local indicators, and how long an indicator has stayed above its limit."""

import warnings
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from wind_assets.detectors.window_ae._gaussian import mahalanobis, precision_of
from wind_assets.detectors.window_ae._windows import is_compact
from wind_assets.detectors.window_ae.settings import WindowSettings
from wind_assets.farm.signals import Catalogue
from wind_assets.storage.models import Model

_MCD_ROWS = 500  # up to here scikit-learn searches the sample whole, at a fraction of the cost
_SMALLEST_LIMIT = 1e-6
_RIDGE = 0.02  # share of each variance; the two speeds, and the two powers, are all but identical


@dataclass(frozen=True)
class Limits:
    """What the validation residuals say is normal."""

    centre: np.ndarray
    precision: np.ndarray
    distance: np.ndarray
    """d_m, of the global indicator."""
    offset: np.ndarray
    slopes: np.ndarray
    """Row i holds how signal i's residual follows those of the weather and the load."""
    local: np.ndarray
    """d_i, of each signal's absolute local residual."""

    @classmethod
    def fit(cls, residuals: np.ndarray, is_condition: np.ndarray, settings: WindowSettings) -> "Limits":
        """`is_condition` marks the columns that tell of weather and load."""
        centre, precision = _robust_normal(residuals, settings.seed)
        distance = np.quantile(mahalanobis(residuals, centre, precision), [settings.global_quantile])
        offset, slopes = np.zeros_like(centre), np.zeros_like(precision)
        if settings.remove_conditions:
            offset, slopes = residuals.mean(axis=0), _slopes(np.cov(residuals, rowvar=False), is_condition)
        local = np.quantile(np.abs(_unexplained(residuals, offset, slopes)), settings.local_quantile, axis=0)
        distance, local = np.maximum(distance, _SMALLEST_LIMIT), np.maximum(local, _SMALLEST_LIMIT)
        return cls(centre, precision, distance, offset, slopes, local)

    @classmethod
    def of(cls, model: Model) -> "Limits":
        return cls(*(model.arrays[f"limits.{field.name}"] for field in fields(cls)))

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        return {f"limits.{name}": array for name, array in vars(self).items()}

    def local_residuals(self, residuals: pd.DataFrame) -> pd.DataFrame:
        """What weather and load leave unexplained of each residual."""
        local = _unexplained(residuals.to_numpy(), self.offset, self.slopes)
        return pd.DataFrame(local, residuals.index, residuals.columns)


def is_part_temperature(signals: list[str], catalogue: Catalogue) -> np.ndarray:
    """Which signals are a component's temperature. The rest tell of weather and load."""
    parts = {name for name, signal in catalogue.items() if signal.is_temperature and signal.component}
    return np.array([name in parts for name in signals])


def held(levels: pd.DataFrame, settings: WindowSettings) -> pd.DataFrame:
    """The level that each column has kept up over its last F samples: above 1 exactly when all of them are."""
    lowest = levels.rolling(settings.window).min()
    lowest.loc[~is_compact(pd.DatetimeIndex(levels.index), settings.window, settings.max_span)] = np.nan
    return lowest


def _robust_normal(residuals: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The centre and precision by Minimum Covariance Determinant."""
    from sklearn.covariance import MinCovDet

    rng = np.random.default_rng(seed)
    sample = rng.permutation(residuals)[:_MCD_ROWS]
    spread = np.maximum(sample.std(axis=0), _SMALLEST_LIMIT)
    # The jitter keeps a signal that stood still during validation from making every subset singular.
    standard = sample / spread + rng.normal(0, 0.01, sample.shape)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Determinant has increased")
        robust = MinCovDet(random_state=seed).fit(standard)
    return robust.location_ * spread, precision_of(robust.covariance_ * np.outer(spread, spread))


def _slopes(covariance: np.ndarray, is_condition: np.ndarray) -> np.ndarray:
    """Ridge regression of the parts' temperatures on the conditions.

    The conditions stay as they are: one speed explains the other so well that its limit would be next to nothing.
    """
    damped = covariance + np.diag(_RIDGE * np.diag(covariance) + _SMALLEST_LIMIT**2)
    slopes = np.zeros_like(covariance)
    among, across = damped[np.ix_(is_condition, is_condition)], covariance[np.ix_(is_condition, ~is_condition)]
    slopes[np.ix_(~is_condition, is_condition)] = np.linalg.solve(among, across).T
    return slopes


def _unexplained(residuals: np.ndarray, offset: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    centred = residuals - offset
    return centred - centred @ slopes.T
