"""A sensor that the sensor health stage keeps finding bad."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._engine.counting import last_days, sum_days
from wind_assets.detectors.fleet_nbm._engine.daily_scores import DailyScores
from wind_assets.detectors.fleet_nbm._engine.rule import Rule, Verdicts
from wind_assets.detectors.fleet_nbm._model.days import LEAST_HOURS, day_numbers
from wind_assets.detectors.fleet_nbm._model.fit import Fit
from wind_assets.detectors.fleet_nbm._model.score import ScoreArrays, ScoredMonth
from wind_assets.detectors.fleet_nbm._table import texts
from wind_assets.detectors.warning_kind import SENSOR, Facts
from wind_assets.farm.drivers import DRIVERS
from wind_assets.sensors.compass import JUMPED
from wind_assets.storage.models import Model

_WEEK_DAYS = 7
_LIMIT_HOURS = 2.0
_NEEDED = {"absent": (20, 2), "flat": (20, 2), **dict.fromkeys(["offset", "erratic", "fallen_off", "swapped"], (30, 3))}
"""By finding, the hours of production and the days in a week that a warning needs.

Several days are needed, as a fan that switches can look like a bad probe for a day or two.
"""
_NEEDED_OF_AN_INPUT = (12, 1)
"""The same for other findings in a model input. Anemometers ice over for hours, and a substitute is used meanwhile."""
_WITHOUT_WARNING = ("listed", JUMPED)
"""Findings that raise no warning. The user listed the first, and a jumped compass is harmless: yaw follows the vane."""
_SHARED_CAUSE_SENSORS = 3
_FACTS = ("finding", "since", "deviation", "partner", "compared_with", "replaced_by")
_FINDINGS = {
    "absent": "has given no readings",
    "stuck": "is stuck at one value",
    "flat": "is stuck at one value",
    "zero": "reads zero when that cannot be true",
    "invalid": "gives implausible readings",
    "offset": "has shifted, and reads {amount} too {side}",
    "erratic": "no longer agrees with the signals that it used to follow",
    "fallen_off": "seems to measure the air instead of the part: it reads {amount} below normal",
    "swapped": "seems to be swapped with that of the {partner}",
}
_SOURCES = {"neighbours": "the other turbines", "parts": "the turbine's own temperatures"}
_ADVICE = {
    "absent": "Check that the export still has its column, under the same name, and then the sensor and its wiring.",
    "swapped": "Check both sensors' cables. Until they are put right, the turbine's protection reads the wrong ones.",
    "fallen_off": "Check that the probe is still in its seat or, if it sits in oil, that the oil has not been lost.",
}
_USUAL_ADVICE = "Check the sensor and its wiring first. While its readings are wrong, it cannot protect the part."
_OTHERS_NAMED = 3


class Sensor(Rule):
    name = "sensor"
    needs_temperatures = False
    highest_severity = "medium"
    """A broken sensor reads wildly, which says nothing of how urgent it is."""

    def fit(self, fit: Fit) -> Model | None:
        """There is nothing to learn: the findings come from the sensor checks."""
        return Model({}, {})

    def measure(self, learnt: Model, month: ScoredMonth, temperatures: ScoreArrays) -> list[ScoreArrays]:
        """The month's findings from `sensor_health`, as arrays by day and signal."""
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
        return [ScoreArrays(signals.tolist(), columns, row >= 0)]

    def judge(self, scores: DailyScores) -> Verdicts:
        """Gives a verdict on each day on which a sensor was checked, starting with its first finding."""
        has_finding = ~np.isnan(scores["sensor_hours"])
        if not has_finding.any():
            return Verdicts.none(scores)
        facts = {
            name: scores[f"sensor_{name}"] if name == "deviation" else scores.texts(f"sensor_{name}") for name in _FACTS
        }
        has_finding[has_finding] = pd.notna(facts["finding"][has_finding])
        hours, groups = np.nan_to_num(scores["sensor_hours"]), _grouped_by_cause(facts, has_finding, scores.signals)
        is_shared = np.zeros(scores.shape, bool)
        shares, is_reported = np.zeros(scores.shape), np.zeros(scores.shape, bool)
        for (day, column), others in groups.items():
            shares[day, column] = _share(facts["finding"][day, column], hours[day, column], scores.signals[column])
            is_reported[day, column] = True
            is_shared[day, column] = len(others) + 1 >= _SHARED_CAUSE_SENSORS
        latest = scores.state.latest_day(is_reported)
        has_produced = np.any(~np.isnan(scores["measured"]) | (scores["production_hours"] >= LEAST_HOURS), axis=1)
        was_judged = np.where(has_finding, hours > 0, has_produced[:, None])
        ratio = np.where(was_judged & (latest >= 0), sum_days(scores, shares, _WEEK_DAYS).round(6), np.nan)

        def detail(day: int, column: int) -> dict[str, Any]:
            found = latest[day, column]
            known = {name: facts[name][found, column] for name in _FACTS if pd.notna(facts[name][found, column])}
            others = {"others": groups[found, column]} if groups[found, column] else {}
            # The date and the hours must describe the same days: those of the week that had this finding.
            week = last_days(scores, day, column, _WEEK_DAYS)
            alike = week[facts["finding"][week, column] == known["finding"]]
            since = min(facts["since"][alike, column])
            return known | others | {"since": since, "invalid_hours_in_week": round(hours[alike, column].sum(), 1)}

        columns = {
            "threshold": np.full(scores.shape, _LIMIT_HOURS),
            "component": np.where(scores.state.has_happened(is_shared), texts("other"), scores.components),
            "caveat": np.where(has_finding, texts("bad_sensor"), texts(None)),
        }
        return Verdicts(ratio, columns, detail)

    def track(self, signal: str | None, indicator: str) -> str:
        """Each sensor has a separate track, so that its warnings neither hide nor close those of the part."""
        return f"{SENSOR}:{signal or ''}"

    def subject(self, facts: Facts) -> str:
        return f"{facts.label(facts['signal']) if facts['signal'] in facts.catalogue else facts.part} sensor"

    def sentences(self, facts: Facts) -> list[str | None]:
        """Another method's warning of this kind has no finding of the sensor checks, and gets the usual sentences."""
        return [*_describe(facts)] if "finding" in facts.detail else super().sentences(facts)

    def finding(self, facts: Facts) -> str:
        return f"{facts.label(facts['signal'])} sensor reads {facts.against_expected()}"

    def finding_without_reading(self, facts: Facts) -> str:
        return f"the {facts.label(facts['signal'])} sensor gives implausible readings"

    def advice(self, facts: Facts) -> str:
        return _ADVICE.get(facts.detail.get("finding", ""), _USUAL_ADVICE)

    def certainty(self, facts: Facts) -> str:
        if facts["latest_limit_ratio"] > 1:
            return "The sensor checks found the fault in the last week of data."
        return "The warning stays open until the sensor has worked for some weeks, as a loose contact comes and goes."

    def latest(self, facts: Facts) -> str | None:
        if facts["latest_measured"] is not None:
            return None
        return (
            facts.first_finding
            if facts["latest_limit_ratio"] > 1
            else "the sensor's latest readings are plausible again."
        )


