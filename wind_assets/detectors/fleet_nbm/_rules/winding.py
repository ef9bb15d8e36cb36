"""A degree or two too much in a stator winding, where there is no other phase to show it.

A winding follows its load closely. Cabinets and the nacelle seem as steady, but wander with their ventilation.
"""

from dataclasses import dataclass

import numpy as np

from wind_assets.detectors.fleet_nbm._rules.contract import Verdicts
from wind_assets.detectors.fleet_nbm._rules.persistence import HeatRule
from wind_assets.detectors.fleet_nbm._sheet import Excess, Sheet

_SISTERS = "generator_stator"
_LARGEST_RATIO = 1.2
"""So little heat is never urgent. Of more, the other rules speak."""


@dataclass(frozen=True)
class Winding(HeatRule):
    name = "winding"

    days: int = 9
    needed: int = 6
    floor_c: float = 1.0
    sigmas: float = 1.5
    largest_noise_c: float = 0.7
    doubt_share: float = 0.5
    """The doubt allows for a scatter of more than that."""

    def excess(self, sheet: Sheet) -> Excess:
        """Only beside peers, as the weather that a model misses is as large."""
        excess, catalogue = sheet.excess(), sheet.catalogue
        is_winding = np.array([name in catalogue and catalogue[name].sisters == _SISTERS for name in sheet.signals])
        has_value = is_winding & ~np.isnan(excess.values)
        is_lone = has_value & (has_value.sum(1) == 1)[:, None]
        is_judged = is_lone & excess.is_compared & (excess.noise < self.largest_noise_c)
        return excess._replace(values=np.where(is_judged, excess.values, np.nan), doubt=self.doubt_share * excess.doubt)

    def judge(self, sheet: Sheet) -> Verdicts:
        verdicts = super().judge(sheet)
        return verdicts._replace(ratio=verdicts.ratio.clip(max=_LARGEST_RATIO))
