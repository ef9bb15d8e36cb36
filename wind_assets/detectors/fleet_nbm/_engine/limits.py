"""How far a daily statistic may go before the day counts towards a warning."""

from typing import NamedTuple

import numpy as np

_UNIT_BUDGET = 2.0
"""The budget of false warnings at which the rules' limits apply as written."""
_BUDGET_EXPONENT = 0.4
"""Measured false-warning rates are proportional to the limit to the power -2.5. This exponent is 1 / 2.5."""


class Statistic(NamedTuple):
    """What a rule looks at, by day and signal."""

    values: np.ndarray
    """Larger is worse. NaN on a day that the rule cannot judge."""
    noise: np.ndarray
    """Its normal scatter from day to day."""
    is_compared: np.ndarray
    """Whether the weather has been taken out, by a comparison with other turbines or sensors."""
    standard_error: np.ndarray
    """The standard error of the expected value. It is large on a day unlike those that the model was fitted on."""


class LimitConstants(NamedTuple):
    """The constants that all rules' limits share. `benchmarks/ablation.py` measures the effect of each."""

    floor_without_peers_c: float = 4.0
    """The smallest limit without peers. It is wider, as weather effects that the model misses stay in the residual."""
    probation_share: float = 0.7
    """Multiplies the limits after a repair: a part that has just failed is the likeliest to fail next."""
    standard_errors: float = 2.0


class Limits:
    def __init__(self, constants: LimitConstants, budget: float, is_on_probation: np.ndarray) -> None:
        self._constants = constants
        self._probation_factor = np.where(is_on_probation, constants.probation_share, 1)
        self.budget_factor = (_UNIT_BUDGET / budget) ** _BUDGET_EXPONENT
        """What the farm's budget of false warnings multiplies the limits by."""

    def of(self, statistic: Statistic, floor: float, sigmas: float) -> np.ndarray:
        """The limit: the root sum of squares of floor, scatter and standard error, scaled for budget and probation."""
        constants = self._constants
        floors = np.where(statistic.is_compared, floor, max(floor, constants.floor_without_peers_c))
        squares = (
            floors**2 + (sigmas * statistic.noise) ** 2 + (constants.standard_errors * statistic.standard_error) ** 2
        )
        return np.sqrt(squares) * self.budget_factor * self._probation_factor
