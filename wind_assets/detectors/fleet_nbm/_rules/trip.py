"""A stop at a temperature far beyond the part's history. It warns at the next full hour, not at the day's end."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._days import day_numbers
from wind_assets.detectors.fleet_nbm._rules.contract import Rule, Verdicts
from wind_assets.detectors.fleet_nbm._sheet import DAY, Sheet
from wind_assets.farm._drivers import AMBIENT, POWER
from wind_assets.farm.time import STEP
from wind_assets.storage.models import Model

_MARGIN_C = 12.0
_YOUTH_C_DAYS = 200
"""The margin grows by this over the days of history, as a short one holds few extremes."""
_RUN_UP, _COOLING = pd.Timedelta(hours=2), pd.Timedelta(hours=12)
_HOUR = np.timedelta64(1, "h")


@dataclass(frozen=True)
class Trip(Rule):
    name = "trip"

    def judge(self, sheet: Sheet) -> Verdicts:
        """From a sensor's first trip on, each day shows how near it came again."""
        has_tripped = ~np.isnan(sheet["trip_hour"])
        reading = np.where(has_tripped, sheet["trip_reading"], sheet["peak"])
        limit = np.where(has_tripped, sheet["trip_margin"], _MARGIN_C)
        ratio = (reading - sheet["hottest"]) / limit
        is_shown = np.logical_or.accumulate(has_tripped) & ~np.isnan(sheet["measured"])
        hours = np.nan_to_num(sheet["trip_hour"], nan=24).astype(int)
        columns = {
            "ts": sheet.times[:, None] - DAY + hours * _HOUR,
            "threshold": limit,
            "measured": reading,
            "expected": sheet["hottest"],
            "load_share": np.where(has_tripped, sheet["trip_load"], sheet.load),
        }
        ratio = np.where(has_tripped, ratio, np.where(is_shown, ratio.clip(max=1), np.nan))
        return Verdicts(ratio, columns, lambda day, column: {})


def score_trips(model: Model, scada: pd.DataFrame, origin: pd.Timestamp, days: int) -> dict[str, np.ndarray]:
    """For each day and signal its highest reading, and the first stop at a reading beyond the margin."""
    readings, hottest = scada.reindex(columns=model.facts["signals"]), model.arrays["hottest"]
    day = day_numbers(scada.index, origin)
    columns = {name: np.full((days, len(hottest)), np.nan) for name in ("reading", "margin", "load", "hour")}
    peak = readings.groupby(day).max().reindex(range(days)).to_numpy(float)
    if POWER in scada and (peak > hottest + _MARGIN_C).any():
        load = scada[POWER] / model.facts["scales"][POWER]
        # Two readings in a row, so that no single wild one counts.
        held = np.minimum(readings, readings.shift(freq=STEP).reindex(readings.index)).rolling(_RUN_UP).max()
        run_up = load.rolling(_RUN_UP).max().to_numpy()
        margin = _margin(model, load.rolling(_COOLING).max().to_numpy(), scada)
        is_trip = ((load <= 0) & (run_up > 0) & (day >= 0) & (day < days)).to_numpy()[:, None] & (
            held > hottest + margin
        )
        reached = readings.rolling(_RUN_UP).max().to_numpy()
        for row, column in reversed(np.argwhere(is_trip)):
            hour = ((scada.index[row] + STEP).ceil("h") - scada.index[row].floor("D")) / _HOUR
            facts = (reached[row, column], margin[row, column], min(run_up[row], 1), hour)
            for values, fact in zip(columns.values(), facts, strict=True):
                values[day[row], column] = fact
    trips = {f"trip_{name}": values for name, values in columns.items()}
    return trips | {"peak": peak, "hottest": np.broadcast_to(hottest, peak.shape)}


def _margin(model: Model, load: np.ndarray, scada: pd.DataFrame) -> np.ndarray:
    """Wider in more load or warmth than the part's history holds: losses grow with the square of the load."""
    arrays = model.arrays
    ambient = scada.reindex(columns=[AMBIENT]).to_numpy(float)
    rise = (arrays["hottest"] - np.nan_to_num(arrays["mean_ambient"])).clip(0)
    more_load = rise * ((load.clip(max=1)[:, None] / arrays["top_load"].clip(0.05)) ** 2 - 1).clip(0)
    return (
        _MARGIN_C
        + _YOUTH_C_DAYS / arrays["normal_days"].clip(1)
        + more_load
        + np.nan_to_num(ambient - arrays["warmest_ambient"]).clip(0)
    )
