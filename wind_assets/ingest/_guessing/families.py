"""Tells what kind of sensor each column is, from its header, the turbine's other headers, and its values."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import permutations

import pandas as pd

from wind_assets.farm.signals import Signal, standard_catalogue
from wind_assets.ingest._guessing.headers import QUANTITIES, Reading, read_headers, rule_for
from wind_assets.ingest._guessing.values import is_about_zero, is_fast, wind_and_power
from wind_assets.ingest._headers import plain, split_unit
from wind_assets.ingest._mapping.unit_checks import intervals_per_hour
from wind_assets.ingest._refusal import shown
from wind_assets.ingest._units import catalogue_unit
from wind_assets.ingest._words import meaning, meanings

_NOT_A_READING = {"setpoint", "difference", "counter", "flag", "unwanted", "estimated", "possible", "relative"}
_OF_NODE = {"transmission": "gearbox", "nacelle_node": "nacelle", "rotor_node": "rotor"}
_SIDES = {"front", "rear", "drive_end", "non_drive_end"}
_WARMEST_HUB_C = 45
_MOST_COMPARED = 12


@dataclass(eq=False)
class Sensor:
    readings: dict[str, list[Reading]]
    """The sensor's columns by statistic, the mean first. A statistic has several if files name it differently."""
    family: str = ""
    """The signal's name without its number, such as `generator_bearing_temp_c`."""
    facts: Signal | None = None
    """The definition of a new signal. Set only if the catalogue has no signal that fits."""
    unsure_reasons: list[str] = field(default_factory=list)
    rank: tuple[int, ...] = ()
    """A sort key: the lower it is, the more clearly the header names the family."""
    has_catalogue_name: bool = False

    @property
    def reading(self) -> Reading:
        return next(iter(self.readings.values()))[0]

    @property
    def is_remote(self) -> bool:
        """Whether the sensor is on a met mast or a lidar, or gives a value for the whole farm."""
        return not self.reading.concepts.isdisjoint(("mast", "site"))

    @property
    def label(self) -> str:
        bare, unit = split_unit(self.reading.header)
        return (bare if unit and unit == self.reading.unit else self.reading.header).rpartition(": ")[2].strip(". ")


def sensors_in(columns: dict[str, pd.Series], tables: dict[str, set[int]], taken: Collection[str]) -> list[Sensor]:
    sensors = _grouped(read_headers(list(columns)), tables)
    concepts = {concept for sensor in sensors for concept in sensor.reading.concepts}
    speeds = (columns[one.reading.header] for one in sensors if one.reading.concepts & {"rpm", "speed"})
    has_gearbox = bool(concepts & {"gearbox", "gear_shaft"}) or any(name.startswith("gearbox") for name in taken)
    has_gearbox = has_gearbox or any(is_fast(speed) for speed in speeds)
    for sensor in sensors:
        _by_name(sensor)
    has_main_bearing = any(name.startswith("main_bearing") for name in [*taken, *(one.family for one in sensors)])
    for sensor in sensors:
        values = columns[sensor.reading.header]
        if not sensor.has_catalogue_name:
            _correct_by_values(sensor, values, has_gearbox)
        sensor.unsure_reasons += [
            f"{shown(word.text)} is taken for an abbreviation" for word in sensor.reading.guessed[:1]
        ]
        if not sensor.family and _is_temperature(sensor.reading):
            _unlisted_temperature(sensor, values, has_gearbox, has_main_bearing)
    _find_wind_and_power(sensors, columns, taken)
    _correct_energy_and_power(sensors, columns)
    _find_main_bearings(sensors, taken)
    return [sensor for sensor in sensors if sensor.family]


def _grouped(readings: list[Reading], tables: dict[str, set[int]]) -> list[Sensor]:
    sensors: list[Sensor] = []
    by_words: dict[tuple[str, ...], list[Sensor]] = {}
    for reading in sorted(readings, key=lambda reading: reading.statistic != "mean"):
        header_tables = tables.get(reading.header, {0})
        for sensor in by_words.setdefault(reading.words, []):
            others = sensor.readings.get(reading.statistic, [])
            if not any(header_tables & tables.get(other.header, {0}) or other.unit != reading.unit for other in others):
                sensor.readings[reading.statistic] = [*others, reading]
                break
        else:
            sensors.append(Sensor({reading.statistic: [reading]}))
            by_words[reading.words].append(sensors[-1])
    return sensors


