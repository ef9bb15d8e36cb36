"""One phase or bearing that has become hotter than the others, which it used to follow."""

from typing import ClassVar

import numpy as np

from wind_assets.detectors.fleet_nbm._engine.counting import Window
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores
from wind_assets.detectors.fleet_nbm._engine.limits import Statistic
from wind_assets.detectors.fleet_nbm._engine.rule import CountingRule

_NOISE_SHARE = 0.7
"""Sisters are compared only where their difference scatters less than this share of the sensor's residual."""


class Sisters(CountingRule):
    name = "sisters"
    view: ClassVar[str] = ""
    """As in `DailyScores.residual`."""

    def statistic(self, scores: DailyScores) -> Statistic:
        """The residual less the sisters' mean. It is at most the residual, since a sister may have cooled."""
        residual, noise = scores.residual(self.view), scores["sister_noise"]
        apart = np.minimum(scores.above_sisters(residual), residual)
        return Statistic(apart, noise, ~np.isnan(apart), scores.standard_error_for(noise, self.view))

    def confirm(self, scores: DailyScores, ratio: np.ndarray, statistic: Statistic, limit: np.ndarray) -> np.ndarray:
        return np.where(statistic.noise < _NOISE_SHARE * scores["noise"], ratio, np.nan)


RULE = Sisters(Window(needed=6, days=9), floor_c=3.0, sigmas=1.8)
