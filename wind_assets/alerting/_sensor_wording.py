"""The sentences of a warning about a sensor."""

from collections.abc import Mapping
from typing import Any

from wind_assets.farm.signals import Catalogue

_FINDINGS = {
    "absent": "has given no readings",
    "stuck": "is stuck at one value",
    "flat": "is stuck at one value",
    "zero": "reads zero where it cannot be",
    "invalid": "gives implausible readings",
    "offset": "has shifted, and reads {amount} too {side}",
    "erratic": "no longer follows what it should",
    "fallen_off": "reads the air and not the part, {amount} below normal",
    "swapped": "seems to be swapped with that of the {partner}",
}
_SOURCES = {"neighbours": "the other turbines", "parts": "the turbine's own temperatures"}
_ADVICE = {
    "absent": "Check that the export still has its column, under the same name, and then the sensor and its wiring.",
    "swapped": "Check the two cables: until they are put right, the turbine's own protection reads the wrong ones.",
    "fallen_off": "Check that the probe is still in its seat or, if it sits in oil, that the oil has not been lost.",
}
_USUAL_ADVICE = "Check the sensor and its wiring first: until it reads true, it cannot protect the part."
_OTHERS_NAMED = 3


def sensor_advice(finding: str | None) -> str:
    return _ADVICE.get(finding or "", _USUAL_ADVICE)


def sensor_sentences(warning: Mapping[str, Any], detail: Mapping[str, Any], catalogue: Catalogue) -> list[str]:
    def label(name: str) -> str:
        return catalogue[name].label if name in catalogue else name

    def source(name: str) -> str:
        return _SOURCES.get(name) or f"the {label(name)}"

    deviation, partner = detail.get("deviation", 0), detail.get("partner")
    amount, side = f"{abs(deviation):.1f} {warning['unit']}", "low" if deviation < 0 else "high"
    finding = _FINDINGS[detail["finding"]].format(amount=amount, side=side, partner=label(partner or ""))
    sentences = [
        f"{warning['turbine_id']}: the {label(warning['signal'])} sensor {finding}.",
        f"That began on {detail['since']}, and held for {detail['invalid_hours_in_week']:g} hours of production "
        "in the last week.",
    ]
    if not partner and (others := detail.get("others")):
        more = f" and {len(others) - _OTHERS_NAMED} more" * (len(others) > _OTHERS_NAMED)
        sentences.append(f"The same goes for {', '.join(map(label, others[:_OTHERS_NAMED]))}{more}.")
    if witnesses := detail.get("compared_with"):
        sentences.append(f"It was compared with {' and '.join(map(source, witnesses.split(', ')))}.")
    if partner:
        return [*sentences, "The readings are swapped back here, so both parts stay watched."]
    if stand_in := detail.get("replaced_by"):
        return [*sentences, f"An estimate from {source(stand_in)} stands in for it."]
    return [*sentences, "Its readings are not used."]
