"""Heat that is hard to see: it grows for months, or on most turbines at once, or only with the load."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from wind_assets.evaluation.scoring import MIN_LEAD_DAYS
from wind_assets.farm.drivers import AMBIENT
from wind_assets.reference.history import History
from wind_assets.studies._planted_trials import Bench, Plant, Shape, catch_rates

LIKE_WEATHER_C, LEAST_LIKE_DAYS, LEAST_SEEN_SHARE = 2.0, 10, 0.8
_YEAR = pd.Timedelta(days=365)


class HeatFault(NamedTuple):
    """A kind of planted heat. Each trial draws its size and length from these ranges."""

    size_c: tuple[float, float]
    days: tuple[int, int]
    shape: Shape
    turbines: Literal["one", "most", "all"]
    lead_days: int = MIN_LEAD_DAYS
    """A warning counts only if it comes at least this many days before the fault's end."""


SLOW, SLOW_ON_MOST = "8 to 10 °C in 6 to 12 months", "8 to 10 °C in 6 to 12 months, on most turbines"
SHARED, LOAD = "12 °C in 45 days, on every turbine", "10 °C in 45 days, times the load"
LAGGED_LOAD = f"{LOAD}, an hour late"
FAULTS = {
    SLOW: HeatFault((8, 10), (180, 365), "ramp", "one", lead_days=60),
    SLOW_ON_MOST: HeatFault((8, 10), (180, 365), "ramp", "most", lead_days=60),
    SHARED: HeatFault((12, 12), (45, 45), "ramp", "all"),
    LOAD: HeatFault((10, 10), (45, 45), "load", "one"),
    LAGGED_LOAD: HeatFault((10, 10), (45, 45), "lagged_load", "one"),
}


def try_heat(bench: Bench, counts: Mapping[str, int], seed: int) -> list[dict[str, Any]]:
    """Run `counts[name]` trials of each fault that fits the farm's data. Returns a row per turbine and component."""
    trials = []
    for name, count in counts.items():
        fault, random = FAULTS[name], np.random.default_rng([seed, list(FAULTS).index(name)])
        for plants in _draw(bench, fault, count, random):
            for plant, rescored in zip(plants, bench.rescore_together(plants), strict=True):
                facts = {
                    "days": plant.days,
                    "is_weather_seen": _is_weather_seen(plant, bench.histories[plant.turbine_id]),
                }
                for row in bench.judge(plant, rescored):
                    late = {"outcome": "late"} if row["lead_days"] < fault.lead_days else {}
                    trials.append({"fault": name} | row | facts | late)
    return trials


def heat_rates(trials: pd.DataFrame) -> pd.DataFrame:
    """The catch rates by fault. The fault on every turbine has a second row, for trials in weather seen before."""
    seen = trials[(trials["fault"] == SHARED) & trials["is_weather_seen"]]
    trials = pd.concat([trials, seen.assign(fault=f"{SHARED}, in weather seen before")])
    lead_days = trials["lead_days"].where(trials["outcome"] == "caught")
    return catch_rates(trials.assign(lead_days=lead_days), ["fault"], starts=("start", "nunique"))


def _draw(bench: Bench, fault: HeatFault, count: int, random: np.random.Generator) -> Iterator[list[Plant]]:
    """Yield each trial's plants, one per affected turbine. Trials alternate between one sensor of a part and all."""
    turbines, (shortest, longest) = sorted(bench.histories), fault.days
    wanted = {"one": 1, "most": len(turbines) // 2 + 1, "all": len(turbines)}[fault.turbines]
    if not count or not bench.has_room_for(shortest) or (fault.turbines != "one" and len(turbines) == 1):
        return
    for number in range(count):
        days = int(random.integers(shortest, longest + 1))
        while not bench.has_room_for(days):
            days = int(random.integers(shortest, days))
        size_c = round(random.uniform(*fault.size_c), 1)
        plant = bench.draw(2, size_c, days, fault.shape, int(random.integers(2**32)))[number % 2]
        others = [str(name) for name in random.permutation(turbines) if name != plant.turbine_id]
        yield bench.on_turbines(plant, [plant.turbine_id, *others])[:wanted]


def _is_weather_seen(plant: Plant, history: History) -> bool:
    """Whether most of the plant's days are about as warm as several days of the year before it."""
    if AMBIENT not in history.signals:
        return False
    ambient = history.scada[AMBIENT].resample("D").mean().dropna()
    before, during = (
        ambient[(ambient.index >= first) & (ambient.index < end)].to_numpy()
        for first, end in [(plant.start - _YEAR, plant.start), (plant.start, plant.end)]
    )
    like_days = (np.abs(during[:, None] - before) <= LIKE_WEATHER_C).sum(1)
    return bool(len(during) and (like_days >= LEAST_LIKE_DAYS).mean() >= LEAST_SEEN_SHARE)
