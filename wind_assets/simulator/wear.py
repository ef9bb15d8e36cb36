"""What a fault other than a hot component does to a turbine's readings, simulated or real."""

from collections.abc import MutableMapping
from typing import Literal

import numpy as np

from wind_assets.farm.directions import HEADING, VANE
from wind_assets.farm.drivers import PITCH, POWER, SPEEDS, WINDS

WearKind = Literal["power", "blade_wear", "anemometer", "pitch", "blade", "speed", "vane", "yaw", "scale", "drift"]
BLADES = ("pitch_angle_1_deg", "pitch_angle_2_deg", "pitch_angle_3_deg")
NEEDED_SIGNALS = {
    "anemometer": WINDS[0],
    "pitch": PITCH,
    "speed": SPEEDS[0],
    "blade": BLADES[0],
    "vane": VANE,
    "yaw": HEADING,
}
_RATED_SHARE = 0.975
_WITH_POWER = (POWER, "active_energy_kwh", "apparent_power_kva")


def wear(
    signals: MutableMapping[str, np.ndarray], kind: WearKind, size: np.ndarray, rated_kw: float, signal: str | None
) -> None:
    """Apply wear to the readings, in place. `size` has a value for each row: a share, or else in the signal's unit."""
    named = [signal] if signal else []
    scaled = {"anemometer": WINDS, "speed": SPEEDS, "scale": named}
    shifted = {"pitch": (PITCH, *BLADES), "blade": BLADES[:1], "vane": [VANE], "yaw": [HEADING], "drift": named}
    for name in signals.keys() & scaled.get(kind, ()):
        signals[name] *= 1 + size
    for name in signals.keys() & shifted.get(kind, ()):
        signals[name] += size
    if kind in ("power", "blade_wear", "yaw"):
        kept = np.cos(np.radians(size)) ** 2 if kind == "yaw" else 1 - size
        # Above rated wind there is power to spare.
        kept = np.where((signals[POWER] > 0) & (signals[POWER] < _RATED_SHARE * rated_kw), kept, 1)
        before = signals[POWER].copy()
        for name in signals.keys() & _WITH_POWER:
            signals[name] *= kept
        # A rotor that captures less energy turns slower, as in less wind. A loss in the drive train does not change its
        # speed.
        for name in signals.keys() & SPEEDS if kind != "power" else ():
            signals[name] += _slowing(signals[name], before, signals[POWER])


def _slowing(speed: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """The change in speed that goes with the change in power, by the turbine's own curve of speed against power."""
    is_running = (before > 0) & ~np.isnan(speed)
    if not is_running.any():
        return np.zeros(len(speed))
    curve = [np.quantile(values[is_running], np.linspace(0.02, 0.98, 25)) for values in (before, speed)]
    return np.nan_to_num(np.interp(after, *curve) - np.interp(before, *curve))
