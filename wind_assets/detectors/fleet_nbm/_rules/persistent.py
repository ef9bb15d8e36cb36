"""A few degrees too much on nearly every day, in a sensor whose scatter gives `drift` a wide limit."""

import numpy as np

from wind_assets.detectors.fleet_nbm._engine.counting import Window, count_days
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores
from wind_assets.detectors.fleet_nbm._engine.limits import Statistic
from wind_assets.detectors.fleet_nbm._engine.rule import CountingRule

_LEAST_NOISE_C = 0.8
"""A steadier sensor already has a tight limit in `drift`."""
_PEER_SHARE = 0.5
"""The peers' sensors scatter too, so subtracting all of their median would add as much scatter as it removes."""
_LOWEST_PEER_RESIDUAL_C = -2.0
"""A lower median counts as this value, because peers that are so cool may just have been repaired."""
_LARGEST_RATIO = 1.2
"""Caps the ratio, as an excess within a sensor's scatter is never urgent. Other rules report a larger one."""


class Persistent(CountingRule):
    name = "persistent"

    def statistic(self, scores: DailyScores) -> Statistic:
        """The residual less part of the peers' median. It needs peers, since unusual weather can also last ten days."""
        values = scores.residual() - _PEER_SHARE * scores.of_peers("peer_residual").clip(_LOWEST_PEER_RESIDUAL_C)
        return scores.excess()._replace(values=np.where(scores["noise"] >= _LEAST_NOISE_C, values, np.nan))

    def confirm(self, scores: DailyScores, ratio: np.ndarray, statistic: Statistic, limit: np.ndarray) -> np.ndarray:
        """The excess must be beyond the limit too, on most of the days. Otherwise the weather may be the cause."""
        in_excess = count_days(scores, scores.excess().values / limit, self.window.majority())
        return np.minimum(ratio, in_excess.ratio).clip(max=_LARGEST_RATIO)


RULE = Persistent(Window(needed=9, days=10), floor_c=1.5, sigmas=1.1)
