"""All the rules. Of those that share an indicator, the earlier speaks where they tie."""

from collections.abc import Mapping

from wind_assets.detectors.fleet_nbm._rules.alarms import Alarms
from wind_assets.detectors.fleet_nbm._rules.condition import Condition
from wind_assets.detectors.fleet_nbm._rules.contract import Rule
from wind_assets.detectors.fleet_nbm._rules.coolest import Coolest
from wind_assets.detectors.fleet_nbm._rules.drift import Drift
from wind_assets.detectors.fleet_nbm._rules.load import Load
from wind_assets.detectors.fleet_nbm._rules.neighbours import Neighbours
from wind_assets.detectors.fleet_nbm._rules.performance import Performance
from wind_assets.detectors.fleet_nbm._rules.sensor import Sensor
from wind_assets.detectors.fleet_nbm._rules.sisters import Sisters
from wind_assets.detectors.fleet_nbm._rules.sudden import Sudden
from wind_assets.detectors.fleet_nbm._rules.trip import Trip
from wind_assets.detectors.fleet_nbm._rules.winding import Winding

_RULES = (
    Drift(),
    Load(),
    Sisters(),
    Sudden(),
    Winding(),
    Coolest(),
    Neighbours(),
    Condition(),
    Trip(),
    Sensor(),
    Performance(),
    Alarms(),
)
RULES: Mapping[str, Rule] = {rule.name: rule for rule in _RULES}
