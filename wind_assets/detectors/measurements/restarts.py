"""The moments after which a signal's earlier readings no longer count."""

import re
from typing import NamedTuple

import numpy as np

from wind_assets.detectors.measurements.kind import MeasurementKind
from wind_assets.detectors.measurements.signals import Watched
from wind_assets.farm.logs import repairs
from wind_assets.reference.history import History
from wind_assets.reference.outcomes import NORMAL, with_fixes

_OIL_CHANGE = re.compile(
    r"(oil|grease|lubricant)\W+(\w+\W+)?(ex)?(chang|replac|renew|flush)|(chang|replac|renew|flush)\w*\W+(\w+\W+){0,3}"
    r"(oil|grease)\b|[öo]e?lwechsel|vidange|cambio de aceite|troca de [óo]leo",
    re.IGNORECASE,
)
_NOT_THE_OIL = re.compile(r"(oil|grease)\W+(filter|pump|cooler|hose|sensor)", re.IGNORECASE)


class Restarts(NamedTuple):
    repairs: np.ndarray
    oil_changes: np.ndarray
    accepted: np.ndarray
    """When an engineer found the signal's level normal."""


def restarts_of(signal: Watched, history: History) -> Restarts:
    orders = with_fixes(history.work_orders, history.outcomes)
    orders = orders[orders["component"] == signal.component]
    is_change = np.array([signal.is_lubricant and _is_oil_change(text) for text in orders["description"]], bool)
    track = MeasurementKind().track(signal.name, "")
    accepted = [
        given.applies_from
        for given in history.outcomes
        if given.closes and given.outcome == NORMAL and given.is_about(signal.component, track)
    ]
    times = (repairs(orders[~is_change])["started_at"], orders.loc[is_change, "started_at"], accepted)
    return Restarts(*(np.array(moments, "datetime64[us]") for moments in times))


def _is_oil_change(description: object) -> bool:
    return isinstance(description, str) and bool(_OIL_CHANGE.search(_NOT_THE_OIL.sub("part", description)))
