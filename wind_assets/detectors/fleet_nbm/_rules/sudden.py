"""A temperature that is far too high on two days running."""

from wind_assets.detectors._warning_kind import Facts
from wind_assets.detectors.fleet_nbm._engine.counting import Window
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores
from wind_assets.detectors.fleet_nbm._engine.limits import Statistic
from wind_assets.detectors.fleet_nbm._engine.rule import CountingRule


class Sudden(CountingRule):
    name = "sudden"

    def statistic(self, scores: DailyScores) -> Statistic:
        return scores.excess()

    def finding(self, facts: Facts) -> str:
        verb = "dropped" if facts["measured"] < facts["expected"] else "jumped"
        return f"{facts.label(facts['signal'])} has {verb} to {facts.against_expected()}"


RULE = Sudden(Window(needed=2, days=2), floor_c=8.0, sigmas=4.5)
