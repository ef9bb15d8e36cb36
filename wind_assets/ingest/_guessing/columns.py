"""Guesses at what the columns of an unknown vendor hold, from their names and some of their values."""

import re
import tomllib
from collections import defaultdict
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from wind_assets.farm.signals import standard_catalogue
from wind_assets.ingest._headers import plain, split_unit
from wind_assets.ingest._parsing.times import TimeReader
from wind_assets.ingest._refusal import Refusal, shown
from wind_assets.ingest._settings.recipe import SETTINGS
from wind_assets.ingest._settings.sections import FileSettings
from wind_assets.ingest._units import Conversion, conversion

TURBINE_NAME = r"(?i)(?<![a-z0-9])(?:wtg|wt|wea|wec|turbine|t)[ _-]?\d{1,3}(?![\d:])"
_COMPOUNDS = re.compile(r"(temperatur\w*|speed|direction|lager|leistung|drehzahl|geschwindigkeit|richtung|pwr|power)")
_OFTEN_SCALED = ("kW", "kvar", "kVA", "m/s", "Nm")
_SISTER_WORDS = {"1": 0, "2": 1, "3": 2, "u": 0, "v": 1, "w": 2, "front": 0, "rear": 1, "nde": 0, "de": 1}

Sample = dict[str, list[str]]
"""Some filled cells of each column, by its header."""


class Guess(NamedTuple):
    header: str
    doubt: str | None = None
    is_usable: bool = True


def guess_fields(sample: Sample, kind: str) -> dict[str, Guess]:
    """The columns of the turbine and the time, and the texts of a log."""
    free = dict(sample)
    found: dict[str, Guess] = {}

    def take(field: str, pattern: str, among: list[str], or_any: bool = False) -> None:
        among = [header for header in among if header in free]
        named = [header for header in among if re.search(_rules()["fields"][pattern], " ".join(_split(header)))]
        if candidates := named or (among if or_any else []):
            rivals = [header for header in among if header != candidates[0]] if pattern == "time" else candidates[1:]
            doubt = _rivals(rivals) if named else "told from its values alone"
            found[field] = Guess(candidates[0], doubt)
            del free[candidates[0]]

    times = [header for header, cells in sample.items() if _holds_times(header, cells)]
    if kind != "scada" and len(times) > 1:
        take("ended_at", "ended_at", times[1:], or_any=True)
    take("ts" if kind == "scada" else "started_at", "time", times, or_any=True)
    clock_times = [name for name, cells in free.items() if cells and re.fullmatch(r"\d\d?:\d\d(:\d\d)?", cells[0])]
    if "ended_at" in found:
        take("end_time_of_day", "ended_at", clock_times)
    take("time_of_day", "time", clock_times)
    words = [name for name, cells in free.items() if name not in times and cells and np.isnan(_numbers(cells)).all()]
    labels = [name for name, cells in free.items() if name in words or all(map(str.isdigit, cells))]
    take("turbine_id", "turbine_id", [name for name in labels if kind != "scada" or not _signals_for(name)])
    if "turbine_id" not in found:
        take("turbine_id", "turbine_id", [name for name in words if re.fullmatch(TURBINE_NAME, sample[name][0])], True)
    if kind != "scada":
        take("component", "component", words)
        if kind == "alarms":
            take("code", "code", list(free))
        longest_first = sorted(words, key=lambda name: -np.mean([len(cell) for cell in sample[name]]))
        take("message" if kind == "alarms" else "description", "text", longest_first, or_any=True)
        if kind == "alarms":
            take("status", "status", words)
    return {field: found[field] for field in SETTINGS[kind].fields if field in found}


