"""One phase or bearing that is hotter than the others under high load, as with a loose connection or a blocked duct."""

import numpy as np

from wind_assets.detectors.fleet_nbm._engine.counting import Window
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores
from wind_assets.detectors.fleet_nbm._engine.limits import Statistic
from wind_assets.detectors.fleet_nbm._rules.load import Load
from wind_assets.detectors.fleet_nbm._rules.sisters import Sisters


class SistersLoad(Sisters, Load):
    """The statistic of `sisters`, with the readings and the sentence of `load`."""

    name = "sisters_load"
    view = "high_"

    def statistic(self, scores: DailyScores) -> Statistic:
        """Skips probation, as a repair often changes how cooling air is shared. `sisters` still applies then."""
        apart = super().statistic(scores)
        return apart._replace(values=np.where(scores.is_on_probation, np.nan, apart.values))


RULE = SistersLoad(Window(needed=3, days=4), floor_c=3.0, sigmas=2.0)
