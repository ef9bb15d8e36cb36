"""What a warning's `kind` decides: its episodes, its highest severity and its sentences.

`WarningKind` itself describes a signal that is off its expected value, and serves every method.
Each rule of `fleet_nbm` is a subclass that overrides what differs.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import pandas as pd

from wind_assets.farm.signals import Catalogue

PART, SENSOR, PERFORMANCE = "part", "sensor", "performance"
"""The episode tracks. A component can have one open warning on each track."""
Severity = Literal["low", "medium", "high"]
_ADVICE = {
    "gearbox": "Check the oil level, pump, filter and cooler, take an oil sample, and inspect the bearings.",
    "generator": "Check the cooling fans and filters, the slip rings and brushes, and the winding insulation.",
    "generator_bearing": "Check the greasing and the shaft alignment, and measure the bearing's vibration.",
    "transformer": "Check the fans and air filters, and the connections for hot spots.",
    "hydraulic_group": "Check for leaks, and check the oil level, the pump's running time and accumulator pressure.",
    "main_bearing": "Take a grease sample, check the lubrication, and measure the bearing's vibration.",
    "converter": "Check the coolant level and flow, the fans and filters, and the power connections.",
    "pitch": "Check the blade angle calibration, the pitch drives and the blade bearings' lubrication.",
    "yaw": "Check the wind vane's alignment, the yaw drives and the yaw brakes.",
    "rotor": "Inspect the blades for damage or ice, and check the hub and the speed sensor.",
    "controller": "Check the cabinet's fans, filters and heater.",
    "nacelle": "Check the nacelle's ventilation, and look for a part that gives off unusual heat.",
    "other": "Review the turbine's recent signals and alarms before sending a crew.",
}
_HOT_ROTOR_ADVICE = "Check the hub's ventilation, and the cabinets and drives inside it for unusual heat."
_TOO_COOL_ADVICE = "Check the sensor and its wiring, and whether the part's cooling has been changed."
_OTHER_SIGNALS_NAMED = 2
_QUOTE_LENGTH = 80
_JUST_BEYOND, _CLEARLY_BEYOND = 1.1, 1.5


@dataclass(frozen=True)
class Facts:
    """What a warning's sentences are made from. `facts["signal"]` is a column of the warning."""

    warning: Mapping[Any, Any]
    detail: Mapping[str, Any]
    """The `detail` of its indicator when it was raised."""
    catalogue: Catalogue

    def __getitem__(self, column: str) -> Any:
        return self.warning[column]

    @property
    def part(self) -> str:
        return words(self["component"])

    @property
    def unit(self) -> str:
        return self["unit"] or ""

    @property
    def first_finding(self) -> str:
        """The summary without the turbine, the component and the advice."""
        text = self["summary"].removeprefix(self["turbine_id"]).removeprefix(f" {self.part}")
        return text.removeprefix(": ").removesuffix(self["advice"]).strip()

    def label(self, signal: str) -> str:
        return self.catalogue[signal].label if signal in self.catalogue else words(signal)

    def readings(self) -> tuple[str, str, str]:
        """The measured value, its distance from the expected one, and that one, as text. They are rounded to add up."""
        places = decimals(self["measured"] - self["expected"], self.unit)
        measured, expected = round(self["measured"], places), round(self["expected"], places)
        reading, gap, normal = (amount(x, self.unit, places) for x in (measured, abs(measured - expected), expected))
        return reading, gap, normal

    def against_expected(self, when: str = "") -> str:
        """Such as "56.2 °C, 6.2 °C above the expected 50.0 °C"."""
        reading, gap, normal = self.readings()
        side = "below" if self["measured"] < self["expected"] else "above"
        return f"{reading}{when}, {gap} {side} the expected {normal}"


