"""What other packages need to know of `fleet_nbm`: its rules, and how much production makes a day count."""

from wind_assets.detectors.fleet_nbm._model.days import LEAST_HOURS
from wind_assets.detectors.fleet_nbm._rules import all_rules

__all__ = ["LEAST_HOURS", "all_rules"]
