"""What drives a part's temperature: load, speed and weather, now and over the last hours. Never a part's own past."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wind_assets.farm._drivers import AMBIENT, PITCH, POWER, SPEEDS, WINDS
from wind_assets.farm.time import STEP

_LAG_HOURS = (0.5, 2.0, 6.0)
"""Thermal time constants, from a winding's to an oil bath's."""
_LOAD_KNOTS = np.array([0.1, 0.25, 0.5, 0.75])
"""Fans and thermostats bend the line of temperature against load."""
_HIGH_LOAD = 0.6
_LEAST_COVERAGE = 0.5
_RECENT_ROWS = 1000


class Drivers(NamedTuple):
    """The rows that can be judged, with a model's inputs."""

    rows: np.ndarray
    """Positions in the SCADA frame."""
    features: np.ndarray
    """The last column is the constant."""
    lagged_load: np.ndarray
    """Over about the last two hours, as a share of full power."""

    @property
    def is_high_load(self) -> np.ndarray:
        return self.lagged_load > _HIGH_LOAD


def choose_scales(scada: pd.DataFrame, rated_power_kw: float | None = None) -> dict[str, float]:
    """The drivers that this turbine reports, lately too, each with the value that counts as 1."""

    def is_reported(name: str) -> bool:
        if name not in scada:
            return False
        has_value = ~np.isnan(_values(scada, name))
        return min(has_value.mean(), has_value[-_RECENT_ROWS:].mean()) > 0.5

    sized = [POWER, *(name for choices in (SPEEDS, WINDS) for name in list(filter(is_reported, choices))[:1])]
    scales = {name: max(float(np.nanquantile(_values(scada, name), 0.99)), 1.0) for name in sized}
    scales[POWER] = rated_power_kw or scales[POWER]
    return scales | dict.fromkeys(filter(is_reported, (AMBIENT, PITCH)), 10.0)


def find_drivers(scada: pd.DataFrame, scales: dict[str, float], stride: int = 1) -> Drivers:
    """The inputs of every `stride`-th producing row whose last hours are mostly known.

    A gap is bridged by a straight line, which is known once the gap has ended. Its share of each lag is an input
    too, so that the model learns what gaps hide on this turbine.
    """
    step = (scada.index.to_numpy() - scada.index.to_numpy()[0]) // STEP.to_timedelta64()
    readings = {name: _values(scada, name) / scale for name, scale in scales.items()}
    is_known = ~np.isnan(list(readings.values())).any(0)
    if not is_known.any():
        return Drivers(np.empty(0, int), np.empty((0, 0)), np.empty(0))
    grid = np.arange(step[-1] + 1)
    is_gap = np.ones(len(grid))
    is_gap[step[is_known]] = 0
    bridged = {name: np.interp(grid, step[is_known], values[is_known]) for name, values in readings.items()}
    inputs = _inputs(bridged, is_gap)
    lags = {hours: _lagged(np.stack(list(inputs.values())), hours) for hours in _LAG_HOURS}

    is_covered = _lagged(is_gap[None], _LAG_HOURS[1])[0, step] <= 1 - _LEAST_COVERAGE
    is_producing = (scada["operating_state"] == "producing").to_numpy()
    rows = np.flatnonzero(is_known & is_covered & is_producing)[::stride]
    at = step[rows]
    now = [values[at] for values in inputs.values()]
    fast, medium, slow = (dict(zip(inputs, lagged[:, at], strict=True)) for lagged in lags.values())
    columns = [*now, *fast.values(), *medium.values(), *slow.values(), *_bends(fast), *_bends(medium), np.ones(len(at))]
    return Drivers(rows, np.stack(columns, axis=1), medium["load"])


def _inputs(bridged: dict[str, np.ndarray], is_gap: np.ndarray) -> dict[str, np.ndarray]:
    load = bridged.pop(POWER).clip(0)
    if PITCH in bridged:  # above rated wind the pitch system works; at a standstill the angle means nothing
        bridged[PITCH] = bridged[PITCH].clip(0, 2) * (load > 0.5)
    return {"load": load, "copper_loss": load**2, **bridged, "gap": is_gap, "load_in_gap": is_gap * load}


def _bends(lagged: dict[str, np.ndarray]) -> list[np.ndarray]:
    bends = list((lagged["load"] - _LOAD_KNOTS[:, None]).clip(0))
    if AMBIENT in lagged:  # warm air carries less of the losses away
        warmth = lagged[AMBIENT] - 1.5
        bends += [lagged[name] * warmth for name in ("load", "copper_loss", *SPEEDS) if name in lagged]
    return bends


def _lagged(lines: np.ndarray, hours: float) -> np.ndarray:
    from scipy.signal import lfilter

    kept = np.exp(-STEP / pd.Timedelta(hours=hours))
    return lfilter([1 - kept], [1, -kept], lines, zi=kept * lines[:, :1])[0]


def _values(scada: pd.DataFrame, name: str) -> np.ndarray:
    return scada[name].to_numpy(float, na_value=np.nan) if name in scada else np.full(len(scada), np.nan)
