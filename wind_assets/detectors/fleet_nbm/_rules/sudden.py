"""A temperature that is far too high on two days running."""

from typing import Any

import numpy as np

from wind_assets.detectors.fleet_nbm._engine.counting import Window, mean_before
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores
from wind_assets.detectors.fleet_nbm._engine.limits import Statistic
from wind_assets.detectors.fleet_nbm._engine.rule import CountingRule, Verdicts
from wind_assets.detectors.warning_kind import Facts, amount
from wind_assets.reference.outcomes import offset_at

_DAYS_BEFORE = 7


class Sudden(CountingRule):
    name = "sudden"

    def statistic(self, scores: DailyScores) -> Statistic:
        return scores.excess()

    def judge(self, scores: DailyScores) -> Verdicts:
        """Adds the mean reading and expected value of the week before the excess, to tell which of them has moved."""
        verdicts = super().judge(scores)
        before = {name: mean_before(scores, name, _DAYS_BEFORE) for name in ("measured", "expected")}

        def detail(day: int, column: int) -> dict[str, Any]:
            facts = verdicts.detail(day, column)
            first = scores.day_of(facts["since"])
            offset = offset_at(scores.logs.outcomes, scores.signals[column], scores.times[first])
            means = {f"{name}_before": values[first, column] + offset for name, values in before.items()}
            return facts | {name: round(mean, 1) for name, mean in means.items() if not np.isnan(mean)}

        return verdicts._replace(detail=detail)

    def finding(self, facts: Facts) -> str:
        verb = "has jumped to" if _explains_most(facts, "measured", 1) else "is"
        return f"{facts.label(facts['signal'])} {verb} {facts.against_expected()}"

    def duration(self, facts: Facts) -> str | None:
        if "measured_before" not in facts.detail:
            return super().duration(facts)
        measured, expected = (amount(facts.detail[f"{name}_before"], facts.unit) for name in ("measured", "expected"))
        before = f"In the week before, it averaged {measured} where {expected} was expected"
        if _explains_most(facts, "expected", -1) and not _explains_most(facts, "measured", 1):
            before += ". So it is mainly the expected value that has fallen, and the part has not cooled with it"
        return f"{super().duration(facts)} {before}."


def _explains_most(facts: Facts, name: str, direction: int) -> bool:
    """Whether that value has moved in that direction by over half of the excess."""
    moved = direction * (facts[name] - facts.detail.get(f"{name}_before", np.nan))
    return moved > (facts["measured"] - facts["expected"]) / 2


RULE = Sudden(Window(needed=2, days=2), floor_c=8.0, sigmas=4.5)
