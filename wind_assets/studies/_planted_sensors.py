"""Plant faults of sensors in a farm's real signals, and see whether they are named and no part is blamed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from wind_assets.farm.config import FarmConfig
from wind_assets.farm.drivers import AMBIENT, DRIVERS, PITCH, POWER, SPEEDS, WINDS
from wind_assets.farm.signals import Catalogue
from wind_assets.quality.clean import clean
from wind_assets.reference.history import History
from wind_assets.simulator.troubles import SensorFailure, spoil

NAMED_WITHIN_DAYS = 7
FAULT_DAYS, TRIAL_DAYS = 30, 45
"""The trial continues after the sensor's fault ends, as a model may have learnt the wrong readings."""
_RUN_UP = pd.Timedelta(days=15)
_IN_THE_AIR = ("nacelle", "rotor", "controller")
_LEAST_SWAP_GAP_C = 4
"""Probes that read alike can be swapped without a trace, and without harm."""

KINDS: dict[str, tuple[SensorFailure, bool]] = {
    "input offset": ("offset", True),
    "input stuck": ("frozen", True),
    "input zero": ("zero", True),
    "input absent": ("missing", True),
    "probe reads low": ("offset", False),
    "probe stuck": ("frozen", False),
    "probe zero": ("zero", False),
    "probe absent": ("missing", False),
    "probe fallen off": ("fallen_off", False),
    "probes swapped": ("swapped", False),
}
"""The failure, and whether it is of a model's input or of a part's temperature."""


@dataclass(frozen=True)
class Trouble:
    """A sensor that reads wrongly for a time."""

    label: str
    signal: str
    kind: SensorFailure
    start: pd.Timestamp
    days: int = FAULT_DAYS
    size: float = 0
    partner: str | None = None

    def applied_to(self, history: History, config: FarmConfig) -> History:
        """The history with the sensor's fault added. The changed rows go through cleaning again, as real data would."""
        scada, end = history.scada, self.start + pd.Timedelta(days=self.days)
        raw = scada.loc[self.start - _RUN_UP :].drop(columns="operating_state")
        signals = {name: raw[name].to_numpy(float, copy=True) for name in raw}
        spoil(
            signals, slice(*raw.index.searchsorted([self.start, end])), self.signal, self.kind, self.size, self.partner
        )
        rows = pd.DataFrame({"turbine_id": history.turbine_id, "ts": raw.index, **signals})
        spoilt = History.from_clean(history.turbine_id, clean(rows, config))
        return replace(
            history,
            scada=pd.concat([scada[scada.index < self.start], spoilt.scada.loc[self.start :]]),
            flags=pd.concat([history.flags[history.flags.index < self.start], spoilt.flags.loc[self.start :]]),
        )

    def outcome(self, warnings: pd.DataFrame, anyway: pd.DataFrame) -> dict[str, Any]:
        """Whether the sensor was named and a part blamed. `anyway` holds the warnings of the farm without the fault."""
        of_sensors, of_parts = (warnings[(warnings["kind"] == "sensor") == wanted] for wanted in (True, False))
        names = of_sensors["signals"].map(lambda signals: self.signal in signals.split(", ")).astype(bool)
        delay = (
            (of_sensors.loc[names, "raised_at"].min() - self.start) / pd.Timedelta(days=1) if names.any() else np.nan
        )
        parts = anyway[anyway["kind"] != "sensor"]
        blamed = set(of_parts["component"]) - set(parts["component"])
        facts = {"trouble": self.label, "signal": self.signal, "partner": self.partner, "size": self.size}
        return facts | {
            "start": self.start,
            "days_until_named": delay,
            "is_named_in_time": bool(delay <= NAMED_WITHIN_DAYS),
            "blamed_parts": ", ".join(sorted(blamed)),
        }


def draw_trouble(
    label: str, history: History, start: pd.Timestamp, catalogue: Catalogue, random: np.random.Generator
) -> Trouble | None:
    """Draw a fault of the kind `label`, with a random sensor and size.

    Returns None if no sensor fits, or if the turbine did not produce on most days of the first week.
    """
    states = history.scada.loc[start : start + pd.Timedelta(days=NAMED_WITHIN_DAYS), "operating_state"]
    if states.index[states == "producing"].normalize().nunique() <= NAMED_WITHIN_DAYS / 2:
        return None
    kind, is_input = KINDS[label]
    recent = history.scada.loc[start - _RUN_UP : start]
    means = recent[recent["operating_state"] == "producing"].drop(columns="operating_state").mean().dropna()
    choices = list(_inputs(kind, means) if is_input else _probes(kind, means, catalogue))
    if not choices:
        return None
    signal, partner = choices[random.integers(len(choices))]
    size = 0.0
    if kind == "offset" and not is_input:
        size = -random.uniform(6, 15)
    elif kind == "offset":
        size = random.choice([-1, 1]) * (random.uniform(3, 10) if signal == AMBIENT else random.uniform(0.2, 0.5))
        size *= 1 if signal == AMBIENT else means[signal]
    return Trouble(label, signal, kind, start, size=float(size), partner=partner)


def _inputs(kind: SensorFailure, means: pd.Series) -> Iterator[tuple[str, None]]:
    """The model inputs that can take this fault. An offset in power or pitch is left out, as it could be real."""
    read = [AMBIENT, *(next((name for name in group if name in means), "") for group in (SPEEDS, WINDS))]
    others = {"offset": [], "zero": [POWER]}.get(kind, [POWER, PITCH])
    return ((name, None) for name in DRIVERS if name in means and name in (*read, *others))


def _probes(kind: SensorFailure, means: pd.Series, catalogue: Catalogue) -> Iterator[tuple[str, str | None]]:
    probes = [name for name in means.index if catalogue[name].is_temperature and catalogue[name].component]
    for name in probes:
        if kind == "swapped":
            fellows = (other for other in probes if catalogue[other].component == catalogue[name].component)
            yield from ((name, other) for other in fellows if means[name] - means[other] >= _LEAST_SWAP_GAP_C)
        elif kind != "fallen_off" or catalogue[name].component not in _IN_THE_AIR:
            yield name, None
