"""A sensor that the sensor health stage keeps finding bad."""

from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._days import day_numbers
from wind_assets.detectors.fleet_nbm._rules.contract import Grid, Rule, ScoredMonth, Verdicts
from wind_assets.detectors.fleet_nbm._sheet import DAY, Sheet
from wind_assets.detectors.fleet_nbm._table import texts
from wind_assets.farm._drivers import DRIVERS
from wind_assets.storage.models import Model

if TYPE_CHECKING:
    from wind_assets.detectors.fleet_nbm._fit import Fit

_WEEK_DAYS = 7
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

    def fit(self, fit: "Fit") -> Model | None:
        """The sensor checks have done the learning."""
        return Model({}, {})

    def measure(self, own: Model, month: ScoredMonth, temperatures: Grid) -> list[Grid]:
        """The rows of `sensor_health`."""
        findings, days = month.scada.findings, month.scada.days
        if not len(findings):
            return []
        (dates, date), (starts, start) = findings.coded("day"), findings.coded("since")
        day, (signals, column) = day_numbers(dates, month.scada.origin)[date], findings.coded("signal")
        facts = {name: findings.texts(name) for name in ("finding", "partner", "compared_with", "replaced_by")}
        facts |= {"hours": findings["hours"], "deviation": findings["deviation"]}
        facts["since"] = texts([*np.datetime_as_string(starts, "D").tolist(), None])[start]
        row, is_within = np.full((days, len(signals)), -1), (day >= 0) & (day < days)
        row[day[is_within], column[is_within]] = np.flatnonzero(is_within)
        columns = {
            f"sensor_{name}": np.where(row >= 0, values[row], texts(None) if values.dtype == object else np.nan)
            for name, values in facts.items()
        }
        return [Grid(signals.tolist(), columns, row >= 0)]

    def judge(self, sheet: Sheet) -> Verdicts:
        """From a sensor's first finding on, on each day on which it was judged."""
        has_finding = ~np.isnan(sheet["sensor_hours"])
        if not has_finding.any():
            return Verdicts.none(sheet)
        facts = {
            name: sheet[f"sensor_{name}"] if name == "deviation" else sheet.texts(f"sensor_{name}") for name in _FACTS
        }
        has_finding[has_finding] = pd.notna(facts["finding"][has_finding])
        hours, fellows = np.nan_to_num(sheet["sensor_hours"]), _fellows(facts, has_finding, sheet.signals)
        is_shared = np.zeros(sheet.shape, bool)
        shares, latest = np.zeros(sheet.shape), np.full(sheet.shape, -1)
        for (day, column), others in fellows.items():
            shares[day, column] = _share(facts["finding"][day, column], hours[day, column], sheet.signals[column])
            latest[day, column] = day
            is_shared[day, column] = len(others) + 1 >= _SHARED_CAUSE_SENSORS
        latest = np.maximum.accumulate(latest)
        sheet.memory.keep_first(is_shared)
        sheet.memory.keep(latest[-1, latest[-1] >= 0])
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
            "component": np.where(np.logical_or.accumulate(is_shared), texts("other"), sheet.components),
            "caveat": np.where(has_finding, texts("bad_sensor"), texts(None)),
        }
        return Verdicts(ratio, columns, detail)


def _fellows(
    facts: dict[str, np.ndarray], has_finding: np.ndarray, signals: list[str]
) -> dict[tuple[int, int], list[str]]:
    """The days and sensors that speak for a finding, with the others that have it from the same cause."""
    causes = defaultdict(list)
    for day, column in np.argwhere(has_finding).tolist():
        finding, since, partner = (facts[name][day, column] for name in ("finding", "since", "partner"))
        if finding != "listed":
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
    sheet.memory.keep(sheet.times > sheet.times[-1] - _WEEK_DAYS * DAY)
    total = values.copy()
    for lag in range(1, _WEEK_DAYS):
        is_recent = sheet.times[lag:] - sheet.times[:-lag] < _WEEK_DAYS * DAY
        total[lag:] += values[:-lag] * (is_recent[:, None] & (sheet.repairs[lag:] == sheet.repairs[:-lag]))
    return total
