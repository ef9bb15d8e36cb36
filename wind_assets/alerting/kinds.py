"""Finds the `WarningKind` of an indicator row or a warning. A kind that no rule declares gets the general one."""

from collections.abc import Mapping
from typing import Any

from wind_assets.alerting.limit_kind import LIMIT, LimitKind
from wind_assets.detectors.fleet_nbm.parts import all_rules
from wind_assets.detectors.measurements.kind import MEASUREMENT, MeasurementKind
from wind_assets.detectors.warning_kind import Facts, WarningKind
from wind_assets.farm.signals import Catalogue

_GENERAL = WarningKind()
_KINDS: Mapping[Any, WarningKind] = {**all_rules(), LIMIT: LimitKind(), MEASUREMENT: MeasurementKind()}


def kind_named(kind: str | None) -> WarningKind:
    """The `WarningKind` of that name, which decides a warning's track, subject and highest severity."""
    return _KINDS.get(kind, _GENERAL)


def wording_of(indicator: str, kind: str | None) -> WarningKind:
    """The `WarningKind` that writes an indicator's sentences: the rule in the indicator's name, or else `kind`.

    The two can differ. For example, the performance rule can find a drifting anemometer, which is of kind `sensor`.
    """
    _, colon, rule = indicator.rpartition(":")
    return kind_named(rule if colon and rule in _KINDS else kind)


def subject_of(warning: Mapping[Any, Any], catalogue: Catalogue) -> str:
    """What a warning is about, in a few words: a part, a sensor, the performance or a limit's name."""
    return kind_named(warning["kind"]).subject(Facts(warning, {}, catalogue))
