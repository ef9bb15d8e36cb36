"""The tracks and the sentences of a warning that a vibration trend or an oil sample raised."""

import math
import re

from wind_assets.detectors.measurements.signals import is_lubricant
from wind_assets.detectors.warning_kind import Facts, WarningKind, amount, last_work_order, related_alarms

MEASUREMENT, LUBRICANT = "measurement", "lubricant"
_ADVICE = {
    "water": "Take a second sample, and check the breather, the seals and the cooler for water getting in.",
    "viscosity|acid": "Take a second sample, and check that the right lubricant was filled in and whether it has aged.",
    "silicon|iso_|particles": "Take a second sample, check the filter, the breather and the seals, and look for wear "
    "debris in the filter.",
}
_WEAR_ADVICE = "Take a second sample, look for wear debris in the filter and on the magnets, and inspect the part."
_VIBRATION_ADVICE = (
    "Have the spectra looked at for bearing and gear frequencies, check the sensor's mounting, and inspect the part."
)
_VIBRATION_PARTS = ("gearbox", "main_bearing", "generator_bearing")


class MeasurementKind(WarningKind):
    """Its indicator is `<signal>:measurement`. `measured` is one sample, or the median of the latest readings."""

    def track(self, signal: str | None, indicator: str) -> str:
        """Vibration, the lubricant and heat have separate tracks, so that no warning hides another."""
        return LUBRICANT if is_lubricant(signal or "") else MEASUREMENT

    def sentences(self, facts: Facts) -> list[str | None]:
        detail = facts.detail
        if "readings" not in detail:  # a method raised it, and not the measurements
            return super().sentences(facts)
        measured, expected = _amounts(facts["measured"], facts["expected"], facts.unit)
        basis = "on the other turbines" if detail["by_peers"] else "expected from this turbine's earlier readings"
        if detail["readings"] == 1 or detail["by_peers"]:
            when = f"It was measured on {detail['day']}." if detail["is_sample"] else None
        else:
            what = "samples" if detail["is_sample"] else "days with a reading"
            when = f"The value is the median of the last {detail['readings']} {what}, up to {detail['day']}."
        others = [facts.label(name) for name in facts["signals"].split(", ") if name != facts["signal"]]
        return [
            f"{facts['turbine_id']} {facts.part}: {facts.label(facts['signal'])} is {measured},",
            f"against {expected} {basis}.",
            when,
            _peers(facts),
            f"Also unusual: {', '.join(others)}." if others else None,
            related_alarms(facts),
            last_work_order(facts),
        ]

    def advice(self, facts: Facts) -> str:
        signal = facts["signal"] or ""
        if is_lubricant(signal):
            return next((text for words, text in _ADVICE.items() if re.search(words, signal)), _WEAR_ADVICE)
        is_vibration = facts["component"] in _VIBRATION_PARTS and facts.unit != "°C"
        return _VIBRATION_ADVICE if is_vibration else super().advice(facts)

    def latest(self, facts: Facts) -> str | None:
        if facts["latest_measured"] is None or facts["latest_expected"] is None:
            return None
        signal = facts["latest_signal"]
        unit = facts.catalogue[signal].unit if signal in facts.catalogue else ""
        measured, expected = _amounts(facts["latest_measured"], facts["latest_expected"], unit)
        return f"{facts.label(signal)} is {measured}, against {expected} expected."


def _amounts(measured: float, expected: float, unit: str) -> tuple[str, str]:
    """Both values as text, rounded alike: the larger to three digits, or to a whole number if it is 10 or more."""
    size = max(abs(measured), abs(expected))
    places = 0 if size >= 10 or not size else 2 - math.floor(math.log10(size))
    return amount(measured, unit, places), amount(expected, unit, places)


def _peers(facts: Facts) -> str | None:
    if facts["peer_residual"] is None:
        return None
    share = facts["peer_residual"] / (facts["measured"] - facts["expected"] or math.inf)
    if share < 0.2:
        return "The other turbines show no such change."
    return f"The other turbines have changed too, by {'less' if share < 0.8 else 'about as much or more'}."
