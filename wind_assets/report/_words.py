"""How names, numbers and times are spelt. What is unknown shows as a dash, never as zero."""

import math
from datetime import date

UNKNOWN = "\N{EN DASH}"
_MINUS = "\N{MINUS SIGN}"
_CLOSINGS = {
    "recovery": "Closed because the readings were normal again",
    "repair": "Closed by a repair",
    "sensor_is_sound": "Closed because the sensor was found sound",
}


def words(name: str | None) -> str:
    return UNKNOWN if name is None else name.replace("_", " ")


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def heading(name: str | None) -> str:
    return sentence(words(name))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def day(moment: date | None) -> str:
    return UNKNOWN if moment is None else f"{moment:%Y-%m-%d}"


def minute(moment: date | None) -> str:
    return UNKNOWN if moment is None else f"{moment:%Y-%m-%d %H:%M}"


def number(value: float | None, decimals: int = 0) -> str:
    if value is None or math.isnan(value):
        return UNKNOWN
    return f"{value:z,.{decimals}f}".replace("-", _MINUS)


def percent(share: float | None, decimals: int = 0) -> str:
    return UNKNOWN if share is None else f"{number(100 * share, decimals)}%"


def amount(value: float | None, unit: str | None = None) -> str:
    if value is None:
        return UNKNOWN
    decimals = 1 if unit == "°C" else 0 if abs(value) >= 100 else 1 if abs(value) >= 1 else 2
    decimals += 0 < abs(value) < 0.1 and unit not in ("°C", "°", "%")  # a vibration can be 0.035 g
    return f"{number(value, decimals)}{'' if unit in ('%', '°') else ' '}{unit or ''}".strip()


def signed(value: float | None, unit: str | None = None) -> str:
    """A difference, such as +1.5 °C."""
    text = amount(value, unit)
    return f"+{text}" if value and value > 0 and text != amount(0, unit) else text


def closing(reason: str) -> str:
    """A warning's `close_reason` in words."""
    return _CLOSINGS.get(reason, f"Closed as {words(reason)}")


def p_value(value: float | None) -> str:
    return "< 0.001" if value is not None and value < 0.001 else number(value, 3)
