"""One turbine's month as arrays of days by steps, with what the checks have found and replaced in it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from wind_assets.farm.directions import HEADING
from wind_assets.farm.drivers import AMBIENT, DRIVERS, WINDS
from wind_assets.farm.robust import quantile
from wind_assets.farm.signals import Catalogue
from wind_assets.farm.time import STEP, STEPS_PER_DAY, month_end, month_start
from wind_assets.quality.reasons import WITHDRAWN
from wind_assets.reference.history import History
from wind_assets.reference.outcomes import trusted_readings

ROWS_PER_HOUR = STEPS_PER_DAY // 24
LEAST_ROWS = 2 * ROWS_PER_HOUR
"""The least rows of production for a day to be judged."""
SHARED_SIGNALS = (AMBIENT, WINDS[0])
"""The signals that should read alike on all turbines of a farm."""
OTHER_TURBINES, PARTS = "neighbours", "parts"
"""What a sensor is compared with or replaced by, where that is not another signal."""
_WEEK_STARTS = (0, 7, 14, 21)


@dataclass(frozen=True)
class Finding:
    """What is wrong with one sensor on one day."""

    finding: str
    hours: float
    """The hours of production that show it. 0 if the day could not be judged, and an earlier finding carries over."""
    deviation: float | None = None
    partner: str | None = None
    compared_with: str | None = None


class FarmMedians(NamedTuple):
    """The farm's median of each shared signal at each step of a month, and how many turbines it rests on."""

    medians: dict[str, np.ndarray]
    counts: dict[str, np.ndarray]
    headings: Mapping[str, np.ndarray] = {}
    """New in 0.3. By turbine, the `unit_vectors` of its nacelle's direction in production."""

    @classmethod
    def of(cls, month: str, scadas: Iterable[pd.DataFrame], turbines: Iterable[str] = ()) -> Self:
        """Compute the medians from each turbine's usable rows, indexed by time.

        `turbines` is new in 0.3: the turbines' names, which `headings` needs.
        """
        scadas = list(scadas)
        headings = {
            turbine: unit_vectors(
                on_grid(scada.loc[scada["operating_state"] == "producing", [HEADING]], month, [HEADING])[0]
            )
            for turbine, scada in zip(turbines, (_within(scada, month) for scada in scadas), strict=False)
            if HEADING in scada
        }
        grids = np.array([on_grid(scada, month, SHARED_SIGNALS) for scada in scadas] or [_nothing(month)])
        medians, counts = quantile(grids, 0.5), (~np.isnan(grids)).sum(0)
        return cls(
            dict(zip(SHARED_SIGNALS, medians, strict=True)), dict(zip(SHARED_SIGNALS, counts, strict=True)), headings
        )


