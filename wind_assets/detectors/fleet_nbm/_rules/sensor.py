"""A sensor that the sensor health stage keeps finding bad."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._rules.contract import Rule, Verdicts
from wind_assets.detectors.fleet_nbm._sheet import DAY, Sheet
from wind_assets.farm._drivers import DRIVERS

_WEEK = 7 * DAY
_LIMIT_HOURS = 2.0
_NEEDED = {"absent": (20, 2), "flat": (20, 2), **dict.fromkeys(["offset", "erratic", "fallen_off", "swapped"], (30, 3))}
"""Hours of production, and days, in a week. A fan that switches can look like a bad probe for a day or two."""
_NEEDED_OF_AN_INPUT = (12, 1)
"""Of invalid readings. Anemometers ice over for hours, and something stands in for them meanwhile."""
_SHARED_CAUSE_SENSORS = 3
_FACTS = ("finding", "since", "deviation", "partner", "compared_with", "replaced_by")


@dataclass(frozen=True)
class Sensor(Rule):
    name = "sensor"

    def judge(self, sheet: Sheet) -> Verdicts:
        """From a sensor's first finding on, on each day on which it was judged."""
        facts = {name: sheet.objects(f"sensor_{name}") for name in _FACTS}
        hours, fellows = np.nan_to_num(sheet["sensor_hours"]), _fellows(facts, sheet.signals)
        shares, latest = np.zeros(sheet.shape), np.full(sheet.shape, -1)
        components = np.broadcast_to(sheet.components, sheet.shape).astype(object)
        for (day, column), others in fellows.items():
            shares[day, column] = _share(facts["finding"][day, column], hours[day, column], sheet.signals[column])
            latest[day, column] = day
            if len(others) + 1 >= _SHARED_CAUSE_SENSORS:
                components[day:, column] = "other"
        latest = np.maximum.accumulate(latest)
        has_finding = np.not_equal(facts["finding"], None)  # type: ignore[call-overload]
        was_judged = np.where(has_finding, hours > 0, (~np.isnan(sheet["measured"])).any(1)[:, None])
        ratio = np.where(was_judged & (latest >= 0), _in_the_last_week(sheet, shares).round(6), np.nan)
        weekly_hours = _in_the_last_week(sheet, hours)

        def detail(day: int, column: int) -> dict[str, Any]:
            found = latest[day, column]
            known = {name: facts[name][found, column] for name in _FACTS if pd.notna(facts[name][found, column])}
            others = {"others": fellows[found, column]} if fellows[found, column] else {}
            return known | others | {"invalid_hours_in_week": round(weekly_hours[day, column], 1)}

        columns = {
            "threshold": np.full(sheet.shape, _LIMIT_HOURS),
            "component": components,
            "caveat": np.where(has_finding, "bad_sensor", None),  # type: ignore[call-overload]
        }
        return Verdicts(ratio, columns, detail)


def score_findings(findings: pd.DataFrame) -> pd.DataFrame:
    """Rows of `sensor_health` as rows of scores."""
    columns = findings[[*_FACTS, "hours"]].assign(since=findings["since"].dt.strftime("%Y-%m-%d").astype("str"))
    return columns.add_prefix("sensor_").assign(ts=findings["day"] + DAY, signal=findings["signal"])


def _fellows(facts: dict[str, np.ndarray], signals: list[str]) -> dict[tuple[int, int], list[str]]:
    """The days and sensors that speak for a finding, with the others that have it from the same cause."""
    causes = defaultdict(list)
    for day, column in np.argwhere(pd.notna(facts["finding"]) & (facts["finding"] != "listed")).tolist():
        finding, since, partner = (facts[name][day, column] for name in ("finding", "since", "partner"))
        causes[day, finding, since, partner and min(partner, signals[column])].append(column)
    fellows: dict[tuple[int, int], list[str]] = {}
    for (day, _, _, pair), columns in causes.items():
        if pair or len(columns) >= _SHARED_CAUSE_SENSORS:
            fellows[day, columns[0]] = [signals[column] for column in columns[1:]]
        else:
            fellows |= {(day, column): [] for column in columns}
    return fellows


def _share(finding: str, hours: float, signal: str) -> float:
    """Of what a warning needs."""
    needed_hours, days = _NEEDED.get(finding, _NEEDED_OF_AN_INPUT if signal in DRIVERS else (_LIMIT_HOURS, 1))
    return hours / needed_hours if days == 1 else min(hours / needed_hours, 1 / (days - 0.5))


def _in_the_last_week(sheet: Sheet, values: np.ndarray) -> np.ndarray:
    """The sum since then, or since a later repair."""
    total = np.vstack([np.zeros(sheet.shape[1]), np.cumsum(values, axis=0)])
    has_changed = np.diff(sheet.repairs, axis=0, prepend=0) != 0
    repaired = np.maximum.accumulate(np.where(has_changed, np.arange(sheet.shape[0])[:, None], 0))
    first = np.maximum(np.searchsorted(sheet.times, sheet.times - _WEEK, side="right")[:, None], repaired)
    return total[1:] - np.take_along_axis(total, first, 0)
