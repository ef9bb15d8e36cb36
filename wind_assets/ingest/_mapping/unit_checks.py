"""Whether a column's values fit its unit, by physics and by the other columns. A header can be wrong too."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wind_assets.farm.drivers import POWER, WINDS
from wind_assets.ingest._headers import split_unit
from wind_assets.ingest._mapping.signal_columns import Column
from wind_assets.ingest._refusal import Refusal, SuggestedSetting, shown
from wind_assets.ingest._settings.reader_config import ReaderConfig
from wind_assets.ingest._settings.sections import ScadaSettings
from wind_assets.ingest._units import TEMPERATURES, Conversion, conversion, units_for

_LARGEST_TURBINE_KW, _SMALL_TURBINE_KW = 30_000, 100
_FASTEST_LARGE_ROTOR_RPM = 60
_COOL_PARTS_MAX_C = 130
"""Signals whose maximum is at most this are of oil, air or electronics, which never run at 100 °C for long."""
_PARTIAL_LOAD_MS = (3, 15)
"""Any turbine's lower half of the power curve lies well within these wind speeds."""
_LIGHT_WIND_MS, _FULL_LOAD_MS = 6, 11
_SAMPLE_ROWS, _FEWEST_ROWS = 5_000, 24
_Signals = dict[str, np.ndarray]


class _Misfit(NamedTuple):
    signal: str
    correction: Conversion
    """The further conversion that would make the values right."""
    rows: np.ndarray
    """Marks the rows that show the wrong unit."""


def refuse_wrong_units(
    readings: Sequence[tuple[Column, np.ndarray, np.ndarray]], reader_config: ReaderConfig[ScadaSettings]
) -> None:
    """Refuse the table if a column's converted values do not fit its stated or assumed unit.

    `readings` holds each column with its values and their line numbers. A unit from the settings is trusted, unless
    it is set for all files and this file's values clearly need no conversion.
    """
    columns = {column.signal: (column, lines[:: _stride(lines)]) for column, _, lines in readings}
    signals = {column.signal: values[:: _stride(lines)] for column, values, lines in readings}
    unset = [column for column, _, _ in readings if not column.is_set]
    for name, correction, is_odd in _misfits(signals, unset, reader_config):
        (column, lines), signal = columns[name], reader_config.catalogue[name]
        if is_odd.any() and (unit := _unit_that_gives(column.conversion.then(correction), signal.unit)):
            row, taken = is_odd.argmax(), column.unit or signal.unit
            key = TEMPERATURES if signal.is_temperature and _share_a_unit(readings, reader_config) else name
            written = (signals[name][row] - column.conversion.offset) / column.conversion.factor
            raise Refusal(
                f"{written:g} in column {shown(column.header)} looks like {unit}, not {taken}. Set "
                f'{key} = "{unit}" (or "{taken}") under [scada.units] in farm.toml, or under [scada.files.units] '
                "if other files differ.",
                int(lines[row]),
                SuggestedSetting(f"units.{key}", (unit, taken)),
            )
    converted = [column for column, _, _ in readings if column.is_set and column.conversion != (1, 0)]
    for name, correction, is_odd in (
        _misfits(signals, converted, reader_config) if "units" not in reader_config.overridden_keys else ()
    ):
        column, lines = columns[name]
        unit, written = reader_config.catalogue[name].unit, split_unit(column.header)[1]
        is_confirmed = written and conversion(written, unit) == column.conversion
        if is_odd.any() and not is_confirmed and np.allclose(column.conversion.then(correction), (1, 0)):
            raise Refusal(
                f"column {shown(column.header)} is set to {column.unit!r} for all files, but here that gives "
                f"{signals[name][is_odd.argmax()]:g} {unit}. Move the setting from "
                "[scada.units] to [scada.files.units], for only the files that use this unit.",
                int(lines[is_odd.argmax()]),
                SuggestedSetting(f"units.{name}", (unit, str(column.unit))),
            )


