"""What engineers have found on the turbines: the outcomes of cases, as the steps that learn and warn see them."""

from typing import Literal

Outcome = Literal["confirmed", "fixed", "normal", "sensor_is_sound"]
CONFIRMED: Outcome = "confirmed"
FIXED: Outcome = "fixed"
NORMAL: Outcome = "normal"
SENSOR_IS_SOUND: Outcome = "sensor_is_sound"
CLOSING = (FIXED, NORMAL, SENSOR_IS_SOUND)
"""The outcomes that close a warning. Each is also the warning's `close_reason`."""
