"""The sentences of a warning about lost power, a changed curve or a drifting anemometer."""

from wind_assets.detectors.warning_kind import Facts
from wind_assets.farm.directions import HEADING, VANE
from wind_assets.farm.drivers import POWER, SPEEDS, WINDS
from wind_assets.farm.signals import Catalogue

_ADVICE = {
    "pitch": "Check the blades' zero marks against the angles that the controller shows, and the pitch drives.",
    "yaw": "Check that the wind vane is fixed and points along the nacelle, and the yaw offset in the controller.",
}
_POWER_ADVICE = (
    "Check for a changed power mode or controller setting, the anemometer, the pitch and yaw calibration, "
    "and the blades for dirt or damage."
)
_ANEMOMETER_ADVICE = "Check the anemometer, its mounting and its calibration in the controller."


def advice(component: str, kind: str | None) -> str:
    return _ANEMOMETER_ADVICE if kind == "sensor" else _ADVICE.get(component, _POWER_ADVICE)


def sentences(facts: Facts) -> list[str]:
    """The warning's sentences. The first is the finding, and is written to follow the turbine's name."""
    detail, catalogue = facts.detail, facts.catalogue
    signal, change, power = facts["signal"], detail["change"], detail.get("power_change")
    lasted = f"This showed on {detail['days_beyond']} days since {detail['since']}."
    if signal in WINDS and power is not None:
        finding = (
            f"the anemometer has drifted, and reads about {_percent(power / -detail['steepness'], 'high', 'low')}."
        )
        return [
            finding,
            f"Power is {_percent(power, 'above', 'below')} its curve, but the wind at the nearby turbines shows "
            "that the cause is the anemometer and not the turbine.",
            *["The anemometer is the likelier cause, but we are not sure."] * (not detail.get("is_sure", True)),
            lasted,
        ]
    lines = [f"{_finding(signal, change, catalogue)}.", lasted]
    if power is not None and power < -1 and detail["lost_kwh"] > 0:
        loss = "" if signal == POWER else f"Power is {-power:.1f}% below its curve. "
        lines.append(f"{loss}The energy lost since then is about {detail['lost_kwh'] / 1000:.1f} MWh.")
    elif power is not None:
        lines.append("No lost energy shows so far.")
    if signal == POWER:
        has_peers, has_neighbours = (detail.get(name) is not None for name in ("peer_change", "wind_change"))
        lines += ["A loss that the other turbines of its type share is not counted."] * has_peers
        if not has_neighbours:
            lines.append(
                "An anemometer that reads high would look the same, and no nearby turbine could rule that out."
            )
        elif detail.get("is_sure", True):
            lines.append("The wind at the nearby turbines does not point to a faulty anemometer.")
        else:
            lines.append("The wind at the nearby turbines is too unsteady to rule out an anemometer that reads high.")
    return lines


def _finding(signal: str, change: float, catalogue: Catalogue) -> str:
    label, angle = catalogue[signal].label, f"{abs(change):.1f}°"
    side = "above" if change > 0 else "below"
    if signal == POWER:
        return f"power at part load is {_percent(change, 'above', 'below')} what its wind should give"
    if signal in SPEEDS:
        return f"{label} is {_percent(change, 'above', 'below')} what is usual for the power"
    if signal == HEADING:
        return f"the nacelle's direction has shifted by {angle} against that of the nearby turbines"
    if signal == VANE:
        return f"the wind's direction against the nacelle has shifted by {angle}"
    if catalogue[signal].sisters:
        return f"the {label} is {angle} {side} that of the other blades"
    return f"the {label} at part load is {angle} {side} what is usual for the power"


def _percent(change: float, more: str, less: str) -> str:
    return f"{abs(change):.1f}% {more if change > 0 else less}"