def intervals_per_hour(energy: np.ndarray, power: np.ndarray) -> int | None:
    """How many intervals make an hour, if `energy` is the energy of `power` in each interval. Otherwise None.

    For 10 minutes that is 6, whether the energy is in Wh, kWh or MWh.
    """
    with np.errstate(invalid="ignore"):
        is_loaded = (power > 0.1 * np.fmax.reduce(power, initial=0)) & (energy > 0)
    if is_loaded.sum() < _FEWEST_ROWS or power[is_loaded].std() < 0.05 * power[is_loaded].mean():
        return None
    quartiles = np.quantile(power[is_loaded] / energy[is_loaded], [0.25, 0.75])
    scales = 1000.0 ** np.arange(-2, 3)
    return next((count for count in (6, 4, 12, 60) for scale in scales if _near(quartiles, count * scale)), None)


def _near(values: np.ndarray | float, target: float) -> bool:
    return bool(np.all(np.abs(values / target - 1) < 0.08))


def _stride(lines: np.ndarray) -> int:
    return len(lines) // _SAMPLE_ROWS + 1


def _unit_that_gives(wanted: Conversion, target: str) -> str | None:
    known = ((unit, conversion(unit, target)) for unit in units_for(target))
    return next((unit for unit, candidate in known if candidate and np.allclose(candidate, wanted)), None)


def _share_a_unit(
    readings: Sequence[tuple[Column, np.ndarray, np.ndarray]], reader_config: ReaderConfig[ScadaSettings]
) -> bool:
    """Whether the setting `temperatures` would suit this table: some temperatures have no unit, or all have the
    same.
    """
    units = {column.unit for column, _, _ in readings if reader_config.catalogue[column.signal].is_temperature}
    return None in units or len(units) == 1


def _misfits(signals: _Signals, columns: list[Column], reader_config: ReaderConfig[ScadaSettings]) -> Iterator[_Misfit]:
    if not (checked := [column.signal for column in columns]):
        return
    has_unit = [column.signal for column in columns if column.unit]
    yield from _temperature_misfits(signals, checked, reader_config)
    wind, rated = signals.get(WINDS[0]), reader_config.config.rated_power_kw
    is_fast = signals.get("rotor_speed_rpm", np.zeros(1)) > _FASTEST_LARGE_ROTOR_RPM
    is_small = rated <= _SMALL_TURBINE_KW if rated else is_fast.mean() > 0.25
    for name in filter(checked.__contains__, (POWER, "possible_power_kw")):
        yield _Misfit(name, Conversion(1e-3), _is_watts(signals[name], rated))
        if not (is_small and name in has_unit):
            yield _Misfit(name, Conversion(1e3), _is_megawatts(signals[name], wind))
    if POWER in checked and _is_energy(signals, rated):
        yield _Misfit(POWER, Conversion(6), signals[POWER] > 0)
    if wind is not None and WINDS[0] in checked and len(signals.get(POWER, ())) == len(wind):
        is_rising = _on_the_lower_power_curve(signals[POWER], wind)
        usual = np.median(wind[is_rising]) if is_rising.any() else np.nan
        if usual < _PARTIAL_LOAD_MS[0] or usual > _PARTIAL_LOAD_MS[1]:
            yield _Misfit(WINDS[0], Conversion(3.6 if usual < _PARTIAL_LOAD_MS[0] else 1 / 3.6), is_rising)


