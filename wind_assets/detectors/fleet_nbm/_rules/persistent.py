"""A few degrees too much for about two weeks, in a sensor whose scatter gives `drift` a wide limit."""

import numpy as np

from wind_assets.detectors.fleet_nbm._engine.counting import Window
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores
from wind_assets.detectors.fleet_nbm._engine.limits import Statistic
from wind_assets.detectors.fleet_nbm._engine.rule import CountingRule

_LEAST_NOISE_C = 1.0
"""A steadier sensor has about the same limit in `drift`, which is quicker."""
_LARGEST_RATIO = 1.2
"""Caps the ratio, as an excess within a sensor's scatter is never urgent. Other rules report a larger one."""


class Persistent(CountingRule):
    name = "persistent"

    def statistic(self, scores: DailyScores) -> Statistic:
        """The excess of widely scattering sensors. It needs peers, since unusual weather can also last two weeks."""
        excess = scores.excess()
        is_judged = excess.is_compared & (scores["noise"] >= _LEAST_NOISE_C)
        return excess._replace(values=np.where(is_judged, excess.values, np.nan))

    def confirm(self, scores: DailyScores, ratio: np.ndarray, statistic: Statistic, limit: np.ndarray) -> np.ndarray:
        return ratio.clip(max=_LARGEST_RATIO)


RULE = Persistent(Window(needed=9, days=12), floor_c=2.0, sigmas=1.2)
