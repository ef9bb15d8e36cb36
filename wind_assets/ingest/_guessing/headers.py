"""Parses a signal's header into concepts, statistic, unit and number, and finds the rule that they fit."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from wind_assets.ingest._headers import split_unit
from wind_assets.ingest._units import catalogue_unit
from wind_assets.ingest._words import Word, fits, meanings, vocabulary

QUANTITIES = frozenset({
    "temp", "pressure", "vibration", "acceleration", "particles", "speed", "rpm", "direction", "position", "angle",
    "power", "reactive", "apparent", "power_factor", "energy", "current", "voltage", "frequency", "torque", "status",
    "level", "curtailment",
})  # fmt: skip
_OF_UNIT = {
    **{"°C": "temp", "bar": "pressure", "rpm": "rpm", "m/s": "speed", "kW": "power", "kvar": "reactive"},
    **{"kVA": "apparent", "kWh": "energy", "kvarh": "energy", "Hz": "frequency", "Nm": "torque", "V": "voltage"},
    **{"A": "current", "mm/s": "vibration", "m/s²": "acceleration", "°": "angle"},
}
_OF_LETTER = {"t": "temp", "p": "power", "q": "reactive", "w": "power", "v": "voltage", "u": "voltage", "i": "current"}
_OF_LETTER |= {"a": "current", "n": "rpm", "f": "frequency", "s": "apparent"}
_PLACES = {"front": 0, "rear": 1, "non_drive_end": 0, "drive_end": 1}
_LETTERS = {letter: place for three in ("abc", "uvw", "rst") for place, letter in enumerate(three)}
_TRAILING_UNIT = re.compile(
    r"(?:^|[\s_.,/-]+|(?<=[a-z])(?=[A-Z]))"
    r"((?i:[km]?(?:wh|varh?|va)|[km]w|mps|m[/_]s2?|mm[/_]s2?|ms2?|km[/_]?h|rpm|(?:r|u|tr)[/_]min|m?bar|[hkm]pa|psi|hz|k?nm|deg_?[cf]?|°[cf]?|[º℃]c?))$"
)
_INTERVAL = re.compile(
    r"(?i)(?<![\d])(?:(?:10|15|30|60|600)[ _-]?|(?<![a-z])[1-5])(?:min(?:utes?)?|m|s|sec(?:onds?)?|秒|分钟)(?![a-z])"
    r"|(?<!\d)\d+(?:秒|分钟)"
)
_HIGHEST_NUMBER = 12


class Reading(NamedTuple):
    header: str
    words: tuple[str, ...]
    """The header's concepts, numbers and unknown words in order, without the statistic. They identify the sensor."""
    concepts: frozenset[str]
    unknown: tuple[str, ...]
    statistic: str
    unit: str | None
    """The unit as written in the header, if it is one that we know."""
    place: int | None
    """The sensor's position among matching sensors, such as three phases, counted from 0."""
    guessed: tuple[Word, ...] = ()
    """The header's letters and words that were taken for abbreviations."""


def read_headers(headers: Sequence[str]) -> list[Reading]:
    """Parse all headers of a table. An unknown word that many of them share, such as a vendor's prefix, is ignored."""
    parts = [_parts(header) for header in headers]
    vague = ({word.text for word in words if _is_unknown(word) or word.concepts == ("site",)} for words, _ in parts)
    counts = Counter(text for texts in vague for text in texts)
    shared = {text for text, count in counts.items() if count >= max(4, len(headers) / 4) or count == len(headers) > 1}
    prefix = _shared_prefix([words for words, _ in parts])
    return [
        _reading(header, words[prefix:], unit, shared) for header, (words, unit) in zip(headers, parts, strict=True)
    ]


def rule_for(concepts: frozenset[str]) -> dict[str, Any] | None:
    rules = meanings("signals")
    for rule in rules["signals"]:
        if fits(rule["needs"], concepts):
            explained = re.split(r"[ |]", f"{rule['needs']} {rule.get('allows', '')} {rules['neutral']}")
            if concepts.issubset(explained):
                return rule
    return None


def _parts(header: str) -> tuple[list[Word], str | None]:
    says = vocabulary("parts", "measures", "short")
    name = re.sub(r" #\d+$", "", header)
    bare, unit = split_unit(name)
    is_letter = unit is not None and len(unit) == 1 and unit in "ABCV" and catalogue_unit(unit) != "°C"
    if (
        unit is None
        or catalogue_unit(unit) is None
        or (is_letter and says.concepts(bare) & QUANTITIES - {"current", "voltage"})
    ):
        trailing = _TRAILING_UNIT.search(name) if unit is None else None
        bare, unit = (name[: trailing.start()], trailing[1]) if trailing else (name, None)
    words = says.words(_INTERVAL.sub(" ", bare) + header[len(name) :])
    return words, None if unit is None or unit.strip("-") == "" or catalogue_unit(unit) is None else unit


