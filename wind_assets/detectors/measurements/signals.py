"""Which measured signals are judged, and how large a change must be to matter."""

import re
from typing import NamedTuple, Self

import numpy as np

from wind_assets.detectors.fleet_nbm._rules.condition import bad_direction
from wind_assets.farm.signals import Catalogue

_LUBRICANT = re.compile(r"(^|_)(oil|grease)_(?!.*(temp|pressure|level))|_ppm$")
_VIBRATION = re.compile(r"vib|kurtosis|crest|envelope|rms")
_VIBRATION_UNITS = ("mm/s", "m/s²", "g", "gE")
_SIDES = {"high": (1,), "low": (-1,), "either": (1, -1)}
_LUBRICANT_PERCENT, _OTHER_PERCENT = 50, 30
_SMALLEST_CHANGE = 1e-9


def is_lubricant(signal: str) -> bool:
    return bool(_LUBRICANT.search(signal))


class Watched(NamedTuple):
    """A measured signal that shows a part's condition, with the change that it needs to raise a warning."""

    name: str
    component: str
    sides: tuple[int, ...]
    """1 if a rise is bad, -1 if a fall is."""
    least_share: float
    least_change: float
    is_lubricant: bool
    is_vibration: bool
    is_amplitude: bool
    """True for a vibration amplitude, which is never near 0 while the turbine runs."""

    @classmethod
    def of(cls, name: str, catalogue: Catalogue) -> Self | None:
        """None for a signal that says nothing of a part, such as the power."""
        signal = catalogue.get(name)
        if signal is None or signal.component is None:
            return None
        if not (direction := (signal.worse or "high") if signal.is_temperature else bad_direction(name, catalogue)):
            return None
        percent = signal.least_change_percent
        if percent is None:
            percent = _LUBRICANT_PERCENT if is_lubricant(name) else _OTHER_PERCENT
        return cls(
            name,
            signal.component,
            _SIDES[direction],
            percent / 100,
            signal.least_change or _SMALLEST_CHANGE,
            is_lubricant(name),
            signal.unit in _VIBRATION_UNITS or bool(_VIBRATION.search(name)),
            signal.unit in _VIBRATION_UNITS,
        )

    def notable_change(self, level: np.ndarray, times: np.ndarray | float = 1) -> np.ndarray:
        """The least change from that level that can raise a warning. `times` multiplies only its percentage."""
        return np.maximum(times * self.least_share * np.abs(level), self.least_change)
