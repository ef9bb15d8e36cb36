"""A temperature that is too high under high load, as when cooling has weakened."""

import numpy as np

from wind_assets.detectors.fleet_nbm._engine.counting import Window
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores
from wind_assets.detectors.fleet_nbm._engine.limits import Statistic
from wind_assets.detectors.fleet_nbm._engine.rule import READINGS, CountingRule
from wind_assets.detectors.warning_kind import Facts


class Load(CountingRule):
    name = "load"

    def statistic(self, scores: DailyScores) -> Statistic:
        return scores.excess("high_")

    def readings(self, scores: DailyScores, is_beyond: np.ndarray) -> dict[str, np.ndarray]:
        is_shown = is_beyond & ~np.isnan(scores["high_measured"])
        return {name: np.where(is_shown, scores[f"high_{name}"], scores[name]) for name in READINGS}

    def finding(self, facts: Facts) -> str:
        return f"{facts.label(facts['signal'])} is {facts.against_expected(' under high load')}"


RULE = Load(Window(needed=4, days=5), floor_c=3.0, sigmas=1.5)