def _shared_prefix(headers: list[list[Word]]) -> int:
    """The length in words of a prefix such as `Wind farm North: `, which all headers share and which means nothing."""
    common = 0
    for at, words in enumerate(zip(*headers, strict=False)):
        if len(headers) < 3 or len(set(words)) > 1:
            break
        common = at + 1 if words[0].is_guess or not words[0].concepts else common
    return common


def _reading(header: str, words: list[Word], unit: str | None, shared: set[str]) -> Reading:
    tails = [False, *(word.text in shared for word in words)]
    words = [
        word
        for word, is_tail in zip(words, tails, strict=False)
        if word.text not in shared and not (is_tail and word.text.isdigit())
    ]
    concepts = {concept for word in words for concept in word.concepts}
    if "deviation" in concepts:
        is_angle = concepts & {"yaw", "direction", "vane", "angle", "wind"} and not concepts & {
            "std",
            "pitch",
            "blade",
            "speed",
        }
        concepts = concepts - {"deviation"} | {"relative" if is_angle else "std"}
    statistic = next((name for name in ("std", "max", "min") if name in concepts), "mean")
    concepts -= {
        "std",
        "max",
        "min",
        "mean",
        *["current"] * bool(concepts & QUANTITIES - {"current", "level", "status"}),
    }
    letters = [word.text for word in words if len(word.text) == 1 and word.text.isascii() and word.text.isalpha()]
    implied, letter = _implied(concepts, unit, letters)
    marks = [word for word in words if word.text != letter]
    concepts |= implied | {axis for axis in "xy" if axis in letters and concepts & {"vibration", "acceleration"}}
    places = [place for word in marks if (place := _place(word)) is not None]
    names = tuple(
        name
        for word in marks
        for name in word.concepts or [word.text]
        if name in concepts - {"filler"} or not word.concepts
    )
    unknown = tuple(word.text for word in marks if _is_unknown(word) and not word.is_guess)
    is_by_letter = letter is not None and not concepts - implied - {"filler"} and not implied & {"power", "reactive"}
    guessed = (*(word for word in words if word.is_guess), *[Word(letter or "")] * is_by_letter)
    return Reading(
        header,
        (*names, *sorted(implied - set(names))),
        frozenset(concepts),
        unknown,
        statistic,
        unit,
        places[-1] if places else None,
        guessed,
    )


def _implied(concepts: set[str], unit: str | None, letters: list[str]) -> tuple[set[str], str | None]:
    """The quantity that the unit or a symbol such as `P` stands for, and the symbol if one was used."""
    of_unit = _OF_UNIT.get(catalogue_unit(unit) or "") if unit else None
    letter = None if concepts & QUANTITIES - {"reactive"} else next((one for one in letters if one in _OF_LETTER), None)
    if of_unit in ("reactive", "apparent") or (unit and catalogue_unit(unit) == "kvarh"):
        return {of_unit or "", "apparent" if of_unit == "apparent" else "reactive"}, letter
    if concepts & QUANTITIES - {"reactive"}:
        return ({"energy"} if of_unit == "energy" else set()), None
    if of_unit:
        is_wind = of_unit == "speed" and not concepts - {"filler"}
        return {of_unit, *["wind"] * is_wind}, letter if _OF_LETTER.get(letter or "") == of_unit else None
    if letter is None or (letter in "auvw" and concepts & {"pitch", "blade", "wind", "winding", "vane", "anemometer"}):
        return set(), None
    if letter == "p" and concepts & {"oil", "hydraulic", "brake", "water"}:
        return {"pressure"}, letter
    return {_OF_LETTER[letter]}, letter


def _place(word: Word) -> int | None:
    if word.text.isdecimal():
        return int(word.text) - 1 if len(word.text) < 4 and 0 < int(word.text) <= _HIGHEST_NUMBER else None
    return _PLACES.get(word.concepts[0]) if word.concepts else _LETTERS.get(word.text)


def _is_unknown(word: Word) -> bool:
    return (
        (word.is_guess or not word.concepts)
        and not word.text.isdigit()
        and (len(word.text) > 1 or not word.text.isascii())
    )
