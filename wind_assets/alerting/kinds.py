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
    """It decides the track, the subject and the highest severity."""
    return _KINDS.get(kind, _GENERAL)


def wording_of(indicator: str, kind: str | None) -> WarningKind:
    """The rule that an indicator is named after writes its sentences, even for a row of another kind.

    The performance rule, for one, finds a drifting anemometer, and that warning is of kind `sensor`.
    """
    _, colon, rule = indicator.rpartition(":")
    return kind_named(rule if colon and rule in _KINDS else kind)


def subject_of(warning: Mapping[Any, Any], catalogue: Catalogue) -> str:
    """What a warning is about, in a few words: a part, a sensor, the performance or a limit's name."""
    return kind_named(warning["kind"]).subject(Facts(warning, {}, catalogue))
