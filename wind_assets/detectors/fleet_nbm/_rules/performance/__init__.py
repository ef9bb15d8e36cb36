"""A turbine that gives less power than its wind should, or whose pitch, speed or yaw has left its curve."""

from wind_assets.detectors.fleet_nbm._rules.performance.rule import Performance

RULE = Performance()