def _by_name(sensor: Sensor) -> None:
    reading = sensor.reading
    catalogue_name = {plain(name): name for name in standard_catalogue()}.get(plain(split_unit(reading.header)[0]))
    rule = rule_for(reading.concepts) or rule_for(reading.concepts - {"mast", "site"})
    if rule is None and "temp" not in reading.concepts:
        rule = rule_for(reading.concepts - {concept for word in reading.guessed for concept in word.concepts})
    if catalogue_name and (rule is None or re.sub(r"_\d+(?=_)", "", catalogue_name) == rule["is"]):
        sensor.has_catalogue_name = True
    if rule is None or (rule.get("vague") and reading.unknown and meaning("component", reading.concepts)):
        return
    sensor.family = rule["is"]
    sensor.unsure_reasons += ["it is not measured on this turbine"] * sensor.is_remote
    sensor.unsure_reasons += [rule["unsure_because"]] if "unsure_because" in rule else []
    sensor.unsure_reasons += [f"the word {shown(word)} is unknown" for word in reading.unknown[:1]]
    extra = reading.concepts - {*re.split("[ |]", rule["needs"]), "filler", "active", "grid", "speed", "angle", "power"}
    place, is_weather_station = meanings("signals")["signals"].index(rule), "weather_node" in reading.concepts
    sensor.rank = ("mean" not in sensor.readings, place, is_weather_station, len(extra))
    if "counter" in reading.concepts or (sensor.family == "status_code" and reading.concepts != {"status", "filler"}):
        sensor.unsure_reasons.append("its name could mean something else")
    unit = catalogue_unit(reading.unit) if reading.unit else None
    facts = next(
        signal for name, signal in standard_catalogue().items() if re.sub(r"_\d+(?=_)", "", name) == rule["is"]
    )
    if {unit, facts.unit} == {"mm/s", "m/s²"}:  # neither converts to the other
        sensor.family = sensor.family.rpartition("_")[0] + ("_mms" if unit == "mm/s" else "_ms2")
        sensor.facts = Signal(unit=unit or "", component=facts.component, worse="high")


def _correct_by_values(sensor: Sensor, values: pd.Series, has_gearbox: bool) -> None:
    if sensor.reading.statistic != "mean":
        return
    fast, says = is_fast(values), sensor.reading.concepts
    if sensor.family == "wind_direction_deg" and is_about_zero(values):
        sensor.family = "wind_direction_relative_deg"
        sensor.unsure_reasons.append("it stays around 0, so it is taken as relative to the nacelle")
    elif sensor.family == "rotor_speed_rpm" and fast:
        sensor.family = "generator_speed_rpm"
        sensor.unsure_reasons.append("it is too fast for a rotor")
    elif sensor.family == "rotor_speed_rpm" and fast is None and not says & {"rotor", "rotor_node", "hub", "main"}:
        sensor.unsure_reasons.append("its name does not say which shaft it measures")
    elif sensor.family == "generator_speed_rpm" and fast is False and has_gearbox:
        sensor.family = "rotor_speed_rpm" if says & {"rotor", "rotor_node"} else sensor.family
        sensor.unsure_reasons.append("it is slow for a generator behind a gearbox")


def _is_temperature(reading: Reading) -> bool:
    is_other_unit = reading.unit is not None and catalogue_unit(reading.unit) not in ("°C", "°")
    return reading.concepts & QUANTITIES - {"power", "speed", "voltage", "position"} == {"temp"} and not (
        reading.concepts & _NOT_A_READING or is_other_unit
    )


