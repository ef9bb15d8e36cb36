"""The five kinds of fault that the published methods were made for, as heat and alarms on a 10-minute grid."""

from typing import Literal, NamedTuple

import numpy as np

from wind_assets.farm.time import STEPS_PER_DAY
from wind_assets.simulator._random import RandomSeries, lagged

PatternKind = Literal["erratic", "hot_with_alarms", "recurring_spells", "lone_signal", "spreading_heat"]
LOGGED_UNTIL, RECURS_FROM = 0.6, 0.8
"""`recurring_spells` has logged spells up to the first share of its length, and unlogged ones after the second."""
_ERRATIC_HOURS = 3
_LAST_ALARMS_PER_DAY = 0.3
_SPELLS_PER_DAY, _SPELL_HOURS, _SPELL_LAG_HOURS = 0.5, (2, 6), 0.3
_SPREADS_FROM, _SPREAD_SHARE = 1 / 3, 0.7


class Course(NamedTuple):
    """A fault's heat and alarms, by step from its start."""

    first_c: np.ndarray
    """What is added to the sensor nearest to the fault."""
    others_c: np.ndarray
    """What is added to the component's other sensors."""
    alarms: list[slice]
    category: Literal["warning", "fault"] = "warning"

    def message(self, component: str) -> str:
        text = "temperature high" if self.category == "warning" else "fault: over temperature"
        return f"{component.replace('_', ' ').capitalize()} {text}"


def course_of(kind: PatternKind, days: float, size_c: float, seed: int) -> Course:
    """Simulate one fault.

    `size_c` is the heat at the end. For `erratic` it is a standard deviation, and for `recurring_spells` each
    spell's height.
    """
    steps = max(round(days * STEPS_PER_DAY), 1)
    random, progress, none = RandomSeries(seed, 0, steps), np.arange(1, steps + 1) / steps, np.zeros(steps)
    ramp = size_c * progress
    if kind == "erratic":
        return Course(ramp * random.wander("erratic", _ERRATIC_HOURS), none, [])
    if kind == "hot_with_alarms":
        alarms = random.moments("alarm", _LAST_ALARMS_PER_DAY * progress)
        return Course(ramp, ramp, [slice(step, step + 2) for step in alarms])
    if kind == "spreading_heat":
        return Course(ramp, _SPREAD_SHARE * size_c * np.interp(progress, [_SPREADS_FROM, 1], [0, 1]), [])
    if kind == "lone_signal":
        return Course(ramp, none, [])
    per_day = _SPELLS_PER_DAY * ((progress <= LOGGED_UNTIL) | (progress > RECURS_FROM))
    spells, heat = random.spells("spell", per_day, *_SPELL_HOURS), np.zeros(steps)
    for spell in spells:
        heat[spell] = size_c
    logged = [spell for spell in spells if progress[spell.start] <= LOGGED_UNTIL]
    return Course(lagged(heat, _SPELL_LAG_HOURS), none, logged, "fault")