def _describe(facts: Facts) -> list[str]:
    def source(name: str) -> str:
        return _SOURCES.get(name) or f"the {facts.label(name)}"

    detail = facts.detail
    deviation, partner = detail.get("deviation", 0), detail.get("partner")
    amount, side = f"{abs(deviation):.1f} {facts.unit}", "low" if deviation < 0 else "high"
    finding = _FINDINGS[detail["finding"]].format(amount=amount, side=side, partner=facts.label(partner or ""))
    sentences = [
        f"{facts['turbine_id']}: the {facts.label(facts['signal'])} sensor {finding}.",
        f"The fault began on {detail['since']}, and showed in {detail['invalid_hours_in_week']:g} hours of production "
        "in the last week.",
    ]
    if not partner and (others := detail.get("others")):
        more = f" and {len(others) - _OTHERS_NAMED} more" * (len(others) > _OTHERS_NAMED)
        sentences.append(f"The same goes for {', '.join(map(facts.label, others[:_OTHERS_NAMED]))}{more}.")
    if references := detail.get("compared_with"):
        sentences.append(f"The sensor was compared with {' and '.join(map(source, references.split(', ')))}.")
    if partner:
        return [*sentences, "We swap the readings back, so both stay monitored."]
    if stand_in := detail.get("replaced_by"):
        return [*sentences, f"We use an estimate from {source(stand_in)} in its place."]
    return [*sentences, "Its readings are not used."]


def _grouped_by_cause(
    facts: dict[str, np.ndarray], has_finding: np.ndarray, signals: list[str]
) -> dict[tuple[int, int], list[str]]:
    """The days and sensors under which a finding is reported, each with the other sensors that share its cause."""
    causes = defaultdict(list)
    for day, column in np.argwhere(has_finding).tolist():
        finding, since, partner = (facts[name][day, column] for name in ("finding", "since", "partner"))
        if finding not in _WITHOUT_WARNING:
            causes[day, finding, since, partner and min(partner, signals[column])].append(column)
    groups: dict[tuple[int, int], list[str]] = {}
    for (day, _, _, pair), columns in causes.items():
        if pair or len(columns) >= _SHARED_CAUSE_SENSORS:
            groups[day, columns[0]] = [signals[column] for column in columns[1:]]
        else:
            groups |= {(day, column): [] for column in columns}
    return groups


def _share(finding: str, hours: float, signal: str) -> float:
    """The share that one day's finding contributes to a warning. A week's shares must add up to more than 1."""
    needed_hours, days = _NEEDED.get(finding, _NEEDED_OF_AN_INPUT if signal in DRIVERS else (_LIMIT_HOURS, 1))
    return hours / needed_hours if days == 1 else min(hours / needed_hours, 1 / (days - 0.5))


RULE = Sensor()