def _unlisted_temperature(sensor: Sensor, values: pd.Series, has_gearbox: bool, has_main_bearing: bool) -> None:
    reading = sensor.reading
    says = reading.concepts - {"temp", "filler", "sensor"}
    sensor.rank = (True, len(meanings("signals")["signals"]), 0)
    if says - _SIDES == {"bearing"} and says & _SIDES and not reading.unknown:
        sensor.family = "gearbox_bearing_temp_c" if has_gearbox and has_main_bearing else "main_bearing_temp_c"
        sensor.unsure_reasons += ["its name does not say which bearing it is"] * has_gearbox
    elif says == {"bearing"} and has_gearbox and {"a", "b"}.intersection(reading.words) and not reading.unknown:
        sensor.family = "generator_bearing_temp_c"
        sensor.unsure_reasons.append("bearings A and B are usually the generator's")
    elif says == {"rotor"} and not reading.unknown:
        is_hub = has_gearbox and not values.median() > _WARMEST_HUB_C
        sensor.family = "hub_temp_c" if is_hub else "generator_rotor_temp_c"
        sensor.unsure_reasons += ["a rotor can be the turbine's or the generator's"] * (
            has_gearbox or not values.max() > _WARMEST_HUB_C
        )
    elif says == {"oil"} and not reading.unknown:
        sensor.family = "gearbox_oil_temp_c"
        sensor.unsure_reasons.append("its name does not say which oil it is")
    elif not (says or reading.unknown or reading.place is not None) and not values.median() > _WARMEST_HUB_C:
        sensor.family = "ambient_temp_c"
        sensor.unsure_reasons.append("its name does not say where it is measured")
    else:
        component = meaning("component", says)
        sensor.unsure_reasons += ["its component is unclear; set `component` under [signals]"] * (component is None)
        component = component or next((_OF_NODE[node] for node in _OF_NODE if node in says), None)
        sensor.unsure_reasons += [f"the word {shown(word)} is unknown" for word in reading.unknown[:1] if component]
        words = [
            word
            for word in reading.words
            if re.fullmatch(r"[a-z][a-z_]*|\d\d?", word) and word not in ("temp", *_OF_NODE)
        ]
        part = (component or "other").removesuffix("_group")
        words = [*part.split("_"), *(piece for word in words[:5] for piece in word.split("_"))]
        sensor.family = f"{'_'.join(dict.fromkeys(words))}_temp_c"
        sensor.facts = Signal.model_validate({"unit": "°C", "component": component or "other", "min": -50, "max": 200})


def _correct_energy_and_power(sensors: list[Sensor], columns: dict[str, pd.Series]) -> None:
    """Correct power and energy by their values: if one column is another's energy per interval, names do not count."""
    both = ("active_power_kw", "active_energy_kwh")
    found = [one for one in sensors if one.family in both and one.reading.statistic == "mean"]
    for energy, power in permutations(found[:_MOST_COMPARED], 2):
        values = columns[power.reading.header]
        count = intervals_per_hour(columns[energy.reading.header].reindex(values.index).to_numpy(), values.to_numpy())
        if count and energy.family != both[1]:
            energy.family = both[1]
            energy.unsure_reasons = [f"it is 1/{count} of {shown(power.reading.header)}, so it is taken for energy"]
        if count and power.family != both[0]:
            power.family = both[0]
            power.unsure_reasons = [f"it is {count} times {shown(energy.reading.header)}, so it is taken for power"]


def _find_main_bearings(sensors: list[Sensor], taken: Collection[str]) -> None:
    """Take a bearing for the main bearing if other headers name the gearbox and its own header does not."""
    gearbox = {"gearbox", "gear_shaft"}
    unnamed = [one for one in sensors if one.family == "gearbox_bearing_temp_c" and not one.reading.concepts & gearbox]
    has_main_bearing = any(name.startswith("main_bearing") for name in [*taken, *(one.family for one in sensors)])
    if any(one.reading.concepts & gearbox for one in sensors) and not has_main_bearing:
        for sensor in unnamed:
            sensor.family = "main_bearing_temp_c"
            sensor.unsure_reasons = [
                "other columns name the gearbox and this does not, so it is taken for the main bearing"
            ]


def _find_wind_and_power(sensors: list[Sensor], columns: dict[str, pd.Series], taken: Collection[str]) -> None:
    """Find wind speed and power by their values if no header names them, as in a language that we do not know."""
    wanted = ("wind_speed_ms", "active_power_kw")
    missing = [name for name in wanted if name not in {*taken, *(sensor.family for sensor in sensors)}]
    free = {
        one.reading.header: one
        for one in sensors
        if one.reading.statistic == "mean" and (one.family in wanted or not one.reading.concepts - {"filler"})
    }
    pair = wind_and_power({header: columns[header] for header in free}) if missing and not taken else None
    for name, header in zip(wanted, pair or (), strict=False):
        if name in missing and not free[header].family:
            free[header].family, free[header].unsure_reasons = (
                name,
                ["guessed from its values alone, which form a power curve"],
            )
