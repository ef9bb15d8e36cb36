"""Units in files, and their conversion to those of the catalogue."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

import numpy as np

TEMPERATURES = "temperatures"
"""The key under [scada.units] that stands for every temperature."""
PER_UNIT = "pu"
"""A share of the farm's rated power."""


class Conversion(NamedTuple):
    factor: float = 1.0
    offset: float = 0.0

    def apply(self, values: np.ndarray) -> np.ndarray:
        # Rounding removes floating-point error, so that 135700 W is the same number as 135.7 kW.
        return values if self == (1, 0) else np.round(values * self.factor + self.offset, 9)

    def then(self, other: "Conversion") -> "Conversion":
        return Conversion(self.factor * other.factor, self.offset * other.factor + other.offset)


def _prefixed(base: str) -> dict[str, Conversion]:
    return {f"k{base}": Conversion(), base: Conversion(1e-3), f"M{base}": Conversion(1e3)}


_UNITS: dict[str, dict[str, Conversion]] = {
    **{f"k{base}": _prefixed(base) for base in ("var", "VA", "Wh", "varh")},
    "kW": _prefixed("W") | {f"{name}/10min": Conversion(6 * energy.factor) for name, energy in _prefixed("Wh").items()},
    "°C": {"°C": Conversion(), "K": Conversion(1, -273.15), "°F": Conversion(5 / 9, -160 / 9)},
    "m/s": {
        "m/s": Conversion(),
        "km/h": Conversion(1 / 3.6),
        "mph": Conversion(0.44704),
        "kn": Conversion(1852 / 3600),
    },
    "°": {"°": Conversion(), "rad": Conversion(180 / math.pi)},
    "rpm": {"rpm": Conversion(), "rad/s": Conversion(30 / math.pi)},
    "Nm": {"Nm": Conversion(), "kNm": Conversion(1e3)},
    "V": {"V": Conversion(), "kV": Conversion(1e3)},
    "A": {"A": Conversion(), "kA": Conversion(1e3)},
    "Hz": {"Hz": Conversion()},
    "bar": {
        "bar": Conversion(),
        "mbar": Conversion(1e-3),
        "hPa": Conversion(1e-3),
        "kPa": Conversion(1e-2),
        "MPa": Conversion(10),
        "Pa": Conversion(1e-5),
        "psi": Conversion(0.0689476),
    },
    "hPa": {
        "hPa": Conversion(),
        "mbar": Conversion(),
        "kPa": Conversion(10),
        "Pa": Conversion(1e-2),
        "bar": Conversion(1e3),
    },
    "mm/s": {"mm/s": Conversion(), "in/s": Conversion(25.4)},
    "m/s²": {"m/s²": Conversion(), "mm/s²": Conversion(1e-3), "g": Conversion(9.80665), "mg": Conversion(9.80665e-3)},
    "": {"": Conversion(), "%": Conversion(0.01)},
    "g": {"g": Conversion(), "mg": Conversion(1e-3), "m/s²": Conversion(1 / 9.80665), "mm/s²": Conversion(1 / 9806.65)},
    "ppm": {"ppm": Conversion(), "mg/kg": Conversion(), "%": Conversion(1e4)},
    "cSt": {"cSt": Conversion(), "mm²/s": Conversion()},
    "mg KOH/g": {"mg KOH/g": Conversion()},
    "/ml": {"/ml": Conversion(), "/100 ml": Conversion(0.01)},
}
_SPELLINGS = {
    **dict.fromkeys(("degc", "oc", "celsius", "gradc", "degreec", "degreesc"), "c"),
    **dict.fromkeys(("degf", "fahrenheit"), "f"),
    **dict.fromkeys(("deg", "degree", "degrees", "o", "grad", "grados", "graus", "gradi"), ""),
    **dict.fromkeys(("mps", "ms1"), "ms"),
    **dict.fromkeys(("1min", "umin", "min1", "trmin", "rmin", "girimin", "omdrmin"), "rpm"),
    **dict.fromkeys(("kt", "knots"), "kn"),
    **dict.fromkeys(("ge", "grms"), "g"),
    **dict.fromkeys(("1ml", "perml", "countml", "countsml", "particlesml"), "ml"),
    **dict.fromkeys(("wt%", "%wt", "%w", "%mm", "vol%", "%vol", "%v"), "%"),
    "mmsrms": "mms",
    "ms2rms": "ms2",
    "kelvin": "k",
    "kph": "kmh",
    "mss": "ms2",
    "mmss": "mms2",
}
_CHINESE = {
    "摄氏度": "c",
    "千瓦时": "kwh",
    "千瓦": "kw",
    "兆瓦": "mw",
    "千乏": "kvar",
    "米/秒": "ms",
    "转/分": "rpm",
    "度": "",
}


def conversion(unit: str, target: str, rated_power_kw: float | None = None) -> Conversion | None:
    """How to get from `unit` to `target`, or None if they do not measure the same."""
    if unit == PER_UNIT and target in ("kW", "kvar", "kVA"):
        return Conversion(rated_power_kw) if rated_power_kw else None
    if target == "°C" and not _key(unit):
        return Conversion()
    known = _UNITS.get(target, {target: Conversion()})
    return next((found for name, found in known.items() if _key(name) == _key(unit)), None)


def units_for(target: str) -> list[str]:
    per_unit = [f"{PER_UNIT} (with rated_power_kw)"] if target in ("kW", "kvar", "kVA") else []
    return [*_UNITS.get(target, [target]), *per_unit]


def catalogue_unit(unit: str) -> str | None:
    """The unit of the catalogue that measures the same as `unit`."""
    return next((target for target, known in _UNITS.items() if _key(unit) in map(_key, known)), None)


@lru_cache(maxsize=1024)
def _key(unit: str) -> str:
    # Degree signs are dropped, because they rarely survive a change of code page.
    plain = unicodedata.normalize("NFKC", _CHINESE.get(unit, unit)).casefold()
    key = plain if re.search("[\u3400-\u9fff]", plain) else re.sub(r"[^a-z0-9%]", "", plain)
    return _SPELLINGS.get(key, key)
