"""Daily measured and expected temperatures, and what the other turbines of the type did."""

from functools import partial

import numpy as np
import pandas as pd

from wind_assets.detectors._peers import median_of_others
from wind_assets.detectors.fleet_nbm._days import HIGH_LOAD, LEAST_HOURS, DailySums, day_numbers
from wind_assets.detectors.fleet_nbm._drivers import Drivers, find_drivers
from wind_assets.detectors.fleet_nbm._experience import doubt, is_within
from wind_assets.detectors.fleet_nbm._rules.contract import ScoredMonth
from wind_assets.detectors.fleet_nbm._rules.neighbours import explained
from wind_assets.detectors.fleet_nbm._rules.sensor import score_findings
from wind_assets.detectors.fleet_nbm._rules.trip import score_trips
from wind_assets.farm._drivers import AMBIENT
from wind_assets.farm._register import infer_types
from wind_assets.farm.time import STEPS_PER_DAY
from wind_assets.reference.history import History
from wind_assets.storage.models import Model

_ROW_HOURS = 24 / STEPS_PER_DAY
_VIEWS = {"": None, "high_": HIGH_LOAD}


def scored_month(model: Model, history: History, start: pd.Timestamp, end: pd.Timestamp) -> ScoredMonth:
    origin, drivers = start.floor("D"), find_drivers(history.scada, model.facts["scales"])
    day_ends = pd.date_range(origin, end, unit="us")[1:]
    day = day_numbers(history.scada.index[drivers.rows], origin)
    within = (day >= 0) & (day < len(day_ends))
    features = drivers.features[within].reshape(within.sum(), len(model.arrays["weights"]))
    drivers = Drivers(drivers.rows[within], features, drivers.lagged_load[within])
    return ScoredMonth(history, origin, day_ends, model, drivers, day[within])


def daily_sums(month: ScoredMonth, values: np.ndarray) -> DailySums:
    """Of values with a row for each of `month.drivers`."""
    band = month.drivers.is_high_load.astype(int)
    return DailySums.of(values, month.day, band, len(month.day_ends), _ROW_HOURS)


def score_days(month: ScoredMonth) -> pd.DataFrame:
    """A row per day and signal that has enough production to judge, a trip, or a bad sensor."""
    history, origin, day_ends, model = month[:4]
    signals, arrays = model.facts["signals"], model.arrays
    read = history.scada.reindex(columns=signals).to_numpy(float, na_value=np.nan)[month.drivers.rows]
    columns = expected_days(month, arrays, read) | score_trips(model, history.scada, origin, len(day_ends))
    shared = explained(columns["measured"] - columns["expected"], arrays["local_weights"]) + arrays["local_level"]
    columns["local_expected"] = columns["expected"] + shared
    columns["local_noise"] = np.broadcast_to(arrays["local_noise"], shared.shape)
    scores = daily_rows(month, signals, columns, ~np.isnan(columns["trip_hour"]))
    if history.sensors is not None and len(history.sensors):
        findings = score_findings(history.sensors)
        scores = scores.merge(findings[findings["ts"].isin(day_ends)], "outer", ["ts", "signal"])
    return scores.assign(knows_ambient=AMBIENT in model.facts["scales"])


def daily_rows(
    month: ScoredMonth, signals: list[str], columns: dict[str, np.ndarray], is_wanted: np.ndarray | bool = False
) -> pd.DataFrame:
    """The days of `expected_days` with enough production, and those that are wanted anyway."""
    days, places = np.nonzero((columns["hours"] + columns["unlearnt_hours"] >= LEAST_HOURS) | is_wanted)
    keys = {"ts": month.day_ends[days], "signal": pd.array(signals, dtype="str").take(places)}
    return pd.DataFrame(keys | {name: values[days, places] for name, values in columns.items()})


def expected_days(month: ScoredMonth, arrays: dict[str, np.ndarray], read: np.ndarray) -> dict[str, np.ndarray]:
    """Arrays of days by signals, from a fit's arrays and the readings in the rows of `month.drivers`."""
    drivers, daily = month.drivers, partial(daily_sums, month)
    features, band = drivers.features, drivers.is_high_load.astype(int)
    is_learnt = is_within(drivers, arrays["top_load"])
    blank = np.where(is_learnt, 0 * read, np.nan)
    sums = {
        "measured": daily(read + blank),
        "expected": daily(features @ arrays["weights"] + arrays["levels"][band] + blank),
        "load": daily(drivers.lagged_load[:, None] + blank),
    }
    inputs = daily(np.where(is_learnt.any(1, keepdims=True), features, np.nan))
    columns = {"hours": sums["measured"].hours.sum(1)}
    columns["unlearnt_hours"] = daily(np.where(is_learnt, np.nan, read)).hours.sum(1)
    for view, own_band in _VIEWS.items():
        columns |= {view + name: own.mean(own_band) for name, own in sums.items()}
        learnt = (arrays[name] for name in ("unfamiliarity", f"{view}noise", "normal_days"))
        columns[f"{view}doubt"] = doubt(inputs.mean(own_band), *learnt)
    scatter = ("noise", "high_noise", "sister_noise")
    return columns | {name: np.broadcast_to(arrays[name], columns["hours"].shape) for name in scatter}


def turbine_types(scores: pd.DataFrame) -> pd.Series:
    register = scores.reindex(columns=["rated_power_kw", "declared_type"]).groupby(scores["turbine_id"]).first()
    ratings, declared = (register[name].astype(object).where(register[name].notna(), None) for name in register)
    return scores["turbine_id"].map(infer_types(ratings.to_dict(), declared.to_dict()))


def with_peers(scores: pd.DataFrame) -> pd.DataFrame:
    """Add the median residual of the other turbines of the same type on each day and signal.

    A model without ambient temperature leaves the seasons in its residual, so only its like are its peers.
    """
    group = scores.groupby(["ts", "signal", "knows_ambient", "turbine_type"], sort=False).ngroup().to_numpy()
    residuals = {
        f"{view}peer_residual": (scores[f"{view}measured"] - scores[f"{view}expected"]).to_numpy(float)
        for view in _VIEWS
    }
    return scores.assign(**{name: median_of_others(values, group) for name, values in residuals.items()})
