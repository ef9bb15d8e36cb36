"""Compares one turbine's signal with its own baseline. Each day's result uses only that day and earlier ones.

Deviations are multiples of the signal's notable change (`Watched.notable_change`), so that they can be compared between
signals and turbines.
"""

from itertools import pairwise

import numpy as np
import pandas as pd

from wind_assets.detectors.measurements.baseline import Baseline
from wind_assets.detectors.measurements.days import DAY, LOADS
from wind_assets.detectors.measurements.restarts import restarts_of
from wind_assets.detectors.measurements.signals import Watched
from wind_assets.reference.history import History

WINDOWS = (1, 3, 7, 21, 63)
"""The numbers of latest readings over which medians are taken. A long window finds a slow rise in a noisy signal."""
LEARNING, STANDSTILL, NO_SIGNAL = "learning", "standstill", "no_signal"
"""Why a reading is not judged."""
_BASELINE_READINGS, _BASELINE_SAMPLES, _BASELINE_SPAN = 10, 2, 25 * DAY
"""A baseline needs either `_BASELINE_READINGS` readings, or `_BASELINE_SAMPLES` that span `_BASELINE_SPAN`."""
_SAMPLE_STEP_DAYS = 12
"""Readings that are this many days apart count as samples. Each is judged alone, as the next one is weeks away."""
_IN_A_ROW = 3
_LASTING_WEATHER_SHARE = 0.75
_WANDER_READINGS, _LEAST_WANDER_STEPS = 14, 4
_REFIT_GROWTH = 1.25
_SIGMAS = 4.0
_AVERAGING = 0.75
"""Successive readings are correlated, so n of them reduce the scatter only as much as n ** _AVERAGING others."""
_MEDIAN_ERROR = 1.25
"""The standard error of a median over that of a mean."""
_USUAL_NOISE, _USUAL_NOISE_OF_LUBRICANT, _USUAL_NOISE_READINGS = 0.6, 0.3, 4
"""Few readings give a poor estimate of their scatter, so the usual scatter is averaged in as this many readings."""
_DEAD_SHARE = 0.15
"""A vibration below this share of its baseline means a failed sensor, or a standstill that SCADA does not show."""


def against_baseline(days: pd.DataFrame, signal: Watched, history: History) -> pd.DataFrame:
    """One signal's `daily_readings`, with `baseline`, `caveat`, `is_sample`, `level` and four columns for each window.

    Those are the medians `measured`, `expected` and `deviation`, and the `limit` of the deviation.
    """
    running = days[~days["is_standing"]]
    series = _Series(running, signal)
    repaired, oil_changed, accepted = (np.searchsorted(series.times, times) for times in restarts_of(signal, history))
    # New oil may be of another grade, so viscosity gets a new baseline. Wear metals keep the old one.
    anew = [*repaired, *accepted, *(oil_changed if len(signal.sides) > 1 else ())]
    for start, end in pairwise(np.unique([0, *anew, len(running)])):
        series.follow(start, end, is_accepted=start in accepted)
    is_sample = ~(days["ts"].diff().dt.days.rolling(5, min_periods=1).median() < _SAMPLE_STEP_DAYS)
    columns = series.columns(np.unique([0, *anew, *oil_changed]), is_sample[running.index].to_numpy())
    judged = pd.DataFrame(columns, running.index)
    rows = days[["ts", "reading"]].join(judged)
    return rows.assign(caveat=rows["caveat"].mask(days["is_standing"], STANDSTILL))


