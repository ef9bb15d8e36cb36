"""What a planted stop looks like in the alarm log and in the wind."""

import numpy as np

from wind_assets.simulator._machine import CUT_OUT_MS
from wind_assets.simulator.scenario import Stop

_ALARMS = {
    "fault": ("430", "{component} fault"),
    "repair": ("210", "Service stop"),
    "maintenance": ("210", "Service stop"),
    "requested stop": ("200", "Manual stop"),
    "unexplained stop": ("430", ""),
    "grid": ("400", "Grid loss"),
    "curtailment": ("120", "Curtailment by grid operator: setpoint 0 kW"),
    "icing": ("220", "Stop: ice on the blades"),
    "storm": ("230", "Storm shutdown"),
}


def alarm_of(stop: Stop) -> tuple[str, str]:
    """The code and the message, which is empty if the stop is not logged."""
    code, usual = _ALARMS[stop.cause]
    usual = usual.format(component=stop.component.replace("_", " ").capitalize())
    return code, usual if stop.message is None else stop.message


def storm_wind(steps: int) -> np.ndarray:
    """A storm's wind speeds. They begin above the cut-out speed, and then stay too high for a restart."""
    return np.linspace(CUT_OUT_MS + 2, CUT_OUT_MS - 5, steps)
