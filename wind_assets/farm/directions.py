"""The signals that say where the wind comes from and where the nacelle points."""

import numpy as np

VANE, HEADING, DIRECTION = "wind_direction_relative_deg", "nacelle_direction_deg", "wind_direction_deg"


def wrapped(degrees: np.ndarray) -> np.ndarray:
    """The same angles, between -180 and 180 degrees."""
    return degrees - 360 * np.floor(degrees / 360 + 0.5)
