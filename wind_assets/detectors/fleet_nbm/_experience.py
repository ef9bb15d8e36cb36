"""Where a model has learnt. Beyond that load it does not judge, and in unusual conditions it says how unsure it is."""

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._drivers import Drivers
from wind_assets.farm._drivers import AMBIENT, PITCH, POWER
from wind_assets.quality import rating
from wind_assets.quality.settings import QualitySettings
from wind_assets.quality.states import wind_of
from wind_assets.reference.history import History

_LEAST_HOURS = 6
"""At a load or above it, for that load to count as learnt."""
_LOAD_MARGIN = 0.1
_FULL_LOAD = 0.85
_NOISE_RANGE_C = (0.7, 1.2)
"""A part that a thermostat held still may yet move, and one that scatters widely has a wide limit already."""
_YOUNG_DAYS = 30
"""A part that scatters widely also wanders for weeks, so a short history says little of its level."""


def rating_of(history: History) -> float | None:
    signals = {name: history.scada[name].to_numpy(float) for name in history.signals}
    pitch = signals.get(PITCH, np.full(len(history.scada), np.nan))
    shown = rating.follow(signals[POWER], wind_of(signals, len(pitch)), pitch, QualitySettings(), rating.Shown())
    latest = rating.Shown(*(values[-1] for values in shown))
    return latest.rating(history.register.rated_power_kw, history.farm_rated_power_kw)


def experience(
    drivers: Drivers, is_learnt: np.ndarray, rows_per_day: float, penalty: np.ndarray
) -> dict[str, np.ndarray]:
    """Each signal's highest load, and the inverse of what the days learnt from have shown of the inputs."""
    loads = np.sort(np.where(is_learnt, drivers.lagged_load[:, None], 0), axis=0)
    inputs = drivers.features[is_learnt.mean(1) >= 0.5] if (is_learnt.mean(1) >= 0.5).any() else drivers.features
    return {
        "top_load": loads[-min(round(_LEAST_HOURS * rows_per_day / 24), len(loads))],
        "unfamiliarity": rows_per_day * np.linalg.inv(inputs.T @ inputs + penalty),
    }


def extremes(scada: pd.DataFrame, signals: list[str], day: np.ndarray, is_normal: np.ndarray) -> dict[str, np.ndarray]:
    """Each signal's hottest reading on its normal days, standstills included, and the weather of those days."""
    peaks = scada.reindex(columns=[*signals, AMBIENT]).groupby(day).max().reindex(range(len(is_normal))).to_numpy(float)
    ambient = np.where(is_normal, peaks[:, -1:], np.nan)
    warmest = np.fmax.reduce(ambient)
    return {
        "hottest": np.fmax.reduce(np.where(is_normal, peaks[:, :-1], np.nan)),
        "warmest_ambient": warmest,
        "mean_ambient": (warmest + np.fmin.reduce(ambient)) / 2,
    }


def is_within(drivers: Drivers, top_load: np.ndarray) -> np.ndarray:
    """For each row and signal, whether the model has learnt that load."""
    return (drivers.lagged_load[:, None] <= top_load + _LOAD_MARGIN) | (top_load >= _FULL_LOAD)


def doubt(mean_inputs: np.ndarray, unfamiliarity: np.ndarray, noise: np.ndarray, days: np.ndarray) -> np.ndarray:
    """The standard error of each day's expected mean, taking each day learnt from as one observation."""
    leverage = ((mean_inputs @ unfamiliarity) * mean_inputs).sum(1)
    youth = (noise - _NOISE_RANGE_C[0]).clip(0) * np.minimum(_YOUNG_DAYS / days.clip(1), 1)
    return np.hypot(np.sqrt(leverage.clip(0))[:, None] * noise.clip(*_NOISE_RANGE_C), youth)
