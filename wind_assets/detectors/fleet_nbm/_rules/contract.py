"""What a rule must provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from wind_assets.detectors.fleet_nbm._sheet import Sheet


class Verdicts(NamedTuple):
    """What a rule makes of each day and signal. Nothing in it may rest on a later day."""

    ratio: np.ndarray
    """The evidence as a share of the rule's limit: above 1 asks for a warning. NaN where the rule cannot say."""
    columns: dict[str, np.ndarray]
    """The other columns of `INDICATORS` that the rule fills."""
    detail: Callable[[int, int], dict[str, Any]]
    """What the warning should say of a day and signal that is beyond the limit."""


class Rule(ABC):
    """Its settings are the fields of a frozen dataclass, so that a benchmark can vary them."""

    name: ClassVar[str]
    """In the setting `rules`, and as the warning's `kind`."""
    has_own_indicator: ClassVar[bool] = True
    """Named `<signal>:<rule>`. The others share the one named after the signal, for which the nearest limit speaks."""

    @abstractmethod
    def judge(self, sheet: Sheet) -> Verdicts: ...
