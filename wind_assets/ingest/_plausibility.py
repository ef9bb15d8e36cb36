"""What the values themselves say: codes for "no value", and units that cannot be the ones assumed."""

from collections.abc import Sequence

import numpy as np

from wind_assets.ingest._mapping import Column
from wind_assets.ingest._recipe import Recipe
from wind_assets.ingest._refusal import Refusal, shown
from wind_assets.ingest._settings import ScadaSettings
from wind_assets.ingest._table import Table

_USUAL_CODES = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0, -999999.0)
_LARGEST_TURBINE_KW = 30_000
_SAMPLE_ROWS = 5_000


class MissingCodes:
    """-999 is no temperature, but it is a fair reactive power: there it counts only in a table that uses the code."""

    def __init__(self, columns: Sequence[Column], recipe: Recipe[ScadaSettings], table: Table) -> None:
        self._columns, self._catalogue, self._notes = columns, recipe.catalogue, table.notes
        self._in_use = {code for code in recipe.settings.missing_values if not isinstance(code, str)}

    def blank(self, numbers: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
        for column in self._columns:
            values, lowest = numbers[column.position], self._catalogue[column.signal].min
            codes = np.intersect1d(values[values <= _USUAL_CODES[0]], _USUAL_CODES)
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
    columns: Sequence[Column], values: np.ndarray, lines: np.ndarray, recipe: Recipe[ScadaSettings], table: Table
) -> None:
    """Refuse values that do not fit the unit assumed for them. A stated unit is believed."""
    stride = len(lines) // _SAMPLE_ROWS + 1
    signals = {column.signal: row[::stride] for column, row in zip(columns, values, strict=True)}
    assumed = {column.signal: column for column in columns if column.unit is None}
    temperatures = [name for name in assumed if recipe.catalogue[name].is_temperature]
    suspects = [(name, "K", _is_kelvin(signals[name])) for name in temperatures]
    if len(suspects) < 2 or not all(is_odd.any() or np.isnan(signals[name]).all() for name, _, is_odd in suspects):
        suspects = []  # one hot column is a broken sensor
    if "ambient_temp_c" in assumed:
        suspects.append(("ambient_temp_c", "°F", _is_fahrenheit(signals["ambient_temp_c"])))
    for name in assumed.keys() & {"active_power_kw", "possible_power_kw"}:
        suspects.append((name, "W", _is_watts(signals[name], recipe.config.rated_power_kw)))
        suspects.append((name, "MW", _is_megawatts(signals[name], signals.get("wind_speed_ms"))))
    for name, unit, is_odd in sorted(suspects, key=lambda suspect: (suspect[1] != "K", suspect[0])):
        if is_odd.any():
            row, target = is_odd.argmax(), recipe.catalogue[name].unit
            raise Refusal(
                f"{signals[name][row]:g} in column {shown(table.header[assumed[name].position])} looks like {unit}, "
                f'not {target}. Set {name} = "{unit}" (or "{target}") under [scada.units] in farm.toml.',
                int(lines[::stride][row]),
            )


def _mostly(is_odd: np.ndarray, values: np.ndarray, share: float) -> np.ndarray:
    return is_odd & (is_odd.sum() > share * np.isfinite(values).sum())


def _is_kelvin(values: np.ndarray) -> np.ndarray:
    return _mostly((values > 225) & (values < 475), values, 0.9)


def _is_fahrenheit(ambient: np.ndarray) -> np.ndarray:
    is_hot = (ambient > 52) & (ambient < 125)
    return _mostly(is_hot, ambient, 0.5) & (len(np.unique(ambient[is_hot])) >= 3)


def _is_watts(power: np.ndarray, rated_kw: float | None) -> np.ndarray:
    # An idle turbine draws a few kW, so a calm day shows the unit too.
    is_huge = (power > (5 * rated_kw if rated_kw else _LARGEST_TURBINE_KW)) | (power < -1000)
    return _mostly(is_huge, power[power != 0], 0.3) & (len(np.unique(power[is_huge])) >= 2)


def _is_megawatts(power: np.ndarray, wind: np.ndarray | None) -> np.ndarray:
    """Power that follows a working wind, and yet stays tiny."""
    nowhere = np.zeros(len(power), bool)
    if wind is None or (power > _LARGEST_TURBINE_KW / 1000).any():
        return nowhere
    is_working = (wind > 5) & (power > 0.02)
    if is_working.sum() < max(6, 0.8 * (wind > 5).sum()) or not (
        np.ptp(wind[is_working]) and np.ptp(power[is_working])
    ):
        return nowhere
    return is_working & (np.corrcoef(wind[is_working], power[is_working])[0, 1] > 0.6)
