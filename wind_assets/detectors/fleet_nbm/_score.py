"""Daily measured and expected temperatures, and what the other turbines of the type did."""

import numpy as np
import pandas as pd

from wind_assets.detectors._peers import median_of_others
from wind_assets.detectors.fleet_nbm._days import HIGH_LOAD, LEAST_HOURS, DailySums, day_numbers
from wind_assets.detectors.fleet_nbm._drivers import Drivers, find_drivers
from wind_assets.detectors.fleet_nbm._experience import doubt, is_within
from wind_assets.detectors.fleet_nbm._rules.sensor import score_findings
from wind_assets.detectors.fleet_nbm._rules.trip import score_trips
from wind_assets.farm._drivers import AMBIENT
from wind_assets.farm._register import infer_types
from wind_assets.farm.time import STEPS_PER_DAY
from wind_assets.reference.history import History
from wind_assets.storage.models import Model

_ROW_HOURS = 24 / STEPS_PER_DAY
_VIEWS = {"": None, "high_": HIGH_LOAD}


def score_days(model: Model, history: History, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
    """A row per day and signal that has enough production to judge, a trip, or a bad sensor."""
    signals, origin = model.facts["signals"], start.floor("D")
    day_ends = pd.date_range(origin, end, unit="us")[1:]
    columns = _temperatures(model, history.scada, origin, len(day_ends))
    columns |= score_trips(model, history.scada, origin, len(day_ends))
    is_told = (columns["hours"] + columns["unlearnt_hours"] >= LEAST_HOURS) | ~np.isnan(columns["trip_hour"])
    days, places = np.nonzero(is_told)
    keys = {"ts": day_ends[days], "signal": pd.array(signals, dtype="str").take(places)}
    scores = pd.DataFrame(keys | {name: values[days, places] for name, values in columns.items()})
    if history.sensors is not None and len(findings := history.between(origin, end).sensors):  # type: ignore[arg-type]
        scores = scores.merge(score_findings(findings), "outer", ["ts", "signal"])
    return scores.assign(
        knows_ambient=AMBIENT in model.facts["scales"],
        rated_power_kw=model.facts["rated_power_kw"] or np.nan,
        declared_type=pd.Series(history.register.type, scores.index, dtype="str"),
    )


def _temperatures(model: Model, scada: pd.DataFrame, origin: pd.Timestamp, days: int) -> dict[str, np.ndarray]:
    arrays, drivers = model.arrays, find_drivers(scada, model.facts["scales"])
    day = day_numbers(scada.index[drivers.rows], origin)
    within = (day >= 0) & (day < days)
    drivers, day = Drivers(*(values[within] for values in drivers)), day[within]
    features, band = drivers.features.reshape(len(day), len(arrays["weights"])), drivers.is_high_load.astype(int)

    def daily(values: np.ndarray) -> DailySums:
        return DailySums.of(values, day, band, days, _ROW_HOURS)

    read = scada.reindex(columns=model.facts["signals"]).to_numpy(float, na_value=np.nan)[drivers.rows]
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
        columns[f"{view}doubt"] = doubt(inputs.mean(own_band), arrays["unfamiliarity"], arrays[f"{view}noise"])
    scatter = ("noise", "high_noise", "sister_noise")
    return columns | {name: np.broadcast_to(arrays[name], columns["hours"].shape) for name in scatter}


def with_peers(scores: pd.DataFrame) -> pd.DataFrame:
    """Add the median residual of the other turbines of the same type on each day and signal.

    A model without ambient temperature leaves the seasons in its residual, so only its like are its peers.
    """
    register = scores.reindex(columns=["rated_power_kw", "declared_type"]).groupby(scores["turbine_id"]).first()
    ratings, declared = (register[name].astype(object).where(register[name].notna(), None) for name in register)
    types = scores["turbine_id"].map(infer_types(ratings.to_dict(), declared.to_dict()))
    group = scores.groupby(["ts", "signal", "knows_ambient", types], sort=False).ngroup().to_numpy()
    residuals = {
        f"{view}peer_residual": (scores[f"{view}measured"] - scores[f"{view}expected"]).to_numpy(float)
        for view in _VIEWS
    }
    return scores.assign(**{name: median_of_others(values, group) for name, values in residuals.items()})
