"""From the farm's measurements to indicators: each turbine against its own baseline, and then against the others."""

import json
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa

from wind_assets.detectors._peers import median_of_others
from wind_assets.detectors.contract import INDICATORS
from wind_assets.detectors.measurements.days import DAY, daily_readings
from wind_assets.detectors.measurements.deviations import WINDOWS, against_baseline
from wind_assets.detectors.measurements.kind import MEASUREMENT
from wind_assets.detectors.measurements.signals import Watched
from wind_assets.farm.signals import Catalogue
from wind_assets.reference.history import History
from wind_assets.storage.lake import conform

MEASUREMENT_INDICATORS = pa.schema([
    ("turbine_id", pa.string()),
    *(field for field in INDICATORS if field.name != "load_share"),
    ("reading", pa.float64()),  # that day's reading; `measured` is the median of several
    ("baseline", pa.float64()),  # what was expected of the day's reading
    ("peer_reading", pa.float64()),
    ("is_above_peers", pa.bool_()),
])  # fmt: skip
_PEER_DAYS, _PEER_DAYS_OF_SAMPLES = 14, 200
"""For how many days another turbine's latest reading is used for comparison."""
_LARGEST_PEER_OFFSET = 1.0
"""At most this many notable changes are subtracted for the other turbines, so that a shared fault is still found."""
_FAR_ABOVE_PEERS, _LEAST_PEERS = 3, 2
"""How far a reading must be above the other turbines', in multiples of the change that a single sample needs."""


def score_turbine(readings: pd.DataFrame, history: History, catalogue: Catalogue) -> pd.DataFrame:
    """One turbine's rows of `measurements` against their baselines. `history` needs no alarms."""
    signals = {name: signal for name in readings["signal"].unique() if (signal := Watched.of(name, catalogue))}
    readings = readings[readings["is_valid"] & readings["signal"].isin(signals)]
    if readings.empty:
        return pd.DataFrame()
    is_vibration = readings["signal"].isin([name for name, signal in signals.items() if signal.is_vibration])
    scores = [
        against_baseline(days, signals[name], history).assign(signal=name)
        for name, days in daily_readings(readings, history.scada, is_vibration).groupby("signal")
    ]
    return pd.concat(scores, ignore_index=True).assign(turbine_id=history.turbine_id)


def judge_fleet(scores: list[pd.DataFrame], types: Mapping[str, str | None], catalogue: Catalogue) -> pd.DataFrame:
    """The rows of `MEASUREMENT_INDICATORS`, from each turbine's scores. Only turbines of one type are compared."""
    judged = [pd.DataFrame()]
    if scores := [rows for rows in scores if len(rows)]:
        rows = pd.concat(scores, ignore_index=True)
        for _, alike in rows.groupby(["signal", rows["turbine_id"].map(lambda name: str(types.get(name)))]):
            signal = Watched.of(alike["signal"].iloc[0], catalogue)
            assert signal
            judged.append(_judge(alike.reset_index(drop=True), signal))
    indicators = conform(pd.concat(judged, ignore_index=True), MEASUREMENT_INDICATORS)
    return indicators.sort_values(["turbine_id", "name", "ts"], ignore_index=True)


