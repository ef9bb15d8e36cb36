"""Checks that a column's values fit its name: their range, their kind, and how they follow the wind."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wind_assets.farm.signals import Signal
from wind_assets.ingest._units import Conversion, conversion, units_for

_FEWEST_ROWS = 100
"""With fewer rows, any signal may happen to rise steadily, or not to follow the wind."""
_FASTEST_ROTOR_RPM = 60
_CHECKED_WHEN_READ = ("active_power_kw", "possible_power_kw")
"""The units of these signals, like those of temperatures, are checked later by `try_files`."""
_TOLD_BY_RANGE = ("bar", "hPa", "kWh", "kvarh")
_LEAST_BAR = 0.01
_FOLLOWS = 0.5
_WARMED_BY_LOAD = ("generator_stator", "gearbox_bearing")


class Verdict(NamedTuple):
    unsure_because: str | None = None
    is_usable: bool = True
    unit: str | None = None
    """Another unit, in which the values would fit."""


def judge(name: str, signal: Signal, values: pd.Series, stated: Conversion | None) -> Verdict:
    """Check a column's values against its signal, without looking at other columns. `values` are sorted by time."""
    known = values[values > -999].dropna() if signal.min is None or signal.min > -999 else values.dropna()
    if known.empty:
        return Verdict("the rows that were looked at are empty")
    is_long, is_state = len(known) >= _FEWEST_ROWS, name in ("status_code", "curtailment_flag")
    steps = np.diff(known)
    is_rising = len(steps) > 2 and (steps >= 0).all() and (steps > 0).sum() > 2
    is_total = signal.unit in ("kWh", "kvarh") or name.endswith("_count")
    if is_rising and (is_total or (is_long and (steps > 0).mean() > 0.1)):
        return Verdict("it only rises, like a counter", is_usable=False)
    if set(known) == {0, 1} and not (is_state or is_total or signal.unit == ""):
        return Verdict("it holds only 0 and 1, like a flag", is_usable=False)
    if name == "status_code" and (known % 1 != 0).mean() > 0.2:
        return Verdict("it holds fractions, which are no codes", is_usable=False)
    scale = stated or Conversion()
    middle = float((scale._replace(offset=0) if signal.statistic == "std" else scale).apply(np.array(known.median())))
    if not _fits(middle, signal):
        if signal.statistic == "mean" and (signal.is_temperature or name in _CHECKED_WHEN_READ) and stated:
            return Verdict(f"values around {middle:g} {signal.unit} do not fit the header's unit")
        others = units_for(signal.unit) if signal.unit in _TOLD_BY_RANGE else [signal.unit] * bool(stated)
        for unit in sorted(others, key=lambda unit: unit != "kPa"):
            if _fits(known.median() * (conversion(unit, signal.unit) or scale).factor, signal):
                return Verdict(f"values around {known.median():g} would fit {unit}, so that is assumed", unit=unit)
        return Verdict(
            f"values around {middle:g} do not fit {signal.unit or 'this signal'}; see [scada.units]",
            bool(signal.unit) and not stated,
        )
    is_tiny = signal.unit == "bar" and signal.statistic == "mean" and 0 < middle < _LEAST_BAR and scale.factor < 1
    if is_tiny and "filter" not in name and _fits(known.median(), signal):
        return Verdict(f"values around {known.median():g} would fit bar, so that is assumed", unit="bar")
    if is_long and known.nunique() == 1 and signal.statistic == "mean" and signal.component and not is_total:
        return Verdict(f"it is always {known.iloc[0]:g} in the rows that were looked at")
    if name == "ambient_temp_c" and is_long and middle > 45:
        return Verdict(f"values around {middle:g} are too warm for the air")
    return Verdict()


def judge_by_load(name: str, values: pd.Series, wind: pd.Series | None, power: pd.Series | None) -> Verdict:
    if name.startswith("reactive_power") and power is not None and values.abs().median() > 1.5 * max(power.max(), 300):
        return Verdict("it is far larger than the active power", is_usable=False)
    if name in ("active_power_kw", "possible_power_kw", "rotor_speed_rpm", "generator_speed_rpm", "torque_nm"):
        if wind is not None and wind.std() > 1 and follows(values, wind) < _FOLLOWS:
            return Verdict("it does not follow the wind")
    elif power is not None and name.startswith((*_WARMED_BY_LOAD, "ambient")) and power.std() > 0.15 * power.max() > 0:
        with_load = follows(values, power.ewm(halflife=6).mean())
        if name.startswith(_WARMED_BY_LOAD) and name.endswith("_temp_c") and with_load < 0:
            return Verdict("it does not rise with the load")
        if name.startswith("ambient") and name.endswith("_temp_c") and with_load > 0.85:
            return Verdict("it rises with the load, which outdoor air does not")
    return Verdict()


def follows(values: pd.Series, driver: pd.Series) -> float:
    """The rank correlation of `values` with `driver`. NaN if there are too few rows, or if either is constant."""
    both = np.array([values, driver if driver.index.equals(values.index) else driver.reindex(values.index)])
    both = both[:, ~np.isnan(both).any(0)]
    if both.shape[1] < _FEWEST_ROWS or not np.ptp(both, axis=1).all():
        return np.nan
    return float(np.corrcoef([pd.Series(row).rank() for row in both])[0, 1])


def is_fast(speeds: pd.Series) -> bool | None:
    """Whether a shaft turns too fast to be the rotor. None if it never turned."""
    return None if not speeds.max() > 3 else bool(speeds.quantile(0.9) > _FASTEST_ROTOR_RPM)


def is_about_zero(degrees: pd.Series) -> bool:
    """Whether angles stay around zero, as those of a vane on the nacelle do. A compass direction is never negative."""
    return bool((degrees < 0).any() and degrees.abs().quantile(0.8) < 45)


def wind_and_power(columns: dict[str, pd.Series]) -> tuple[str, str] | None:
    """Among columns whose names say nothing, the two that make a power curve."""
    winds = [
        name
        for name, readings in columns.items()
        if readings.min() >= 0 and 3 < readings.median() < 15 and readings.max() < 45
    ]
    powers = [
        name
        for name, readings in columns.items()
        if readings.max() > 200 and readings.quantile(0.05) < 0.25 * readings.max()
    ]
    winds = [name for name in winds if columns[name].std() > 0.2 * columns[name].mean() and columns[name].skew() > -0.3]
    fits = {(wind, power): follows(columns[power], columns[wind]) for wind in winds[:20] for power in powers[:20]}
    good = {pair: fit for pair, fit in fits.items() if fit > 0.9}
    return max(good, key=good.__getitem__, default=None)


def _fits(value: float, signal: Signal) -> bool:
    return (signal.min is None or signal.min <= value) and (signal.max is None or value <= signal.max)
