"""Recognises the usual headers of laboratories and condition monitoring systems, by `meanings/measurements.toml`."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from wind_assets.ingest._headers import split_unit
from wind_assets.ingest._mapping.tags import signal_in_file_name
from wind_assets.ingest._units import catalogue_unit
from wind_assets.ingest._words import Word, fits, meanings, vocabulary

_GROUPS = ("vibration", "lubricant")
_TRAILING_UNIT = re.compile(
    r"(?i)(?:[\s_,-]+(ppm|mg[/_]kg|cst|mm[2²][/_]s|mg ?koh[/_]?g|mm?[/_]?s[2²]?|in/s|ge?|per[ _]ml)|\s*(%|/ml))$"
)


class Recognised(NamedTuple):
    signals: tuple[str, ...]
    """One signal, or three for the three numbers of an ISO 4406 code."""
    is_place_assumed: bool


def with_unit_in_brackets(header: str) -> str:
    """Put a header's unit in brackets: `Iron (Fe) ppm` gives `Iron Fe (ppm)`.

    Brackets with unknown words are kept, because they may hold an unknown unit.
    """
    if trailing := _TRAILING_UNIT.search(header):
        header = f"{header[: trailing.start()]} ({trailing[1] or trailing[2]})"
    bare, bracket = split_unit(header)
    if bracket is None or (catalogue_unit(bracket) not in (None, "°C")):
        return header
    is_known = all(word.concepts or word.text.isdigit() or word.text == "c" for word in _words(bracket))
    return f"{bare} {bracket}" if is_known else header


def recognise(header: str, table_name: str = "") -> Recognised | None:
    """The catalogue's signals for a header. If it names no place, the name of the file or sheet may."""
    said, in_name = concepts_of(header), concepts_of(signal_in_file_name(table_name))
    for rules in (meanings("measurements")[group] for group in _GROUPS):
        quantity, place = _first_fit(rules["quantities"], said), _first_fit(rules["places"], said)
        if quantity is None or not _explain(said, rules["neutral"], quantity, place):
            continue
        place = place or _first_fit(rules["places"], in_name)
        if name := place["is"] if place else rules.get("usual_place"):
            return Recognised(tuple(f"{name}_{each}" for each in quantity["is"].split()), place is None)
    return None


def names_by_signal(found: Mapping[str, Recognised | None]) -> dict[str, list[str]]:
    """The headers that could be each signal. Headers that name the measuring place take precedence over the others."""
    stated: dict[str, list[str]] = defaultdict(list)
    assumed: dict[str, list[str]] = defaultdict(list)
    for name, recognised in found.items():
        for signal in recognised.signals if recognised else ():
            (assumed if recognised and recognised.is_place_assumed else stated)[signal].append(name)
    return {**assumed, **stated}


def concepts_of(header: str) -> set[str]:
    """A header's concepts, its numbers and unknown words, and its unit as `unit:<name>`."""
    bare, unit = split_unit(header)
    concepts = {concept for word in _words(bare) for concept in word.concepts or [word.text]}
    if not unit or not unit.strip("-"):
        return concepts
    return concepts | {f"unit:{'%' if '%' in unit else catalogue_unit(unit)}"}


def _words(text: str) -> list[Word]:
    return vocabulary("parts", "measured").words(text)


def _first_fit(rules: list[dict[str, str]], concepts: set[str]) -> dict[str, str] | None:
    return next((rule for rule in rules if fits(rule["needs"], concepts)), None)


def _explain(concepts: set[str], neutral: str, *rules: dict[str, str] | None) -> bool:
    texts = [neutral, *(f"{rule['needs']} {rule.get('allows', '')}" for rule in rules if rule)]
    explained = {"filler", *re.split(r"[ |]", " ".join(texts))}
    return all(concept in explained or concept.startswith("unit:") for concept in concepts)
