"""A degree or two too much in a stator winding, where there is no other phase to show it.

A winding follows its load closely. Cabinets and the nacelle seem as steady, but wander with their ventilation.
"""

import numpy as np

from wind_assets.detectors.fleet_nbm._engine.counting import Window
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores
from wind_assets.detectors.fleet_nbm._engine.limits import Statistic
from wind_assets.detectors.fleet_nbm._engine.rule import CountingRule

_SISTERS = "generator_stator"
_LARGEST_NOISE_C = 0.7
_STANDARD_ERROR_SHARE = 0.5
"""The model's standard error assumes more scatter than such a winding has."""
_LARGEST_RATIO = 1.2
"""Caps the ratio, as so small an excess is never urgent. Other rules report a larger one."""


class Winding(CountingRule):
    name = "winding"

    def statistic(self, scores: DailyScores) -> Statistic:
        """The excess of a steady winding with no other phase. It needs peers, as weather errors can reach the limit."""
        excess, catalogue = scores.excess(), scores.catalogue
        is_winding = np.array([name in catalogue and catalogue[name].sisters == _SISTERS for name in scores.signals])
        has_value = is_winding & ~np.isnan(excess.values)
        is_only_phase = has_value & (has_value.sum(1) == 1)[:, None]
        is_judged = is_only_phase & excess.is_compared & (excess.noise < _LARGEST_NOISE_C)
        values = np.where(is_judged, excess.values, np.nan)
        return excess._replace(values=values, standard_error=_STANDARD_ERROR_SHARE * excess.standard_error)

    def confirm(self, scores: DailyScores, ratio: np.ndarray, statistic: Statistic, limit: np.ndarray) -> np.ndarray:
        return ratio.clip(max=_LARGEST_RATIO)


RULE = Winding(Window(needed=6, days=9), floor_c=1.0, sigmas=1.5)
