"""The signals that only some operators export."""

from collections.abc import Mapping

import numpy as np

from wind_assets.farm.directions import HEADING, VANE
from wind_assets.simulator._machine import FASTEST_RPM, RATED_POWER_KW
from wind_assets.simulator._random import RandomSeries
from wind_assets.simulator._site import Site
from wind_assets.simulator.wear import BLADES


def extra_signals(signals: Mapping[str, np.ndarray], site: Site, random: RandomSeries) -> dict[str, np.ndarray]:
    """Derive the extra signals from the turbine's other signals."""
    speed, load = signals["rotor_speed_rpm"] / FASTEST_RPM, signals["active_power_kw"].clip(0) / RATED_POWER_KW
    north, pump, mounting = random.stream("extra build").standard_normal(3)
    yaw_error = 4 * random.wander("yaw error", 0.5)
    # The shaft drives the pump, and warm oil is thin.
    pressure = (1.2 + 1.8 * speed) * (1 + 0.04 * pump) - 0.015 * (signals["gearbox_oil_temp_c"] - 45)
    vibration = (0.1 + 1.4 * speed**2 + 0.8 * load) * (1 + 0.08 * mounting + 0.03 * random.wander("shaking", 12))
    return {
        **{name: (signals["pitch_angle_deg"] + 0.05 * random.noise(name)).round(2) for name in BLADES},
        HEADING: (site.direction_deg - yaw_error + 5 * north).round(1) % 360,
        VANE: (yaw_error + 2 * random.noise(VANE)).round(1),
        "gearbox_oil_pressure_bar": (pressure + 0.03 * random.wander("oil", 12) + 0.04 * random.noise("oil")).round(2),
        "gearbox_vibration_mms": (vibration * np.exp(0.08 * random.noise("vibration"))).round(2),
    }
