"""The conditions that a model was fitted on. It judges no higher load, and unusual days get a large standard error."""

import numpy as np

from wind_assets.detectors.fleet_nbm._model.drivers import Drivers
from wind_assets.detectors.fleet_nbm._model.ridge import Ridge, alike, row_counts
from wind_assets.detectors.fleet_nbm._model.scada import Scada
from wind_assets.farm.drivers import PITCH, POWER, WINDS
from wind_assets.quality import rating
from wind_assets.quality.settings import QualitySettings
from wind_assets.quality.states import wind_of
from wind_assets.reference.history import History

INVERSE_GRAM = "unfamiliarity"
"""The key under which saved models hold the result of `inverse_gram`."""
_LEAST_HOURS = 6
"""A load counts as learnt if the fit had this many hours at that load or above."""
_LOAD_MARGIN = 0.1
_FULL_LOAD = 0.85
_NOISE_RANGE_C = (0.7, 2.0)
"""The scatter is clipped to this range for the standard error.

A part that a thermostat has held steady may still vary, and one that scatters widely has a wide limit already.
"""
_YOUNG_DAYS = 30
"""With more normal days than this, the extra standard error of a widely scattering part starts to shrink.

Such a part also wanders for weeks, so a short history says little about its level.
"""


def rating_of(history: History, scada: Scada) -> float | None:
    wind = wind_of({name: scada[name] for name in WINDS if name in scada}, len(scada.day))
    shown = rating.follow(scada[POWER], wind, scada[PITCH], QualitySettings(), rating.Shown())
    latest = rating.Shown(*(values[-1] for values in shown))
    return latest.rating(history.register.rated_power_kw, history.farm_rated_power_kw)


def top_loads(drivers: Drivers, is_learnt: np.ndarray, rows_per_day: float) -> np.ndarray:
    """For each signal, the highest load that its training rows reach for at least `_LEAST_HOURS`."""
    loads, rank = np.zeros(is_learnt.shape[1]), min(round(_LEAST_HOURS * rows_per_day / 24), len(is_learnt))
    for rows, columns in alike(is_learnt):
        loads[columns] = np.partition(drivers.lagged_load * rows, -rank)[-rank]
    return loads


def inverse_gram(ridge: Ridge, is_learnt: np.ndarray, rows_per_day: float) -> np.ndarray:
    """Inverse of the regularized XᵀX, used for the prediction variance."""
    is_common = is_learnt.sum(1, np.uint16) >= is_learnt.shape[1] / 2
    products = ridge.products(is_common | ~is_common.any())
    return rows_per_day * np.linalg.inv(products + ridge.penalty(row_counts(is_learnt).max()))


def is_within(drivers: Drivers, top_load: np.ndarray) -> np.ndarray:
    """For each row and signal, whether the model has learnt that load."""
    return (drivers.lagged_load <= np.where(top_load >= _FULL_LOAD, np.inf, top_load + _LOAD_MARGIN)[:, None]).T


def standard_error(mean_inputs: np.ndarray, inverse: np.ndarray, noise: np.ndarray, days: np.ndarray) -> np.ndarray:
    """The standard error of each day's expected mean, taking each day learnt from as one observation."""
    leverage = ((mean_inputs @ inverse) * mean_inputs).sum(1)
    youth = (noise - _NOISE_RANGE_C[0]).clip(0) * np.minimum(_YOUNG_DAYS / days.clip(1), 1)
    return np.hypot(np.sqrt(leverage.clip(0))[:, None] * noise.clip(*_NOISE_RANGE_C), youth)
