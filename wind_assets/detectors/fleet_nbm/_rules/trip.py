"""A stop at a temperature far beyond the part's history. It warns at the next full hour, not at the day's end."""

import numpy as np
import pandas as pd

from wind_assets.detectors.fleet_nbm._engine.daily_scores import DAY, DailyScores
from wind_assets.detectors.fleet_nbm._engine.rule import Rule, Verdicts
from wind_assets.detectors.fleet_nbm._model.fit import Fit
from wind_assets.detectors.fleet_nbm._model.score import ScoreArrays, ScoredMonth
from wind_assets.detectors.warning_kind import Facts
from wind_assets.farm.drivers import AMBIENT, POWER
from wind_assets.farm.time import STEP
from wind_assets.storage.models import Model

_MARGIN_C = 12.0
_YOUTH_C_DAYS = 200
"""This number divided by the days of history is added to the margin, as a short history holds few extremes."""
_RUN_UP, _COOLING = pd.Timedelta(hours=2), pd.Timedelta(hours=12)
_HOUR = np.timedelta64(1, "h")
_FACTS = ("trip_reading", "trip_margin", "trip_load", "trip_hour")


class Trip(Rule):
    name = "trip"
    stops_turbine = True

    def fit(self, fit: Fit) -> Model | None:
        """Each signal's hottest reading on its normal days, standstills included, and the weather of those days."""
        model, _, is_normal, *_ = fit.temperatures
        peaks = fit.scada.peaks([*model.facts["signals"], AMBIENT])
        hottest, ambient = np.fmax.reduce(np.where(is_normal, peaks[:, :-1], np.nan)), peaks[:, -1:]
        warmest, coldest = (edge.reduce(np.where(is_normal, ambient, np.nan)) for edge in (np.fmax, np.fmin))
        return Model({}, {"hottest": hottest, "warmest_ambient": warmest, "mean_ambient": (warmest + coldest) / 2})

    def measure(self, learnt: Model, month: ScoredMonth, temperatures: ScoreArrays) -> list[ScoreArrays]:
        """For each day and signal its highest reading, and the first stop at a reading beyond the margin."""
        peak, hottest = month.scada.peaks(temperatures.signals), learnt.arrays["hottest"]
        trips = np.full((len(_FACTS), *peak.shape), np.nan)
        if POWER in month.scada and len(hot := np.flatnonzero((peak > hottest + _MARGIN_C).any(0))):
            trips[..., hot] = _trips(learnt, month, hot)
        columns = dict(zip(_FACTS, trips, strict=True)) | {"peak": peak, "hottest": hottest}
        return [ScoreArrays(temperatures.signals, columns, ~np.isnan(trips[0]))]

    def judge(self, scores: DailyScores) -> Verdicts:
        """After a sensor's first trip, each day's verdict shows how close its peak came to the limit."""
        has_tripped = ~np.isnan(scores["trip_hour"])
        has_ever_tripped = scores.state.has_happened(has_tripped)
        if not has_tripped.any():
            return Verdicts.none(scores)
        reading = np.where(has_tripped, scores["trip_reading"], scores["peak"])
        limit = np.where(has_tripped, scores["trip_margin"], _MARGIN_C)
        ratio = (reading - scores["hottest"]) / limit
        is_shown = has_ever_tripped & ~np.isnan(scores["measured"])
        hours = np.nan_to_num(scores["trip_hour"], nan=24).astype(int)
        columns = {
            "ts": scores.times[:, None] - DAY + hours * _HOUR,
            "threshold": limit,
            "measured": reading,
            "expected": scores["hottest"],
            "load_share": np.where(has_tripped, scores["trip_load"], scores.load),
        }
        ratio = np.where(has_tripped, ratio, np.where(is_shown, ratio.clip(max=1), np.nan))
        return Verdicts(ratio, columns, lambda day, column: {})

    def finding(self, facts: Facts) -> str:
        reading, gap, normal = facts.readings()
        sensor = facts.label(facts["signal"])
        return f"the turbine stopped with the {sensor} at {reading}, {gap} above its normal maximum of {normal}"

    def latest(self, facts: Facts) -> str | None:
        """Repeats the warning's first finding, but only if the trip is what raised the warning."""
        return facts.first_finding if facts["indicator"] == facts["latest_indicator"] else None

    def certainty(self, facts: Facts) -> str:
        return "Two readings in a row were this high before the stop. A sensor that reads too high would look the same."


def _trips(learnt: Model, month: ScoredMonth, columns: np.ndarray) -> np.ndarray:
    """The `_FACTS` of each day's first trip, for the model's signals at the indices `columns`."""
    scada, model = month.scada, month.model
    of_all = learnt.arrays | {name: model.arrays[name] for name in ("top_load", "normal_days")}
    arrays = {name: values[columns] for name, values in of_all.items()}
    readings = scada.frame.reindex(columns=[model.facts["signals"][column] for column in columns])
    load = scada.frame[POWER] / model.facts["scales"][POWER]
    # Two readings in a row, so that no single wild one counts.
    held = np.minimum(readings, readings.shift(freq=STEP).reindex(readings.index)).rolling(_RUN_UP).max().to_numpy()
    run_up, reached = load.rolling(_RUN_UP).max().to_numpy(), readings.rolling(_RUN_UP).max().to_numpy()
    margin = _margin(arrays, load.rolling(_COOLING).max().to_numpy(), scada[AMBIENT][:, None])
    has_stopped = (load.to_numpy() <= 0) & (run_up > 0) & scada.is_within
    trips = np.full((len(_FACTS), scada.days, len(columns)), np.nan)
    for row, column in reversed(np.argwhere(has_stopped[:, None] & (held > arrays["hottest"] + margin))):
        hour = ((readings.index[row] + STEP).ceil("h") - readings.index[row].floor("D")) / _HOUR
        trips[:, scada.day[row], column] = reached[row, column], margin[row, column], min(run_up[row], 1), hour
    return trips


def _margin(arrays: dict[str, np.ndarray], load: np.ndarray, ambient: np.ndarray) -> np.ndarray:
    """How far above its normal maximum a reading must be, in °C.

    The margin is wider at a higher load or ambient temperature than the part's history holds. Losses grow with the
    square of the load.
    """
    rise = (arrays["hottest"] - np.nan_to_num(arrays["mean_ambient"])).clip(0)
    more_load = rise * ((load.clip(max=1)[:, None] / arrays["top_load"].clip(0.05)) ** 2 - 1).clip(0)
    return (
        _MARGIN_C
        + _YOUTH_C_DAYS / arrays["normal_days"].clip(1)
        + more_load
        + np.nan_to_num(ambient - arrays["warmest_ambient"]).clip(0)
    )


RULE = Trip()