class Month:
    def __init__(self, history: History, month: str, catalogue: Catalogue, known: Iterable[str]) -> None:
        """`known` are the sensors that the turbine had before, which this month may lack."""
        self.start, self.catalogue = month_start(month), catalogue
        self.work_orders = history.work_orders.reset_index(drop=True)
        self._outcomes, self._trusted = history.outcomes, trusted_readings(history.outcomes)
        scada, flags = (_within(rows, month) for rows in (history.scada, history.flags))
        flags = flags[flags["reason"] != WITHDRAWN]  # these were not yet known to be bad on their day
        names = sorted({*known, *scada.columns} & catalogue.keys())
        self.read = dict(zip(names, on_grid(scada, month, names), strict=True))
        """Each signal's values as cleaning left them."""
        self.values = {name: values.copy() for name, values in self.read.items()}
        """Each signal's values after the checks have discarded or replaced some."""
        self.sensors = [name for name in names if _is_checked(name, catalogue)]
        self.days = (month_end(month) - self.start).days
        self.has_ambient = np.zeros(self.days, bool)
        """Whether the turbine has had an ambient sensor by that day."""
        self.findings: dict[tuple[int, str], Finding] = {}
        self.replaced_by: dict[tuple[int, str], str] = {}

        states, has_values = scada["operating_state"], scada.drop(columns="operating_state").notna().any(axis=1)
        self.is_reported = self._mask(scada.index[has_values])
        self.is_producing = self._mask(scada.index[states == "producing"])
        self.is_active = self.is_reported & ~self._mask(scada.index[states.isin(["idle", "stopped"])])
        self.flags = {
            key: self._mask(rows.index) for key, rows in (flags.groupby(["signal", "reason"]) if len(flags) else ())
        }

    def weeks(self) -> list[slice]:
        """The month's four spans of days. What is normal is learnt anew after each."""
        return [slice(*span) for span in zip(_WEEK_STARTS, [*_WEEK_STARTS[1:], self.days], strict=True)]

    def get(self, name: str) -> np.ndarray:
        return self.values.get(name, np.full((self.days, STEPS_PER_DAY), np.nan))

    def set_aside(self, day: int, name: str, finding: Finding) -> None:
        self.values[name][day] = np.nan
        self.findings.setdefault((day, name), finding)

    def is_trusted(self, name: str, *findings: str) -> np.ndarray:
        """By day, whether an engineer has overruled any of these findings on the sensor."""
        is_trusted = np.zeros(self.days, bool)
        for trusted in self._trusted:
            if trusted.signal == name and set(findings) & set(trusted.findings):
                first, end = (max((moment - self.start).days, 0) for moment in (trusted.start, trusted.end))
                is_trusted[first:end] = True
        return is_trusted

    def found_sound(self, day: int) -> set[str]:
        """The sensors whose present readings are to be learnt as their normal from that day on."""
        return {trusted.signal for trusted in self._trusted if (trusted.start - self.start).days == day}

    def is_confirmed_bad(self, name: str, day: int) -> bool:
        today = self.start + pd.Timedelta(days=day)
        ends = (
            given.ended_at(self.work_orders, self._outcomes)
            for given in self._outcomes
            if given.holds_open and given.is_of_sensor and name in given.signals and given.first_day <= today
        )
        return any(end is None or end > today for end in ends)

    def _mask(self, times: pd.Index) -> np.ndarray:
        mask = np.zeros(self.days * STEPS_PER_DAY, bool)
        mask[_steps(times, self.start)] = True
        return mask.reshape(self.days, -1)


def on_grid(scada: pd.DataFrame, month: str, names: Iterable[str]) -> np.ndarray:
    """The month's values as an array of signals by days by 10-minute steps."""
    rows, start = _within(scada, month).reindex(columns=list(names)), month_start(month)
    grid = np.full((rows.shape[1], (month_end(month) - start).days, STEPS_PER_DAY), np.nan)
    grid.reshape(len(grid), grid.shape[1] * STEPS_PER_DAY)[:, _steps(rows.index, start)] = rows.to_numpy(float).T
    return grid


def daily_mean(values: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The mean over the last axis of the steps that `counts` marks. NaN where there are fewer than `LEAST_ROWS`."""
    counts = counts & ~np.isnan(values)
    rows = counts.sum(-1)
    return np.where(counts, values, 0).sum(-1) / np.where(rows >= LEAST_ROWS, rows, np.nan)


def unit_vectors(degrees: np.ndarray) -> np.ndarray:
    """A direction as a complex number for each day and half hour. 0 where it is not known."""
    return np.nan_to_num(np.exp(1j * np.radians(degrees[:, :: ROWS_PER_HOUR // 2]))).astype(np.complex64)


def _nothing(month: str) -> np.ndarray:
    return on_grid(pd.DataFrame(index=pd.DatetimeIndex([])), month, SHARED_SIGNALS)


def _is_checked(name: str, catalogue: Catalogue) -> bool:
    return name in DRIVERS or catalogue[name].is_temperature or catalogue[name].worse is not None


def _within(rows: pd.DataFrame, month: str) -> pd.DataFrame:
    return rows.iloc[rows.index.searchsorted(month_start(month)) : rows.index.searchsorted(month_end(month))]


def _steps(times: pd.Index, start: pd.Timestamp) -> np.ndarray:
    return (times.to_numpy("datetime64[us]") - start.to_datetime64()) // STEP.to_timedelta64()
