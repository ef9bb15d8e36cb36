"""The sentences of a warning: what was seen, and what to do about it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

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
_SENSOR_ADVICE = "Check the sensor and its wiring first: until it reads true, it cannot protect the part."


def advice_for(component: str, kind: str | None) -> str:
    return _SENSOR_ADVICE if kind == "sensor" else _ADVICE[component]


def summarise(warning: Mapping[str, Any], catalogue: Catalogue) -> str:
    """The finding, its context and the advice, from the columns that were known at raising."""
    sentences = [f"{warning['turbine_id']} {_words(warning['component'])}: {_finding(warning, catalogue)}."]
    if count := warning["related_alarm_count"]:
        sentences.append(f"{count} related alarm{'s' * (count > 1)} came before it.")
    if warning["last_work_order_at"] is not None:
        days = (warning["raised_at"] - warning["last_work_order_at"]).days
        sentences.append(f"The last work order on it was {days} day{'s' * (days != 1)} earlier.")
    return " ".join([*sentences, warning["advice"]])


def _finding(warning: Mapping[str, Any], catalogue: Catalogue) -> str:
    signal, measured, expected = warning["signal"], warning["measured"], warning["expected"]
    subject = None if signal is None else catalogue[signal].label if signal in catalogue else _words(signal)
    unit = warning["unit"] or ""
    beyond = f"{_words(warning['indicator'])} is at {warning['limit_ratio']:.2f} times its limit"
    if subject is None:
        if pd.isna(measured) or pd.isna(expected):
            return beyond
        return f"{beyond} ({_amount(measured, '')} against {_amount(expected, '')} expected)"
    if pd.isna(measured) or pd.isna(expected):
        if warning["kind"] == "sensor":
            return f"the {subject} sensor gives implausible readings"
        return f"{subject} behaves unusually ({beyond})"
    verb = {"sensor": "sensor reads", "sudden": "has jumped to"}.get(warning["kind"], "is")
    if warning["kind"] == "sudden" and measured < expected:
        verb = "has dropped to"
    text = (
        f"{subject} {verb} {_amount(measured, unit)}, {_amount(abs(measured - expected), unit)} "
        f"{'below' if measured < expected else 'above'} the expected {_amount(expected, unit)}"
    )
    text += {"load": " under high load", "sisters": " and apart from its sister sensors"}.get(warning["kind"], "")
    if pd.notna(peers := warning["peer_residual"]):
        text += f", while the other turbines are {_amount(abs(peers), unit)} {'below' if peers < 0 else 'above'} theirs"
    return text


def _amount(value: float, unit: str) -> str:
    decimals = 1 if unit == "°C" else 0 if abs(value) >= 100 else 1 if abs(value) >= 1 else 2
    return f"{value:.{decimals}f}{'' if unit in ('', '°') else ' '}{unit}"


def _words(name: str) -> str:
    return name.replace("_", " ")
