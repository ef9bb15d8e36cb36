"""Daily measured and expected temperatures."""

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._days import HIGH_LOAD, LEAST_HOURS, DailySums
from wind_assets.detectors.fleet_nbm._drivers import find_drivers
from wind_assets.detectors.fleet_nbm._experience import doubt, is_within
from wind_assets.detectors.fleet_nbm._rules.contract import Grid, ScoredMonth
from wind_assets.detectors.fleet_nbm._scada import Scada
from wind_assets.detectors.fleet_nbm._table import Rows, texts
from wind_assets.reference.history import History
from wind_assets.storage.models import Model

VIEWS = {"": None, "high_": HIGH_LOAD}


def scored_month(model: Model, history: History, start: pd.Timestamp, end: pd.Timestamp) -> ScoredMonth:
    origin = start.floor("D")
    scada = Scada(history, origin, max((end - origin).days, 0))
    day_ends = np.datetime64(origin, "us") + np.arange(1, scada.days + 1) * np.timedelta64(1, "D")
    return ScoredMonth(history, scada, day_ends, model, find_drivers(scada, model.facts["scales"]))


def expected_days(month: ScoredMonth, own: Model, read: np.ndarray) -> Grid:
    """From a fit and the readings in the rows of `month.drivers`. The days with enough production are wanted."""
    drivers, arrays, cells = month.drivers, own.arrays, month.drivers.cells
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
        learnt = (arrays[name] for name in ("unfamiliarity", f"{view}noise", "normal_days"))
        columns[f"{view}doubt"] = doubt(inputs.mean(band), *learnt)
    columns |= {name: arrays[name] for name in ("noise", "high_noise", "sister_noise")}
    return Grid(own.facts["signals"], columns, columns["hours"] + columns["unlearnt_hours"] >= LEAST_HOURS)


def daily_rows(month: ScoredMonth, *grids: Grid) -> Rows:
    """A row for each day and signal that any of the grids wants, with the columns of all."""
    signals = list(dict.fromkeys(name for grid in grids for name in grid.signals))
    is_wanted = np.zeros((month.scada.days, len(signals)), bool)
    own_columns = [[signals.index(name) for name in grid.signals] for grid in grids]
    for grid, own in zip(grids, own_columns, strict=True):
        is_wanted[:, own] |= grid.is_wanted
    days, columns = np.nonzero(is_wanted)
    rows = {"ts": month.day_ends[days], "signal": texts(signals)[columns]}
    for grid, own in zip(grids, own_columns, strict=True):
        places = np.full(len(signals), -1)
        places[own] = np.arange(len(own))
        places = places[columns]
        blanks = np.flatnonzero(places < 0)
        for name, values in grid.columns.items():
            rows[name] = values[days, places] if values.ndim == 2 else values[places]
            rows[name][blanks] = None if values.dtype == object else np.nan
    return rows
