"""The sentences of a warning: what was seen, and what to do about it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from wind_assets.alerting._performance_wording import (
    ALARM_ADVICE,
    alarm_finding,
    is_of_performance,
    performance_advice,
    performance_sentences,
)
from wind_assets.alerting._sensor_wording import sensor_advice, sensor_sentences
from wind_assets.farm.signals import Catalogue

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
_OTHER_SIGNALS_NAMED = 2
_QUOTE_LENGTH = 80


def advice_for(
    component: str, kind: str | None, unit: str | None = None, finding: str | None = None, indicator: str = ""
) -> str:
    if is_of_performance(indicator):
        return performance_advice(component, kind)
    if kind == "alarms":
        return f"{ALARM_ADVICE} {_ADVICE[component]}"
    if kind == "sensor":
        return sensor_advice(finding)
    return _HOT_ROTOR_ADVICE if (component, unit) == ("rotor", "°C") else _ADVICE[component]


def summarise(warning: Mapping[str, Any], detail: Mapping[str, Any], catalogue: Catalogue) -> str:
    """The finding, its context and the advice, from the columns and the indicator's `detail` at raising."""
    if warning["kind"] == "sensor" and "finding" in detail:
        return " ".join([*sensor_sentences(warning, detail, catalogue), warning["advice"]])
    subject = f"{warning['turbine_id']} {_words(warning['component'])}:"
    if is_of_performance(warning["indicator"]) and "change" in detail:
        subject = f"{warning['turbine_id']}:" if warning["kind"] == "sensor" else subject
        return " ".join([subject, *performance_sentences(warning, detail, catalogue), warning["advice"]])
    if warning["kind"] == "alarms" and "alarm" in detail:
        parts = [subject, f"{alarm_finding(warning, detail)}.", _last_work_order(warning), warning["advice"]]
        return " ".join(filter(None, parts))
    sentences = [
        f"{subject} {_finding(warning, catalogue)}.",
        _duration(detail),
        "What is expected rests on the sensors next to it." * detail.get("is_given_neighbours", False),
        _comparison("The other turbines", warning["peer_residual"], warning),
        _comparison(_sisters(warning["signal"], catalogue), detail.get("sister_residual"), warning),
        _other_signals(warning, catalogue),
        _alarms(warning),
        _last_work_order(warning),
        warning["advice"],
    ]
    return " ".join(filter(None, sentences))


def _finding(warning: Mapping[str, Any], catalogue: Catalogue) -> str:
    signal, kind, measured, expected = (warning[name] for name in ("signal", "kind", "measured", "expected"))
    has_reading = pd.notna(measured) and pd.notna(expected)
    beyond = f"{_words(warning['indicator'])} is at {warning['limit_ratio']:.2f} times its limit"
    if signal is None:
        return f"{beyond} ({_amount(measured, '')} against {_amount(expected, '')} expected)" if has_reading else beyond
    subject, unit = _label(signal, catalogue), warning["unit"] or ""
    if not has_reading:
        if kind == "sensor":
            return f"the {subject} sensor gives implausible readings"
        return f"{subject} behaves unusually ({beyond})"
    is_low = measured < expected
    verb = {"sensor": "sensor reads", "sudden": "has dropped to" if is_low else "has jumped to"}.get(kind, "is")
    # Rounded first, so that the three figures add up as they are printed.
    decimals = _decimals(measured - expected, unit)
    measured, expected = round(measured, decimals), round(expected, decimals)
    reading, gap, normal = (_amount(value, unit, decimals) for value in (measured, abs(measured - expected), expected))
    if kind == "trip":
        return f"the turbine stopped with the {subject} at {reading}, {gap} above its highest normal reading, {normal}"
    side = "below" if is_low else "above"
    return f"{subject} {verb} {reading}{' under high load' * (kind == 'load')}, {gap} {side} the expected {normal}"


def _duration(detail: Mapping[str, Any]) -> str | None:
    if hours := detail.get("invalid_hours_in_week"):
        return f"They were invalid for {hours:g} hours of production in the last week."
    if detail.get("is_never_cool"):
        days = f"any of the {detail['days_beyond']} judged days since {detail['since']}"
        return f"That is a daily mean. Its heat used to come and go, but it has not cooled down again on {days}."
    if "days_beyond" in detail and "since" in detail:
        side = "low" if detail.get("is_low") else "high"
        return f"That is a daily mean, and it was too {side} on {detail['days_beyond']} days since {detail['since']}."
    return None


def _sisters(signal: str | None, catalogue: Catalogue) -> str:
    group = catalogue[signal].sisters if signal is not None and signal in catalogue else None
    return f"This turbine's other {_words(group or 'matching')} readings"


def _comparison(subject: str, residual: float | None, warning: Mapping[str, Any]) -> str | None:
    if residual is None or warning["signal"] is None:
        return None
    unit = warning["unit"] or ""
    if not round(residual, _decimals(residual, unit)):
        return f"{subject} are as expected."
    return f"{subject} are {_amount(abs(residual), unit)} {'below' if residual < 0 else 'above'} expected."


def _other_signals(warning: Mapping[str, Any], catalogue: Catalogue) -> str | None:
    signals = (warning["signals"] or "").split(", ")
    others = [_label(name, catalogue) for name in signals if name and name != warning["signal"]]
    if not others:
        return None
    unnamed = len(others) - _OTHER_SIGNALS_NAMED
    return f"Also unusual: {', '.join(others[:_OTHER_SIGNALS_NAMED])}{f' and {unnamed} more' if unnamed > 0 else ''}."


def _alarms(warning: Mapping[str, Any]) -> str | None:
    if not (count := warning["related_alarm_count"]):
        return None
    return f"{count} related alarm{'s' * (count > 1)} came before it: {_shortened(warning['related_alarms'])}."


def _last_work_order(warning: Mapping[str, Any]) -> str | None:
    if warning["last_work_order_at"] is None:
        return None
    days = (warning["raised_at"] - warning["last_work_order_at"]).days
    ago = f"{days} day{'s' * (days > 1)}" if days else "less than a day"
    text = _shortened(warning["last_work_order"] or "")
    return f"The last work order on it was {ago} earlier" + (f': "{text}".' if text else ".")


def _shortened(text: str) -> str:
    line = " ".join(text.split()).rstrip(".")
    return line if len(line) <= _QUOTE_LENGTH else line[:_QUOTE_LENGTH].rsplit(" ", 1)[0] + " …"


def _label(signal: str, catalogue: Catalogue) -> str:
    return catalogue[signal].label if signal in catalogue else _words(signal)


def _decimals(value: float, unit: str) -> int:
    return 1 if unit == "°C" else 0 if abs(value) >= 100 else 1 if abs(value) >= 1 else 2


def _amount(value: float, unit: str, decimals: int | None = None) -> str:
    decimals = _decimals(value, unit) if decimals is None else decimals
    return f"{value:z.{decimals}f}{'' if unit in ('', '°') else ' '}{unit}"


def _words(name: str) -> str:
    return name.replace("_", " ")