def guess_signals(sample: Sample) -> dict[str, Guess]:
    candidates: dict[str, list[str]] = defaultdict(list)
    for header in sample:
        if names := _signals_for(header):
            sister = next((_SISTER_WORDS[word] for word in reversed(_split(header)) if word in _SISTER_WORDS), None)
            free = next((name for name in names if name not in candidates), names[0])
            candidates[free if sister is None or sister >= len(names) else names[sister]].append(header)
    guesses = {}
    for signal in filter(candidates.__contains__, standard_catalogue()):
        options = [_judged(signal, header, sample[header]) for header in candidates[signal]]
        best, *others = sorted(options, key=lambda guess: (not guess.is_usable, len(_split(guess.header))))
        doubts = filter(None, [best.doubt, _rivals([other.header for other in others])])
        guesses[signal] = best._replace(doubt="; ".join(doubts) or None)
    return guesses


def local_times(cells: list[str]) -> bool:
    """Whether the cells are times without an offset."""
    return bool(_read_times(cells))


def _judged(signal: str, header: str, cells: list[str]) -> Guess:
    facts, unit = standard_catalogue()[signal], split_unit(header)[1]
    stated = conversion(unit, facts.unit) if unit else None
    if unit and stated is None:
        return Guess(header, f"its unit {shown(unit)} does not convert to {facts.unit!r}", is_usable=False)
    numbers = _numbers(cells)
    if cells and np.isnan(numbers).mean() > 0.99:
        return Guess(header, "it holds no numbers", is_usable=False)
    values = (stated or Conversion()).apply(numbers[numbers > -999])
    if len(values) and facts.min is not None and facts.max is not None:
        middle = np.median(values)
        if not facts.min <= middle <= facts.max:
            return Guess(header, f"values around {middle:g} do not fit {facts.unit}; see [scada.units]")
    is_clear = stated or facts.unit not in _OFTEN_SCALED or plain(header) == plain(signal)
    return Guess(header, None if is_clear else f"no unit is stated, so {facts.unit} is assumed")


def _signals_for(header: str) -> list[str]:
    if own := [name for name in standard_catalogue() if plain(name) == plain(split_unit(header)[0])]:
        return own
    bare, unit = split_unit(header)
    meanings = _rules()["words"].items()
    words = {next((key for key, pattern in meanings if re.fullmatch(pattern, word)), word) for word in _split(bare)}
    if unit and plain(unit) and conversion(unit, "°C"):
        words.add("temp")
    if unit and conversion(unit, "rpm"):
        words.add("speed")
    if "other" in words:
        return []
    return next((rule["names"] for rule in _rules()["signals"] if words.issuperset(rule["words"])), [])


def _split(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", header[:200]).casefold()
    return re.findall(r"[^\W\d_]+|\d+", _COMPOUNDS.sub(r" \1 ", spaced.replace("_", " ")))


def _rivals(headers: list[str]) -> str | None:
    return f"could also be {' or '.join(map(shown, headers[:3]))}" if headers else None


def _numbers(cells: list[str]) -> np.ndarray:
    number = re.compile(r"[-+]?\d+([.,]\d*)?([eE][-+]?\d+)?")
    return np.array([float(cell.replace(",", ".")) if number.fullmatch(cell) else np.nan for cell in cells])


def _holds_times(header: str, cells: list[str]) -> bool:
    is_named = re.search(_rules()["fields"]["time"], " ".join(_split(header)))
    return bool(cells) and bool(is_named or np.isnan(_numbers(cells)).all()) and _read_times(cells) is not None


def _read_times(cells: list[str]) -> bool | None:
    """Whether they are local times, or None if they are no times."""
    for order in ("DMY", "MDY"):
        try:
            times = TimeReader(FileSettings(date_order=order), list).read(pa.array(cells[:20]), np.arange(20))
        except Refusal:
            continue
        return None if np.isnat(times.values).all() else bool(times.is_local.any())
    return None


@cache
def _rules() -> dict[str, Any]:
    return tomllib.loads((files("wind_assets.ingest") / "vendors" / "_guesses.toml").read_text(encoding="utf-8"))
