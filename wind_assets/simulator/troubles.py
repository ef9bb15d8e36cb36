"""What a bad sensor does to its readings, simulated or real."""

from collections.abc import MutableMapping
from typing import Literal

import numpy as np

from wind_assets.farm.drivers import AMBIENT

SensorFailure = Literal["frozen", "ceiling", "missing", "offset", "zero", "fallen_off", "swapped"]
CEILING = 205.0
_AIR = ("nacelle_temp_c", AMBIENT)


def spoil(
    signals: MutableMapping[str, np.ndarray],
    rows: slice,
    signal: str,
    kind: SensorFailure,
    size: float = 0,
    partner: str | None = None,
) -> None:
    """Apply a sensor failure to the readings, in place. `size` is for an offset, and `partner` for a swap."""
    readings = signals[signal][rows]
    if kind == "swapped":
        assert partner is not None
        signals[partner][rows], readings[:] = readings.copy(), signals[partner][rows].copy()
    elif kind == "fallen_off":
        readings[:] = next(signals[name][rows] for name in _AIR if name in signals and name != signal) + 1
    elif kind == "frozen":
        readings[:] = next(iter(readings[~np.isnan(readings)]), np.nan)
    else:
        readings[:] = {"ceiling": CEILING, "missing": np.nan, "zero": 0, "offset": readings + size}[kind]
