"""Gives each column of an unknown vendor its signal: one of the catalogue, or one that is declared for it."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cache
from itertools import count

import pandas as pd

from wind_assets.farm.signals import Signal, standard_catalogue, statistic_name
from wind_assets.ingest._guessing.families import Sensor, sensors_in
from wind_assets.ingest._guessing.headers import Reading
from wind_assets.ingest._guessing.values import follows, judge, judge_by_load
from wind_assets.ingest._headers import split_unit
from wind_assets.ingest._refusal import shown
from wind_assets.ingest._units import catalogue_unit, conversion

_OFTEN_SCALED = ("kW", "kvar", "kVA", "kWh", "kvarh", "Nm", "mm/s", "m/s²")
_SAME_SHARE = 0.1
_OF_ALL_SENSORS = ("wind_speed_ms", "pitch_angle_deg")
"""Signals for the turbine as a whole, which also have numbered versions. The operating state is derived from them."""


@dataclass
class Guess:
    headers: list[str]
    signal: Signal
    unsure_reasons: list[str] = field(default_factory=list)
    is_usable: bool = True
    unit: str | None = None
    """The unit to write into the settings, if the reader would not get it from the header."""


def guess_signals(
    columns: dict[str, pd.Series], tables: dict[str, set[int]] | None = None, taken: Collection[str] = ()
) -> dict[str, Guess]:
    """Guess the columns of each signal.

    `columns` hold one turbine's numbers by time, and `tables` says in which tables each header occurs. The signals
    in `taken` have their columns already. The caller must declare any signal that is not in the catalogue.
    """
    families: dict[str, list[Sensor]] = defaultdict(list)
    for sensor in sensors_in(columns, tables or {}, taken):
        families[sensor.family].append(sensor)
    assignment = _Assignment(columns, taken)
    for family in sorted(families, key=lambda family: (family != "wind_speed_ms", family != "active_power_kw")):
        assignment.add(family, families[family])
    order = {name: at for at, name in enumerate(standard_catalogue())}
    return dict(sorted(assignment.guesses.items(), key=lambda item: order.get(item[0], len(order))))


def family_of(name: str) -> str:
    return re.sub(r"_\d+(?=_)", "", name)


@cache
def _slots(family: str) -> list[str]:
    return [name for name in standard_catalogue() if family_of(name) == family]


class _Assignment:
    def __init__(self, columns: dict[str, pd.Series], taken: Collection[str]) -> None:
        self.guesses: dict[str, Guess] = {}
        self._columns, self._taken = columns, taken

    def add(self, family: str, sensors: list[Sensor]) -> None:
        slots = _slots(family)
        facts = sensors[0].facts or standard_catalogue()[slots[0]]
        judged = [
            (sensor, self._judged(slots[0] if slots else family, sensor, sensor.facts or facts)) for sensor in sensors
        ]
        usable = [sensor for sensor, guess in judged if guess.is_usable]
        quality = {
            sensor: (
                sensor.is_remote,
                bool(guess.unsure_reasons and not guess.unsure_reasons[0].startswith("no unit")),
                *sensor.rank,
            )
            for sensor, guess in judged
        }
        if not usable and slots and self._is_free(slots[0]):
            self._place(slots[0], sensors[0], facts)
        if family in _OF_ALL_SENSORS and usable:
            usable = self._place_overall(family, usable, quality)
            slots = slots[1:]
        elif len(slots) == 1 or family == "ambient_temp_c":
            usable = [sensor for sensor in usable if not sensor.is_remote] or usable
            usable.sort(
                key=lambda sensor: (quality[sensor], sensor.reading.place is not None, -self._with_wind(sensor))
            )
        left = self._place_sisters([slot for slot in slots if self._is_free(slot)], usable, facts)
        if facts.is_temperature or facts.worse or not slots:
            for sensor in left:
                self._declare(family, sensor, sensor.facts or facts, is_first=not slots)
        elif len(slots) == 1:
            self._name_rivals(slots[0], [sensor for sensor in left if self._is_rival(sensor, usable[0], quality)])

    def _is_rival(self, sensor: Sensor, chosen: Sensor, quality: dict[Sensor, tuple]) -> bool:
        """Whether `sensor` is worth naming as an alternative to `chosen`: its name fits as well, or its values
        differ.
        """
        if quality[sensor] == quality[chosen]:
            return True
        one, other = (self._columns[each.reading.header] for each in (sensor, chosen))
        is_mean = sensor.reading.statistic == chosen.reading.statistic == "mean"
        return is_mean and (one - other).abs().median() > _SAME_SHARE * other.abs().median()

    def _name_rivals(self, name: str, rivals: list[Sensor]) -> None:
        if name in self.guesses:
            self.guesses[name].unsure_reasons += [f"could also be {shown(one.reading.header)}" for one in rivals[:2]]

    def _place_overall(self, family: str, sensors: list[Sensor], quality: dict[Sensor, tuple]) -> list[Sensor]:
        """Choose the sensor for the unnumbered signal, and return the sensors for the numbered ones.

        If all sensors are numbered, the best of them also serves as the unnumbered signal.
        """
        if not all(one.is_remote for one in sensors):
            sensors = [one for one in sensors if not one.is_remote]
        numbered = [one for one in sensors if one.reading.place is not None or "anemometer" in one.reading.concepts]
        overall = [one for one in sensors if one not in numbered] or numbered
        best, *others = sorted(overall, key=lambda sensor: (quality[sensor], sensor.reading.place or 0))
        if self._is_free(family):
            self._place(family, best, standard_catalogue()[family])
            rivals = [one for one in others if one not in numbered and self._is_rival(one, best, quality)]
            self._name_rivals(family, rivals)
            return [] if numbered == [best] else numbered
        return numbered

    def _place_sisters(self, slots: list[str], sensors: list[Sensor], facts: Signal) -> list[Sensor]:
        """Assign sensors to numbered signals, and return those left over.

        Sensors keep the numbers in their headers if these are distinct. Otherwise they are numbered in order.
        """
        places = [sensor.reading.place or 0 for sensor in sensors]
        keeps_number = len(sensors) > 1 or facts.component in ("pitch", "yaw")
        if not (
            keeps_number and len(slots) > 1 and len(set(places)) == len(places) and max(places, default=0) < len(slots)
        ):
            places = list(range(len(sensors)))
        for place, sensor in zip(places, sensors, strict=True):
            if place < len(slots):
                self._place(slots[place], sensor, facts)
        return sensors[len(slots) :]

    def _place(self, name: str, sensor: Sensor, facts: Signal) -> None:
        for statistic in sensor.readings:
            if (statistic_signal := statistic_name(name, statistic)) in standard_catalogue():
                self.guesses[statistic_signal] = self._judged(
                    statistic_signal, sensor, standard_catalogue()[statistic_signal], statistic
                )

    def _declare(self, family: str, sensor: Sensor, facts: Signal, is_first: bool) -> None:
        if "mean" in sensor.readings:
            stem, ending = re.fullmatch(r"(.*?)((?:_temp)?_[a-z0-9]+)", family).groups()  # type: ignore[union-attr]
            names = (f"{stem}_{number}{ending}" if number > 1 else family for number in count(1 if is_first else 2))
            name = next(name for name in names if self._is_free(name) and name not in standard_catalogue())
            self.guesses[name] = self._judged(name, sensor, facts.model_copy(update={"label": sensor.label}))

    def _judged(self, name: str, sensor: Sensor, facts: Signal, statistic: str | None = None) -> Guess:
        readings = sensor.readings[statistic] if statistic else next(iter(sensor.readings.values()))
        reading = readings[0]
        if statistic is None and reading.statistic != "mean":
            name = statistic_name(name, reading.statistic)
            facts = standard_catalogue().get(name, facts)
        guess = Guess([one.header for one in readings], facts, [*sensor.unsure_reasons])
        guess.unsure_reasons += ["these seem to be one sensor's names in different files"] * (len(readings) > 1)
        stated, values = conversion(reading.unit, facts.unit) if reading.unit else None, self._columns[reading.header]
        if problem := _unit_problem(reading, facts):
            return Guess(guess.headers, facts, [problem], is_usable=False)
        if values.attrs.get("is_text"):
            return Guess(guess.headers, facts, ["it holds no numbers"], is_usable=False)
        verdicts = [
            judge(name, facts, values, stated),
            judge_by_load(name, values, *map(self._values, ("wind_speed_ms", "active_power_kw"))),
        ]
        guess.unsure_reasons += [verdict.unsure_because for verdict in verdicts if verdict.unsure_because]
        guess.is_usable = all(verdict.is_usable for verdict in verdicts)
        bracket = split_unit(reading.header)[1]
        is_in_bracket = bracket is not None and bracket == reading.unit
        if not is_in_bracket and (bracket is not None or stated not in (None, (1, 0))):
            guess.unit = reading.unit or facts.unit
        guess.unit = verdicts[0].unit or guess.unit
        if (
            not (stated or guess.unit)
            and facts.unit in _OFTEN_SCALED
            and not sensor.has_catalogue_name
            and facts.statistic == "mean"
        ):
            guess.unsure_reasons.append(f"no unit is stated, so {facts.unit} is assumed")
        return guess

    def _values(self, name: str) -> pd.Series | None:
        guess = self.guesses.get(name)
        return self._columns[guess.headers[0]] if guess and guess.is_usable else None

    def _with_wind(self, sensor: Sensor) -> float:
        wind = self._values("wind_speed_ms")
        if wind is None or sensor.family != "active_power_kw":
            return 0
        fit = follows(self._columns[sensor.reading.header], wind)
        return round(fit, 1) if fit == fit else 0

    def _is_free(self, name: str) -> bool:
        return name not in self._taken and name not in self.guesses


def _unit_problem(reading: Reading, facts: Signal) -> str | None:
    bracket = split_unit(reading.header)[1]
    if (
        reading.unit
        and conversion(reading.unit, facts.unit) is None
        and (facts.unit or catalogue_unit(reading.unit) != "°")
    ):
        per_interval = f"{reading.unit}/10min"
        if conversion(per_interval, facts.unit):
            return f'it is an energy; if it is per 10 minutes, give it the unit "{per_interval}" under [scada.units]'
        return f"its unit {shown(reading.unit)} does not convert to {facts.unit!r}"
    if bracket and not reading.unit and facts.unit not in ("°C", "") and bracket.lower() in reading.unknown:
        return f"its unit {shown(bracket)} is unknown; see [scada.units]"
    return None