def _temperature_misfits(
    signals: _Signals, checked: list[str], reader_config: ReaderConfig[ScadaSettings]
) -> Iterator[_Misfit]:
    """Find temperatures in a wrong unit. It takes two hot parts, because one alone may be a broken sensor."""
    catalogue, kelvin, fahrenheit = reader_config.catalogue, Conversion(1, -273.15), Conversion(5 / 9, -160 / 9)
    names = [name for name in checked if catalogue[name].is_temperature and not np.isnan(signals[name]).all()]
    if len(names) > 1 and all(_varies_within(signals[name], 225, 475, 1).any() for name in names):
        yield _Misfit(names[0], kelvin, _varies_within(signals[names[0]], 225, 475, 1))
    cool = [name for name in names if (catalogue[name].max or np.inf) <= _COOL_PARTS_MAX_C]
    boiling = [name for name in cool if _varies_within(signals[name], 100, 200).any()]
    if len(boiling) > 1:
        yield _Misfit(boiling[0], fahrenheit, _varies_within(signals[boiling[0]], 100, 200))
    if "ambient_temp_c" in names:
        yield _Misfit("ambient_temp_c", fahrenheit, _varies_within(signals["ambient_temp_c"], 52, 125))
    for name in names:
        yield _Misfit(name, Conversion(1, 273.15), _varies_within(signals[name], -300, -120))


def _is_energy(signals: _Signals, rated_kw: float | None) -> bool:
    """Whether "power" is really the energy of 10 minutes: a sixth of another power signal, or of the rated power."""
    power, wind = signals[POWER], signals.get(WINDS[0], np.empty(0))
    is_loaded = power > 0
    for other in (signals.get(name, power[:0]) for name in ("possible_power_kw", "apparent_power_kva")):
        if len(other) == len(power) and intervals_per_hour(power, other) == 6:
            return _near(np.nansum(other[is_loaded]) / power[is_loaded].sum(), 6)
    if not rated_kw or len(wind) != len(power) or not _near(6 * np.fmax.reduce(power, initial=0), rated_kw):
        return False
    # Rule out a turbine that is curtailed to a sixth. It reaches its maximum in a light wind, whereas energy follows
    # the whole power curve.
    is_rising = _on_the_lower_power_curve(power, wind)
    return bool(is_rising.any() and np.median(wind[is_rising]) > _LIGHT_WIND_MS and np.nanmax(wind) > _FULL_LOAD_MS)


def _on_the_lower_power_curve(power: np.ndarray, wind: np.ndarray) -> np.ndarray:
    """The rows of low power, if it rises with the wind as on a power curve."""
    highest = np.fmax.reduce(power, initial=0)
    rows = (power > 0.05 * highest) & (power < 0.5 * highest) & (wind > 0)
    if highest < _SMALL_TURBINE_KW or rows.sum() < _FEWEST_ROWS or not (np.ptp(power[rows]) and np.ptp(wind[rows])):
        return np.zeros(len(power), bool)
    return rows & (np.corrcoef(wind[rows], power[rows])[0, 1] > 0.8)


def _mostly(is_odd: np.ndarray, values: np.ndarray, share: float) -> np.ndarray:
    return is_odd & (is_odd.sum() > share * np.isfinite(values).sum())


def _varies_within(values: np.ndarray, low: float, high: float, fewest_levels: int = 3) -> np.ndarray:
    is_within = _mostly((values > low) & (values < high), values, 0.5)
    return is_within & (len(np.unique(values[is_within])) >= fewest_levels)


def _is_watts(power: np.ndarray, rated_kw: float | None) -> np.ndarray:
    # An idle turbine draws a few kW, so a calm day shows the unit too.
    is_huge = (power > (5 * rated_kw if rated_kw else _LARGEST_TURBINE_KW)) | (power < -1000)
    return _mostly(is_huge, power[power != 0], 0.3) & (len(np.unique(power[is_huge])) >= 2)


def _is_megawatts(power: np.ndarray, wind: np.ndarray | None) -> np.ndarray:
    """Mark the rows that suggest MW: the power follows the wind, but stays tiny."""
    nowhere = np.zeros(len(power), bool)
    if wind is None or len(wind) != len(power) or (power > _LARGEST_TURBINE_KW / 1000).any():
        return nowhere
    is_working = (wind > 5) & (power > 0.02)
    if is_working.sum() < max(6, 0.8 * (wind > 5).sum()) or not (
        np.ptp(wind[is_working]) and np.ptp(power[is_working])
    ):
        return nowhere
    return is_working & (np.corrcoef(wind[is_working], power[is_working])[0, 1] > 0.6)
