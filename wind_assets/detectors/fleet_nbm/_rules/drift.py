"""A temperature that is a little too high on most days."""

from wind_assets.detectors.fleet_nbm._engine.counting import Window
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores
from wind_assets.detectors.fleet_nbm._engine.limits import Statistic
from wind_assets.detectors.fleet_nbm._engine.rule import CountingRule


class Drift(CountingRule):
    name = "drift"

    def statistic(self, scores: DailyScores) -> Statistic:
        return scores.excess()


RULE = Drift(Window(needed=6, days=9), floor_c=2.0, sigmas=2.0)
