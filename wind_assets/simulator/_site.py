"""What all turbines share: the weather and the grid."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from wind_assets.farm.time import STEP, STEPS_PER_DAY
from wind_assets.simulator._machine import RATED_POWER_KW
from wind_assets.simulator._random import RandomSeries
from wind_assets.simulator.scenario import Scenario


@dataclass(frozen=True)
class Site:
    times: pd.DatetimeIndex
    wind_ms: np.ndarray
    direction_deg: np.ndarray
    ambient_c: np.ndarray
    frequency_hz: np.ndarray
    power_limit_kw: np.ndarray
    grid_faults: list[slice]

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        times = pd.date_range(scenario.start, periods=scenario.days * STEPS_PER_DAY, freq=STEP, unit="us")
        random = RandomSeries(scenario.seed, 0, len(times))
        hour = (times.hour + times.minute / 60).to_numpy()
        winter = np.cos(2 * np.pi * (times.day_of_year.to_numpy() + hour / 24 - 20) / 365.25)
        afternoon = np.cos(2 * np.pi * (hour - 15) / 24)
        # The length of a vector of two normal components has a Rayleigh distribution, much like real wind speed.
        east, north = random.wander("east", 30) + 0.5, random.wander("north", 30)
        limit = np.full(len(times), RATED_POWER_KW)
        levels = random.stream("curtailment level")
        for spell in random.spells("curtailment", 1 / 12, 2, 10):
            limit[spell] = round(levels.uniform(0.3, 0.6) * RATED_POWER_KW, -2)
        return cls(
            times,
            wind_ms=np.hypot(east, north) * (5.6 + 0.6 * winter + 0.3 * afternoon),
            direction_deg=np.degrees(np.arctan2(east, north)) + 180,
            ambient_c=12 - 8 * winter + 3.5 * afternoon + 3 * random.wander("ambient", 72),
            frequency_hz=50 + 0.02 * random.wander("frequency", 0.3),
            power_limit_kw=limit,
            grid_faults=random.spells("grid fault", 1 / 45, 0.5, 3),
        )