class _Series:
    def __init__(self, days: pd.DataFrame, signal: Watched) -> None:
        self.signal, self.readings = signal, days["reading"].to_numpy(float)
        self.times = days["sampled_at"].to_numpy("datetime64[us]")
        loads = days[LOADS].to_numpy(float).clip(0) if signal.is_vibration else np.empty((len(days), 0))
        self.loads = np.hstack([loads, np.sqrt(loads[:, :2])])
        self.expected, self.noise, self.slope, self.weather, self.count = np.full((5, len(days)), np.nan)
        self.is_normal = np.ones(len(days), bool)
        self.baseline: Baseline | None = None
        self.normal = np.arange(0)
        """The positions of the normal readings, from which the scatter around the baseline is estimated."""

    def follow(self, start: int, end: int, is_accepted: bool) -> None:
        """Judge the readings between two restarts, such as repairs.

        The baseline is fitted on the earlier half of the readings so far, so it rises only a quarter as fast as a
        slowly rising signal. It is not fitted again while the signal is far from it.
        """
        least = self._least_readings(start, end)
        first = end if least is None else start + least
        if self.baseline and self.signal.is_lubricant and len(self.signal.sides) == 1:
            self._judge(slice(start, first))  # the old baseline serves until there are new samples
        if least is None:
            return
        is_off = not is_accepted and self._is_uncured(start, first)
        self.is_normal[start:first] = not is_off
        while first < end:
            normal = start + np.flatnonzero(self.is_normal[start:first])
            if self.signal.is_amplitude and len(normal):
                normal = normal[self.readings[normal] > _DEAD_SHARE * np.quantile(self.readings[normal], 0.75)]
            if not is_off and len(normal) >= least:
                learnt = normal[: max(least, len(normal) // 2)]
                self.baseline, self.normal = Baseline.of(self.readings[learnt], self.loads[learnt]), normal
            elif not is_off and not (self.normal >= start).any():  # still too few
                first += 1
                continue
            block = slice(first, min(start + int(np.ceil((first - start) * _REFIT_GROWTH)), end))
            self._judge(block)
            is_off = self._worse_by(block) > 1
            self.is_normal[block], first = ~self._is_dead()[block] & (not is_off), block.stop

    def columns(self, restarts: np.ndarray, is_sample: np.ndarray) -> dict[str, np.ndarray]:
        """The result's columns for all windows. No window reaches back past one of the `restarts`."""
        signal, expected = self.signal, self.expected
        is_dead = self._is_dead()
        readings, notable = np.where(is_dead, np.nan, self.readings), signal.notable_change(expected)
        values = pd.DataFrame(
            {"measured": readings, "expected": expected, "deviation": (readings - expected) / notable}
        )
        errors = pd.DataFrame({"variance": self.noise**2, "slope": self.slope, "weather": self.weather})
        places = np.arange(len(readings))
        since_restart = places + 1 - restarts[np.searchsorted(restarts, places, side="right") - 1]
        columns = {"baseline": expected, "is_sample": is_sample}
        for size in WINDOWS:
            is_whole = (since_restart >= size) & (is_sample | (size > 1)) & ~is_dead
            medians = values.rolling(size, min_periods=size - size // 4).median().to_numpy()
            measured, level, deviation = np.where(is_whole, medians.T, np.nan)
            if size == _IN_A_ROW:  # all three must deviate, as two outliers in three readings do occur
                in_a_row = values["deviation"].rolling(size)
                deviation = np.where(is_sample | ~is_whole, deviation, np.clip(0, in_a_row.min(), in_a_row.max()))
            variance, slope, weather = errors.rolling(size, min_periods=1).mean().to_numpy().T
            share = (_MEDIAN_ERROR**2 if size > 1 else 1) / size**_AVERAGING + _MEDIAN_ERROR**2 / self.count
            # A few outliers can move the shortest window, so it needs twice the change.
            floor = signal.notable_change(level, np.where(size <= np.where(is_sample, 1, _IN_A_ROW), 2, 1))
            limit = np.maximum(
                floor / signal.notable_change(level), _SIGMAS * np.sqrt(variance * share + slope**2 + weather**2)
            )
            found = {"measured": measured, "expected": level, "deviation": deviation, "limit": limit}
            columns |= {f"{name}_{size}": column for name, column in found.items()}
        is_judged = ~np.isnan(columns["deviation_1"]) | ~np.isnan(columns["deviation_3"])
        columns["caveat"] = np.select([is_dead, ~is_judged], [np.array(NO_SIGNAL), np.array(LEARNING)], None)  # type: ignore[call-overload]
        latest = np.where(since_restart >= 7, values["measured"].rolling(7).median(), np.nan)
        return columns | {"level": np.where(is_sample, readings, latest)}

    def _is_dead(self) -> np.ndarray:
        return self.signal.is_amplitude & (self.readings <= _DEAD_SHARE * self.expected)

    def _least_readings(self, start: int, end: int) -> int | None:
        counts = np.arange(1, end - start + 1)
        has_span = self.times[start:end] - self.times[start] >= _BASELINE_SPAN.to_timedelta64()
        if self.signal.is_lubricant:
            has_span |= self.times[start:end] - self.times[start] >= (counts - 1) * 5 * DAY.to_timedelta64()
        enough = counts[(counts >= _BASELINE_READINGS) | ((counts >= _BASELINE_SAMPLES) & has_span)]
        return int(enough[0]) if len(enough) else None

    def _is_uncured(self, start: int, first: int) -> bool:
        """Whether the signal was off its baseline before the work, and the work took less than half of that away."""
        if self.baseline is None:
            return False
        before = self._worse_by(slice(max(start - min(first - start - 1, 7), 0), start))
        return before > 1 and self._worse_by(slice(start, first)) > max(before / 2, 1)

    def _noise(self, line: int) -> float:
        """The scatter around one of the baseline's lines, estimated from the changes between nearby readings."""
        assert self.baseline
        earlier = self.baseline._replace(lines=self.baseline.lines[line : line + 1]).expect(self.loads[self.normal])
        readings, expected = self.readings[self.normal][earlier.line == 0], earlier.values[earlier.line == 0]
        usual = _USUAL_NOISE_OF_LUBRICANT if self.signal.is_lubricant else _USUAL_NOISE
        lag = int(np.clip(len(readings) // 10, 1, 5))
        if len(readings) <= lag:
            return usual
        deviations = (readings - expected) / self.signal.notable_change(expected)
        changes = deviations[lag:] - deviations[:-lag]
        # The mean change is subtracted, so that a steady rise does not count as scatter.
        seen = np.quantile(np.abs(changes - (changes.mean() if len(changes) > 1 else 0)), 0.68) / np.sqrt(2)
        return float(np.sqrt(np.average([seen**2, usual**2], weights=[len(readings) - lag, _USUAL_NOISE_READINGS])))

    def _wander(self, noise: float) -> float:
        """How far the level moves from one fortnight to the next, beyond what the scatter of single readings gives."""
        assert self.baseline
        rows = self.normal[len(self.normal) % _WANDER_READINGS :]
        if len(rows) < _LEAST_WANDER_STEPS * _WANDER_READINGS:
            return 0.0
        expected = self.baseline.expect(self.loads[rows]).values
        deviations = (self.readings[rows] - expected) / self.signal.notable_change(expected)
        steps = np.diff(np.median(deviations.reshape(-1, _WANDER_READINGS), axis=1))
        return float(np.sqrt(max(steps.var() - 2 * (_MEDIAN_ERROR * noise) ** 2 / _WANDER_READINGS, 0)))

    def _judge(self, rows: slice) -> None:
        assert self.baseline
        expected, slope_share, lines = self.baseline.expect(self.loads[rows])
        noises = {place: self._noise(place) for place in {0, *lines.tolist()}}
        noise = np.array([noises[place] for place in lines.tolist()])
        # Where the load is unknown, a windy fortnight raises all its readings together. Averaging does not remove that.
        of_weather = _LASTING_WEATHER_SHARE * np.sqrt(
            (noise**2 - noises[0] ** 2).clip(0) + self._wander(noises[0]) ** 2
        )
        self.expected[rows], self.noise[rows], self.weather[rows] = expected, noise, of_weather
        self.slope[rows] = slope_share * expected / self.signal.notable_change(expected)
        self.count[rows] = self.baseline.reading_count

    def _worse_by(self, rows: slice) -> float:
        assert self.baseline
        expected = self.baseline.expect(self.loads[rows]).values
        deviation = float(np.median((self.readings[rows] - expected) / self.signal.notable_change(expected)))
        return max(side * deviation for side in self.signal.sides)
