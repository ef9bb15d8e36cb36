"""Daily measured and expected temperatures, and what the other turbines did."""

import numpy as np
import pandas as pd

from wind_assets.detectors._peers import median_of_others
from wind_assets.detectors.fleet_nbm._days import HIGH_LOAD, DailySums, day_numbers
from wind_assets.detectors.fleet_nbm._drivers import AMBIENT, find_drivers
from wind_assets.farm.time import STEPS_PER_DAY
from wind_assets.reference.history import History
from wind_assets.storage.models import Model

_ROW_HOURS = 24 / STEPS_PER_DAY


def score_days(model: Model, history: History, start: pd.Timestamp, end: pd.Timestamp) -> pd.DataFrame:
    """A row per day and signal that has enough production to judge, or invalid readings."""
    signals, scada = model.facts["signals"], history.scada
    day_ends = pd.date_range(start.floor("D"), end, unit="us")[1:]
    origin, shape = start.floor("D"), (len(day_ends), len(signals))
    drivers = find_drivers(scada, model.facts["scales"])
    day = day_numbers(scada.index[drivers.rows], origin)
    within = (day >= 0) & (day < len(day_ends))
    measured = scada.reindex(columns=signals).to_numpy(float, na_value=np.nan)[drivers.rows[within]]
    expected, band = measured, drivers.is_high_load[within].astype(int)
    if within.any():
        expected = drivers.features[within] @ model.arrays["weights"] + model.arrays["levels"][band]

    columns = {"invalid_hours": _invalid_hours(history, signals, origin, len(day_ends))}
    for name, values in {"measured": measured, "expected": np.where(np.isnan(measured), np.nan, expected)}.items():
        sums = DailySums.of(values, day[within], band, len(day_ends), _ROW_HOURS)
        columns |= {name: sums.mean(), f"high_{name}": sums.mean(HIGH_LOAD)}
    columns |= {name: np.broadcast_to(model.arrays[name], shape) for name in ("noise", "high_noise", "sister_noise")}
    days, places = np.nonzero(~np.isnan(columns["measured"]) | (columns["invalid_hours"] > 0))
    keys = {"ts": day_ends[days], "signal": pd.array(signals, dtype="str").take(places)}
    keys["knows_ambient"] = np.full(len(days), AMBIENT in model.facts["scales"])
    return pd.DataFrame(keys | {name: values[days, places] for name, values in columns.items()})


def _invalid_hours(history: History, signals: list[str], origin: pd.Timestamp, days: int) -> np.ndarray:
    """Only production counts: at a standstill, a technician may have the sensor unplugged."""
    hours = np.zeros((days, len(signals)))
    if len(flags := history.flags):
        day, place = day_numbers(flags.index, origin), pd.Index(signals).get_indexer(pd.Index(flags["signal"]))
        is_producing = (history.scada["operating_state"].reindex(flags.index) == "producing").to_numpy()
        counts = is_producing & (place >= 0) & (day >= 0) & (day < days)
        np.add.at(hours, (day[counts], place[counts]), _ROW_HOURS)
    return hours


def with_peers(scores: pd.DataFrame) -> pd.DataFrame:
    """Add the median residual of the other turbines on each day and signal.

    A model without ambient temperature leaves the seasons in its residual, so only its like are its peers.
    """
    group = scores.groupby(["ts", "signal", "knows_ambient"], sort=False).ngroup().to_numpy()
    residuals = {
        f"{view}peer_residual": (scores[f"{view}measured"] - scores[f"{view}expected"]).to_numpy(float)
        for view in ("", "high_")
    }
    return scores.assign(**{name: median_of_others(values, group) for name, values in residuals.items()})
