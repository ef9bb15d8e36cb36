"""What drives a part's temperature: load, speed and weather, now and over the last hours. Never a part's own past."""

import numpy as np
import pandas as pd

from wind_assets.farm.time import STEP

POWER, AMBIENT = "active_power_kw", "ambient_temp_c"
_OPTIONAL = (("rotor_speed_rpm", "generator_speed_rpm"), ("wind_speed_ms",))
_LAG_HOURS = (0.5, 2.0, 6.0)
_BRIDGED_STEPS = 6


def choose_scales(scada: pd.DataFrame) -> dict[str, float]:
    """The drivers that this turbine reports, each with the value that counts as 1."""
    present = [name for name in scada.columns if scada[name].notna().mean() > 0.5]
    names = [POWER, *(next((name for name in choices if name in present), None) for choices in _OPTIONAL)]
    scales = {name: max(float(scada[name].quantile(0.99)), 1.0) for name in names if name}
    return scales | ({AMBIENT: 10.0} if AMBIENT in present else {})


def drivers(scada: pd.DataFrame, scales: dict[str, float]) -> np.ndarray:
    """A row of features per SCADA row, NaN where the turbine is not producing."""
    step = ((scada.index - scada.index[0]) // STEP).to_numpy()
    now = scada.reindex(columns=list(scales)).to_numpy(float, na_value=np.nan) / list(scales.values())
    is_known = (scada["operating_state"] == "producing").to_numpy() & ~np.isnan(now).any(1)
    grid = pd.DataFrame(now[is_known], step[is_known], list(scales)).reindex(range(step[-1] + 1))
    weather = grid.filter([AMBIENT]).ffill()
    work = grid.drop(columns=weather.columns).ffill(limit=_BRIDGED_STEPS).fillna(0)
    inputs = pd.concat([work, work[POWER] ** 2, weather], axis=1)
    lags = [inputs.ewm(alpha=1 - np.exp(-1 / (6 * hours))).mean() for hours in _LAG_HOURS]
    features = np.hstack([inputs, *lags])[step]
    features[~is_known] = np.nan
    return features
