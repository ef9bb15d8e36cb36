"""What the values themselves say: codes for "no value", and units that cannot be the ones stated or assumed."""

from collections.abc import Iterator, Sequence

import numpy as np

from wind_assets.ingest._headers import split_unit
from wind_assets.ingest._mapping.signal_columns import Column
from wind_assets.ingest._opening.table import Table
from wind_assets.ingest._refusal import Doubt, Refusal, shown
from wind_assets.ingest._settings.recipe import Recipe
from wind_assets.ingest._settings.sections import ScadaSettings
from wind_assets.ingest._units import TEMPERATURES

_USUAL_CODES = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0, -999999.0)
_LARGEST_TURBINE_KW = 30_000
_COOL_PARTS_MAX_C = 130
"""Oil, air and electronics, which never run at 100 °C for long."""
_SAMPLE_ROWS = 5_000


class MissingCodes:
    """-999 is no temperature, but it is a fair reactive power: there it counts only in a table that uses the code."""

    def __init__(self, recipe: Recipe[ScadaSettings], table: Table) -> None:
        self._catalogue, self._notes = recipe.catalogue, table.notes
        self._in_use = {code for code in recipe.settings.missing_values if not isinstance(code, str)}

    def blank(self, columns: Sequence[Column], numbers: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
        for column in columns:
            values, lowest = numbers[column.position], self._catalogue[column.signal].min
            if not len(suspects := values[values <= _USUAL_CODES[0]]):
                continue
            codes = np.intersect1d(suspects, _USUAL_CODES)
            is_possible = column.conversion.apply(codes) >= (-np.inf if lowest is None else lowest)
            if len(codes) and not (values[~np.isin(values, codes)] < 0).any():
                is_possible[:] = False  # the column has no other negative value
            self._in_use.update(codes[~is_possible].tolist())
        if self._in_use:
            self._notes["no value"] = ", ".join(f"{code:g}" for code in sorted(self._in_use))
        return {position: self._blanked(values) for position, values in numbers.items()}

    def _blanked(self, values: np.ndarray) -> np.ndarray:
        is_blank = np.isinf(values)
        for code in self._in_use:
            is_blank |= values == code
        return np.where(is_blank, np.nan, values) if is_blank.any() else values


def refuse_wrong_units(
    readings: Sequence[tuple[Column, np.ndarray, np.ndarray]], recipe: Recipe[ScadaSettings]
) -> None:
    """Refuse the values, given with their lines, that do not fit their unit. One that the file states is believed."""
    columns = {column.signal: (column, lines[:: _stride(lines)]) for column, _, lines in readings}
    signals = {column.signal: values[:: _stride(lines)] for column, values, lines in readings}
    assumed = [column.signal for column, _, _ in readings if column.unit is None]
    for name, unit, is_odd in _suspects(signals, assumed, recipe):
        if is_odd.any():
            row, signal, (column, lines) = is_odd.argmax(), recipe.catalogue[name], columns[name]
            key = TEMPERATURES if signal.is_temperature else name
            raise Refusal(
                f"{signals[name][row]:g} in column {shown(column.header)} looks like {unit}, not {signal.unit}. Set "
                f'{key} = "{unit}" (or "{signal.unit}") under [scada.units] in farm.toml, or under [scada.files.units] '
                "if other files differ.",
                int(lines[row]),
                Doubt(f"units.{key}", (unit, signal.unit)),
            )
    for name, (column, lines) in columns.items():
        is_set_for_all = "units" not in recipe.own and column.conversion != (1, 0) and not split_unit(column.header)[1]
        if is_set_for_all and column.unit and (is_odd := _is_overconverted(name, column.unit, signals, recipe)).any():
            raise Refusal(
                f"column {shown(column.header)} is set to {column.unit!r} for all files, but here that gives "
                f"{signals[name][is_odd.argmax()]:g} {recipe.catalogue[name].unit}. Move the setting from "
                "[scada.units] to [scada.files.units], for the files that it is true of.",
                int(lines[is_odd.argmax()]),
            )


def _stride(lines: np.ndarray) -> int:
    return len(lines) // _SAMPLE_ROWS + 1


def _is_overconverted(
    name: str, unit: str, signals: dict[str, np.ndarray], recipe: Recipe[ScadaSettings]
) -> np.ndarray:
    """Values that were in our unit already."""
    values = signals[name]
    if (name, unit) == ("active_power_kw", "W") and (recipe.config.rated_power_kw or np.inf) > 100:
        return _is_megawatts(values, signals.get("wind_speed_ms"))
    if (name, unit) == ("active_power_kw", "MW"):
        return _is_watts(values, recipe.config.rated_power_kw)
    return _varies_within(values, -265, -120) & (unit == "K")


def _suspects(
    signals: dict[str, np.ndarray], assumed: list[str], recipe: Recipe[ScadaSettings]
) -> Iterator[tuple[str, str, np.ndarray]]:
    """A signal, another unit, and the rows that look like it. One hot column alone is a broken sensor."""
    catalogue = recipe.catalogue
    temperatures = [name for name in assumed if catalogue[name].is_temperature and not np.isnan(signals[name]).all()]
    if len(temperatures) > 1 and all(_varies_within(signals[name], 225, 475, 1).any() for name in temperatures):
        yield temperatures[0], "K", _varies_within(signals[temperatures[0]], 225, 475, 1)
    cool = [name for name in temperatures if (catalogue[name].max or np.inf) <= _COOL_PARTS_MAX_C]
    boiling = [name for name in cool if _varies_within(signals[name], 100, 200).any()]
    if len(boiling) > 1:
        yield boiling[0], "°F", _varies_within(signals[boiling[0]], 100, 200)
    if "ambient_temp_c" in temperatures:
        yield "ambient_temp_c", "°F", _varies_within(signals["ambient_temp_c"], 52, 125)
    for name in filter(assumed.__contains__, ("active_power_kw", "possible_power_kw")):
        yield name, "W", _is_watts(signals[name], recipe.config.rated_power_kw)
        yield name, "MW", _is_megawatts(signals[name], signals.get("wind_speed_ms"))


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
    """Power that follows a working wind, and yet stays tiny."""
    nowhere = np.zeros(len(power), bool)
    if wind is None or len(wind) != len(power) or (power > _LARGEST_TURBINE_KW / 1000).any():
        return nowhere
    is_working = (wind > 5) & (power > 0.02)
    if is_working.sum() < max(6, 0.8 * (wind > 5).sum()) or not (
        np.ptp(wind[is_working]) and np.ptp(power[is_working])
    ):
        return nowhere
    return is_working & (np.corrcoef(wind[is_working], power[is_working])[0, 1] > 0.6)
