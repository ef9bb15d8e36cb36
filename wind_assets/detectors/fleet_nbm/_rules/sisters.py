"""One phase or bearing that leaves the others, which it used to follow."""

from dataclasses import dataclass

import numpy as np

from wind_assets.detectors.fleet_nbm._rules.contract import Verdicts
from wind_assets.detectors.fleet_nbm._rules.persistence import HeatRule
from wind_assets.detectors.fleet_nbm._sheet import Excess, Sheet


@dataclass(frozen=True)
class Sisters(HeatRule):
    name = "sisters"

    days: int = 9
    needed: int = 6
    floor_c: float = 3.0
    sigmas: float = 1.8
    noise_share: float = 0.7
    """Sisters are compared only where their difference scatters less than this share of a sensor's own residual."""

    def excess(self, sheet: Sheet) -> Excess:
        """A sister that has cooled must not put the blame on this sensor, so its own residual caps the difference."""
        residual = sheet.residual()
        apart = np.minimum(sheet.above_sisters(residual), residual)
        doubt = np.fmax(sheet["doubt"] * sheet["sister_noise"] / np.maximum(sheet["noise"], 0.1), 0)
        return Excess(apart, sheet["sister_noise"], ~np.isnan(apart), doubt)

    def judge(self, sheet: Sheet) -> Verdicts:
        verdicts = super().judge(sheet)
        verdicts.ratio[~(sheet["sister_noise"] < self.noise_share * sheet["noise"])] = np.nan
        return verdicts