def _judge(rows: pd.DataFrame, signal: Watched) -> pd.DataFrame:
    """The indicator rows of one signal on turbines of one type. Each day uses the window furthest beyond its limit."""
    measured, expected, deviation, limit = (
        rows[[f"{name}_{size}" for size in WINDOWS]].to_numpy(float).T
        for name in ("measured", "expected", "deviation", "limit")
    )
    peers, side = _Peers(rows), np.sign(deviation) if len(signal.sides) > 1 else signal.sides[0]
    of_peers = np.array([peers.median(turbine_deviation) for turbine_deviation in deviation])
    is_sample = rows["is_sample"].to_numpy(bool, na_value=False)
    # The median of a long window stays high after the signal has recovered, so the latest readings cap it.
    latest = np.where(is_sample, deviation[0], np.where(np.isnan(deviation[2]), deviation[1], deviation[2]))
    is_longer = np.array(WINDOWS)[:, None] > np.where(is_sample, 1, 7)
    excess = np.minimum(side * deviation, np.where(is_longer, 2 * side * latest, np.inf))
    excess -= np.nan_to_num(side * of_peers).clip(0, _LARGEST_PEER_OFFSET)
    window = np.nan_to_num(excess / limit, nan=-np.inf).argmax(0)
    chosen, size = (window, np.arange(len(rows))), np.array(WINDOWS)[window]
    notable = signal.notable_change(expected[chosen])
    found = pd.DataFrame(
        {
            "value": excess[chosen].clip(0) * notable,
            "threshold": limit[chosen] * notable,
            "measured": measured[chosen],
            "expected": expected[chosen],
            "peer_residual": of_peers[chosen] * notable,
            "caveat": rows["caveat"],
        }
    )

    level = rows["level"].to_numpy(float)
    peer_level = peers.median(level)
    far = _FAR_ABOVE_PEERS * signal.notable_change(peer_level, 2)
    ratio = np.where((peers.count(level) >= _LEAST_PEERS) & (signal.sides == (1,)), (level - peer_level) / far, np.nan)
    # Only oil tests can warn by their level against other turbines. A vibration's level depends on its sensor's
    # mounting.
    by_peers = signal.is_lubricant & (ratio > 1) & ~(found["value"] / found["threshold"] > 1).to_numpy()
    against_peers = {"value": level - peer_level, "threshold": far, "measured": level, "expected": peer_level}
    for column, values in (against_peers | {"peer_residual": np.nan, "caveat": None}).items():
        found[column] = found[column].mask(by_peers, values)

    detail = np.full(len(rows), None)
    for row in np.flatnonzero(found["value"] > found["threshold"]):
        facts = {"readings": int(size[row]), "is_sample": bool(is_sample[row]), "by_peers": bool(by_peers[row])}
        detail[row] = json.dumps(facts | {"day": f"{rows['ts'].iloc[row] - DAY:%Y-%m-%d}"})
    return found.join(rows[["turbine_id", "ts", "signal", "reading", "baseline"]]).assign(
        name=f"{signal.name}:{MEASUREMENT}",
        component=signal.component,
        kind=MEASUREMENT,
        detail=detail,
        peer_reading=peer_level,
        is_above_peers=ratio > 1,
    )


class _Peers:
    """For each row, the other turbines' latest values on that day."""

    def __init__(self, rows: pd.DataFrame) -> None:
        days, self._day = np.unique(rows["ts"].to_numpy("datetime64[D]").astype(int), return_inverse=True)
        self._turbine, names = pd.factorize(rows["turbine_id"])
        self._days, self._shape = days, (len(days), len(names))
        lasts = np.where(rows["is_sample"].to_numpy(bool, na_value=False), _PEER_DAYS_OF_SAMPLES, _PEER_DAYS)
        self._stands_until = days[self._day] + lasts

    def median(self, values: np.ndarray) -> np.ndarray:
        """For each row, the median of the other turbines' latest values. NaN for a row that has no value itself."""
        day = np.repeat(np.arange(self._shape[0]), self._shape[1])
        medians = median_of_others(self._standing(values).ravel(), day).reshape(self._shape)
        return np.where(np.isnan(values), np.nan, medians[self._day, self._turbine])

    def count(self, values: np.ndarray) -> np.ndarray:
        return (~np.isnan(self._standing(values))).sum(1)[self._day] - 1

    def _standing(self, values: np.ndarray) -> np.ndarray:
        """Each turbine's latest value that is still recent enough, by day and turbine.

        The rows must be in order of time.
        """
        row, known = np.full(self._shape, -1), np.flatnonzero(~np.isnan(values))
        row[self._day[known], self._turbine[known]] = known
        row = np.maximum.accumulate(row, axis=0)
        return np.where((row >= 0) & (self._days[:, None] <= self._stands_until[row]), values[row], np.nan)