class WarningKind:
    highest_severity: ClassVar[Severity] = "high"
    stops_turbine: ClassVar[bool] = False
    """True if this kind of warning means that the turbine has tripped, so that there is no time left."""

    def track(self, signal: str | None, indicator: str) -> str:
        """Rows beyond their limit join one episode if they have the same component and track."""
        return PART

    def subject(self, facts: Facts) -> str:
        """What the warning is about, in a few words."""
        return facts.part

    def texts(self, facts: Facts) -> dict[str, str]:
        """The warning's columns `advice` and `summary`."""
        advice = self.advice(facts)
        return {"advice": advice, "summary": " ".join(filter(None, [*self.sentences(facts), advice]))}

    def sentences(self, facts: Facts) -> list[str | None]:
        """The summary up to the advice: one sentence on what is wrong, and then the evidence."""
        return [
            f"{facts['turbine_id']} {facts.part}: {self._opening(facts)}.",
            self.duration(facts),
            _comparison("The other turbines", facts["peer_residual"], facts),
            _comparison(_sisters(facts), facts.detail.get("sister_residual"), facts),
            _other_signals(facts),
            related_alarms(facts),
            _since_repair(facts),
            last_work_order(facts),
        ]

    def finding(self, facts: Facts) -> str:
        """What is wrong, for a signal that has a measured and an expected value."""
        return f"{facts.label(facts['signal'])} is {facts.against_expected()}"

    def finding_without_reading(self, facts: Facts) -> str:
        return f"{facts.label(facts['signal'])} behaves unusually, and is {distance_from_normal(facts['limit_ratio'])}"

    def duration(self, facts: Facts) -> str | None:
        detail = facts.detail
        if "days_beyond" not in detail or "since" not in detail:
            return None
        side = "low" if detail.get("is_low") else "high"
        return f"Its daily mean was too {side} on {detail['days_beyond']} days since {detail['since']}."

    def advice(self, facts: Facts) -> str:
        has_reading = pd.notna(facts["measured"]) and pd.notna(facts["expected"])
        if (facts["kind"], facts.unit) == ("drift", "°C") and has_reading and facts["measured"] < facts["expected"]:
            return _TOO_COOL_ADVICE
        is_hot_hub = (facts["component"], facts.unit) == ("rotor", "°C")
        return _HOT_ROTOR_ADVICE if is_hot_hub else _ADVICE[facts["component"]]

    def latest(self, facts: Facts) -> str | None:
        """A sentence on an open warning's present state. None if its latest measured and expected values say enough."""
        return None

    def certainty(self, facts: Facts) -> str:
        """How sure we are of an open warning, by its latest readings."""
        if (ratio := facts["latest_limit_ratio"]) <= 1:
            return (
                "The recent readings are back within the warning limit, so they would not raise a warning now. This "
                "one stays open until they have been normal for some weeks, because a fault can hide in light wind."
            )
        verdict = "The deviation is still small" if ratio < _CLEARLY_BEYOND else "The deviation is clear"
        return f"{verdict}. The recent readings are {distance_from_normal(ratio)}."

    def _opening(self, facts: Facts) -> str:
        has_reading = pd.notna(facts["measured"]) and pd.notna(facts["expected"])
        if facts["signal"] is not None:
            return self.finding(facts) if has_reading else self.finding_without_reading(facts)
        text = f'the method\'s indicator "{words(facts["indicator"])}" is {distance_from_normal(facts["limit_ratio"])}'
        if not has_reading:
            return text
        return f"{text} ({amount(facts['measured'], '')} against {amount(facts['expected'], '')} expected)"


def last_work_order(facts: Facts) -> str | None:
    if facts["last_work_order_at"] is None:
        return None
    days = (facts["raised_at"] - facts["last_work_order_at"]).days
    ago = f"{days} day{'s' * (days > 1)}" if days else "less than a day"
    text = _shortened(facts["last_work_order"] or "")
    return f"The last work order on this part was {ago} earlier" + (f': "{text}".' if text else ".")


def decimals(value: float, unit: str) -> int:
    return 1 if unit == "°C" else 0 if abs(value) >= 100 else 1 if abs(value) >= 1 else 2


def amount(value: float, unit: str, places: int | None = None) -> str:
    places = decimals(value, unit) if places is None else places
    return f"{value:z.{places}f}{'' if unit in ('', '°') else ' '}{unit}"


def words(name: str) -> str:
    return name.replace("_", " ")


def distance_from_normal(limit_ratio: float) -> str:
    """An indicator's ratio to its warning limit in words, to follow "is" or "are"."""
    if limit_ratio <= 1:
        return "not far enough from normal to raise a warning"
    if limit_ratio < _JUST_BEYOND:
        return "only just far enough from normal to raise a warning"
    return f"{limit_ratio:.1f} times as far from normal as is needed to raise a warning"


def _since_repair(facts: Facts) -> str | None:
    repaired_on = facts.detail.get("differs_since_repair")
    return repaired_on and f"The part has behaved differently since its repair on {repaired_on}."


def _sisters(facts: Facts) -> str:
    signal = facts.catalogue.get(facts["signal"])
    return f"This turbine's other {words((signal and signal.sisters) or 'matching')} readings"


def _comparison(subject: str, residual: float | None, facts: Facts) -> str | None:
    if residual is None or facts["signal"] is None:
        return None
    if not round(residual, decimals(residual, facts.unit)):
        return f"{subject} are as expected."
    return f"{subject} are {amount(abs(residual), facts.unit)} {'below' if residual < 0 else 'above'} expected."


def _other_signals(facts: Facts) -> str | None:
    others = [facts.label(name) for name in (facts["signals"] or "").split(", ") if name and name != facts["signal"]]
    if not others:
        return None
    unnamed = len(others) - _OTHER_SIGNALS_NAMED
    return f"Also unusual: {', '.join(others[:_OTHER_SIGNALS_NAMED])}{f' and {unnamed} more' if unnamed > 0 else ''}."


def related_alarms(facts: Facts) -> str | None:
    if not (count := facts["related_alarm_count"]):
        return None
    return (
        f"{count} alarm{'s' * (count > 1)} on this part came before the warning: {_shortened(facts['related_alarms'])}."
    )


def _shortened(text: str) -> str:
    line = " ".join(text.split()).rstrip(".")
    return line if len(line) <= _QUOTE_LENGTH else line[:_QUOTE_LENGTH].rsplit(" ", 1)[0] + " …"
