"""Daily measured and expected temperatures."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._model.coverage import INVERSE_GRAM, is_within, standard_error
from wind_assets.detectors.fleet_nbm._model.days import HIGH_LOAD, LEAST_HOURS, DailySums
from wind_assets.detectors.fleet_nbm._model.drivers import Drivers, find_drivers
from wind_assets.detectors.fleet_nbm._model.scada import Scada
from wind_assets.detectors.fleet_nbm._table import Rows, texts
from wind_assets.farm.drivers import POWER
from wind_assets.reference.history import History
from wind_assets.storage.models import Model

VIEWS = {"": None, "high_": HIGH_LOAD}


class ScoredMonth(NamedTuple):
    history: History
    """The turbine's data, starting two days before the month."""
    scada: Scada
    day_ends: np.ndarray
    model: Model
    """The temperature model."""
    drivers: Drivers
    """The month's rows that the temperature model can judge, with their inputs."""

    def residuals(self) -> np.ndarray:
        """Reading minus regression for each row of `drivers`, without the level. NaN at a load that was not learnt."""
        drivers, arrays, signals = self.drivers, self.model.arrays, self.model.facts["signals"]
        residuals = self.scada.readings(signals, drivers.rows) - drivers.features @ arrays["weights"]
        return np.where(is_within(drivers, arrays["top_load"]), residuals, np.nan)


class ScoreArrays(NamedTuple):
    """A month's scores, as arrays of days by signals, or of signals alone."""

    signals: list[str]
    columns: dict[str, np.ndarray]
    is_wanted: np.ndarray | bool = False
    """Which days and signals get a row in the daily scores."""


def scored_month(model: Model, history: History, start: pd.Timestamp, end: pd.Timestamp) -> ScoredMonth:
    origin = start.floor("D")
    scada = Scada(history, origin, max((end - origin).days, 0))
    day_ends = np.datetime64(origin, "us") + np.arange(1, scada.days + 1) * np.timedelta64(1, "D")
    return ScoredMonth(history, scada, day_ends, model, find_drivers(scada, model.facts["scales"]))


def temperature_days(month: ScoredMonth) -> ScoreArrays:
    """The temperature model's scores. Without temperatures, a row of power marks each day of production."""
    if signals := month.model.facts["signals"]:
        return expected_days(month, month.model, month.scada.readings(signals, month.drivers.rows))
    hours = month.drivers.cells.hours(np.ones((len(month.drivers.rows), 1), bool)).sum(1)
    return ScoreArrays([POWER], {"production_hours": hours}, hours >= LEAST_HOURS)


def expected_days(month: ScoredMonth, model: Model, read: np.ndarray) -> ScoreArrays:
    """Daily measured and expected means. `read` has the rows of `month.drivers`.

    Only the days with enough production get a row.
    """
    drivers, arrays, cells = month.drivers, model.arrays, month.drivers.cells
    is_known, is_learnt = ~np.isnan(read), is_within(drivers, arrays["top_load"])
    is_counted = is_known & is_learnt
    hours, fitted = cells.hours(is_counted), (arrays["weights"].T @ drivers.features.T).T
    levels = cells.totals(is_counted) * arrays["levels"]
    sums = {
        "measured": DailySums(cells.totals(np.where(is_counted, read, 0)), hours),
        "expected": DailySums(cells.totals(fitted * is_counted) + levels, hours),
        "load": DailySums(cells.totals(is_counted * drivers.lagged_load[:, None]), hours),
    }
    is_judged = np.any(is_learnt, axis=1)[:, None]
    inputs = DailySums(cells.totals(drivers.features * is_judged), cells.hours(is_judged))
    columns = {"hours": hours.sum(1), "unlearnt_hours": cells.hours(is_known & ~is_learnt).sum(1)}
    for view, band in VIEWS.items():
        columns |= {view + name: values.mean(band) for name, values in sums.items()}
        learnt = (arrays[name] for name in (INVERSE_GRAM, f"{view}noise", "normal_days"))
        columns[f"{view}standard_error"] = standard_error(inputs.mean(band), *learnt)
    columns |= {name: arrays[name] for name in ("noise", "high_noise", "sister_noise")}
    columns["normal_days"] = arrays["normal_days"].astype(float)
    return ScoreArrays(model.facts["signals"], columns, columns["hours"] + columns["unlearnt_hours"] >= LEAST_HOURS)


def daily_rows(month: ScoredMonth, *grids: ScoreArrays) -> Rows:
    """A row for each day and signal that any of `grids` marks in `is_wanted`, with the columns of all of them."""
    signals = list(dict.fromkeys(name for grid in grids for name in grid.signals))
    is_wanted = np.zeros((month.scada.days, len(signals)), bool)
    grid_columns = [[signals.index(name) for name in grid.signals] for grid in grids]
    for grid, positions in zip(grids, grid_columns, strict=True):
        is_wanted[:, positions] |= grid.is_wanted
    days, columns = np.nonzero(is_wanted)
    rows = {"ts": month.day_ends[days], "signal": texts(signals)[columns]}
    for grid, positions in zip(grids, grid_columns, strict=True):
        places = np.full(len(signals), -1)
        places[positions] = np.arange(len(positions))
        places = places[columns]
        blanks = np.flatnonzero(places < 0)
        for name, values in grid.columns.items():
            rows[name] = values[days, places] if values.ndim == 2 else values[places]
            rows[name][blanks] = None if values.dtype == object else np.nan
    return rows
