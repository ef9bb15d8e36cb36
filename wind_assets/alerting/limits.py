"""New in 0.3. The farm's own fixed limits: `[[limits]]` in farm.toml, and the warnings that they raise.

They are checked on the clean 10-minute readings and on the measurements. They need no model, so they apply
from a turbine's first row.
"""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
import pyarrow as pa
from pydantic import Field, FiniteFloat, model_validator

from wind_assets.alerting._logs import Logs
from wind_assets.alerting.episodes import microseconds
from wind_assets.alerting.limit_kind import LIMIT, LimitKind
from wind_assets.alerting.outcomes import NEVER, TrackOutcomes
from wind_assets.alerting.settings import WarningSettings
from wind_assets.alerting.warnings import WARNINGS
from wind_assets.detectors.warning_kind import Facts
from wind_assets.farm.config import FarmConfig
from wind_assets.farm.errors import ConfigError
from wind_assets.farm.settings import Settings
from wind_assets.farm.time import STEP
from wind_assets.reference.history import History
from wind_assets.storage.fingerprint import fingerprint

_ROWS_PER_HOUR = pd.Timedelta(hours=1) // STEP
_DAY = pd.Timedelta(days=1)
_LONGEST_STEP = pd.Timedelta(hours=1)
"""Readings that are further apart than this do not count as consecutive."""
_KIND = LimitKind()


class Limit(Settings):
    """One `[[limits]]` table."""

    name: str = Field(min_length=1)
    """The limit's name, which its warnings show. Each limit needs a different one."""
    signal: str
    """The signal to check: a column of `scada_clean`, or a signal of `measurements`."""
    above: FiniteFloat | None = None
    """Warn of readings above this value. Give either `above` or `below`."""
    below: FiniteFloat | None = None
    """Warn of readings below this value."""
    for_hours: FiniteFloat = Field(default=0, ge=0)
    """The readings must be beyond the limit for this many hours in a row. With 0, one reading is enough."""
    back_for_hours: FiniteFloat = Field(default=24, ge=0)
    """The warning closes after this many hours of readings within the limit. With the default, a peak that comes every
    day gives one warning."""
    only_producing: bool = False
    """Check the signal only while the turbine produces. Use it for a pressure that falls at standstill, for example."""
    severity: Literal["low", "medium", "high"] = "medium"
    """The severity of this limit's warnings."""

    @model_validator(mode="after")
    def _has_one_side(self) -> Self:
        if (self.above is None) == (self.below is None):
            raise ValueError("give either above or below. For both, write two limits")
        return self

    def is_passed_by(self, values: pd.Series) -> pd.Series:
        """For each of `values`, in the signal's unit, whether it is beyond the limit."""
        return values > self.above if self.below is None else values < self.below


def read_limits(config: FarmConfig) -> list[Limit]:
    """The `[[limits]]` tables of `config`, in their order.

    Raises:
        ConfigError: A limit is invalid, names an unknown signal, or has the name of another.
    """
    limits: dict[str, Limit] = {}
    for number, table in enumerate(config.limits, start=1):
        where = f"farm.toml [[limits]] {repr(table['name']) if 'name' in table else f'number {number}'}"
        limit = Limit.from_table(table, where)
        if limit.signal not in config.catalogue:
            similar = get_close_matches(limit.signal, config.catalogue)
            hint = (
                f"Did you mean {' or '.join(similar)}?"
                if similar
                else "Use a column name of scada_clean, or a signal of measurements."
            )
            raise ConfigError(f"{where}: there is no signal {limit.signal!r}. {hint}")
        if limits.setdefault(limit.name, limit) is not limit:
            raise ConfigError(f"{where}: two limits have this name.")
    return list(limits.values())


def raise_limit_warnings(
    method: str, history: History, config: FarmConfig, measurements: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Check one turbine's readings against the farm's `[[limits]]`.

    Args:
        method: The method under which the warnings are listed.
        history: One turbine's data.
        config: The farm's settings.
        measurements: The turbine's rows of the table `measurements`. A signal that has rows there is checked on those,
            and not on SCADA data.

    Returns:
        Warnings of kind `limit`, with the columns of `warnings.WARNINGS`. `expected` is the limit, in the signal's
        unit.

    Raises:
        ConfigError: As for `read_limits`.
    """
    logs, rows = Logs(history, config.section("warnings", WarningSettings)), []
    for limit in read_limits(config):
        if check := _Check.of_measurements(limit, measurements) or _Check.of_scada(limit, history.scada):
            component = config.catalogue[limit.signal].component or "other"
            track = _KIND.track(limit.signal, limit.name + f":{LIMIT}")
            given = TrackOutcomes.of(history.outcomes, history.work_orders, method, component, track)
            for first, last, closing in check.episodes(given):
                rows.append(_warning(method, history, check, first, last, logs, config))
                if closing != NEVER:
                    rows[-1] |= {"closed_at": pd.Timestamp(closing, unit="us"), "close_reason": given.closings[closing]}
    return pa.Table.from_pylist(rows, WARNINGS).to_pandas()


class _Check:
    """One limit on one turbine's readings."""

    @classmethod
    def of_scada(cls, limit: Limit, scada: pd.DataFrame) -> Self | None:
        if limit.signal not in scada:
            return None
        readings = scada[limit.signal]
        readings = (readings[scada["operating_state"] == "producing"] if limit.only_producing else readings).dropna()
        follows_gap = np.asarray(readings.index.diff() > _LONGEST_STEP)
        return cls(limit, readings, readings.index + STEP, np.ones(len(readings), int), follows_gap)

    @classmethod
    def of_measurements(cls, limit: Limit, rows: pd.DataFrame | None) -> Self | None:
        """The check on a signal's measurements.

        Each covers the time since the one before, and the first covers a day.
        """
        if rows is None or rows.empty or (rows := rows[(rows["signal"] == limit.signal) & rows["is_valid"]]).empty:
            return None
        # "<10" is not known to be above 5, nor ">10" to be below 20.
        rows = rows[rows["qualifier"].ne("<" if limit.below is None else ">") | ~limit.is_passed_by(rows["value"])]
        readings = rows.set_index("ts")["value"].sort_index()
        times = pd.DatetimeIndex(readings.index)
        ends = (times + STEP).where(times != times.floor("D"), times + _DAY)
        steps = np.ceil(np.asarray(times.diff().fillna(_DAY) / STEP)).astype(int)
        return cls(limit, readings, ends, steps, np.zeros(len(readings), bool), is_measured=True)

    def __init__(
        self,
        limit: Limit,
        readings: pd.Series,
        ends: pd.Index,
        steps: np.ndarray,
        follows_gap: np.ndarray,
        is_measured: bool = False,
    ) -> None:
        """`steps` is the number of 10-minute intervals that each reading covers."""
        self.limit, self.values, self.starts, self.ends = limit, readings.to_numpy(float), readings.index, ends
        self.steps, self.is_measured = steps, is_measured
        self.side, self.level = ("above", limit.above) if limit.below is None else ("below", limit.below)
        self.is_beyond = np.asarray(limit.is_passed_by(readings))
        place = np.arange(len(readings))
        last_break = np.maximum.accumulate(np.where(~self.is_beyond, place, np.where(follows_gap, place - 1, -1)))
        self._so_far = np.append(0, np.cumsum(steps))
        self.in_a_row = self._so_far[1:] - self._so_far[last_break + 1]
        """At each reading, the number of consecutive 10-minute intervals for which the limit has been passed."""
        self.needed = _rows_in(limit.for_hours)

    def first_of_run(self, last: int) -> int:
        """The position of the reading with which the `for_hours` that end at position `last` began."""
        return int(np.searchsorted(self._so_far, self._so_far[last + 1] - self.needed, side="right")) - 1

    def episodes(self, given: TrackOutcomes) -> Iterator[tuple[int, int | None, int]]:
        """For each warning: the positions of its first and last reading, and the time at which an outcome closed it.

        The last position is None for an open warning. The time is `NEVER` if no outcome closed the warning.
        """
        ends = microseconds(self.ends)
        began = np.maximum(self.needed - self.steps, 0) * (STEP.value // 1000)
        is_after_fix = microseconds(self.starts) - began >= given.last_closing(ends)
        due = np.flatnonzero((self.in_a_row >= self.needed) & is_after_fix)
        within_so_far = np.cumsum(~self.is_beyond * self.steps)
        closes = np.searchsorted(within_so_far, within_so_far[due] + _rows_in(self.limit.back_for_hours))
        held_until, ends = given.held_until(ends[due], np.append(ends, NEVER)[closes]), np.append(ends, NEVER)
        closes = np.maximum.accumulate(np.maximum(closes, np.searchsorted(ends[:-1], held_until, side="right")))
        closings = given.next_closing(ends[due])
        is_first = (due[1:] > closes[:-1]) | (ends[due[1:]] > closings[:-1])
        for spell in np.split(np.arange(len(due)), np.flatnonzero(is_first) + 1) if len(due) else ():
            first, last, closing = int(due[spell[0]]), int(closes[spell[-1]]), int(closings[spell[-1]])
            if closing < ends[last]:
                yield first, int(np.searchsorted(ends, closing, side="right")) - 1, closing
            else:
                yield first, last if last < len(self.values) else None, NEVER


def _warning(
    method: str, history: History, check: _Check, first: int, last: int | None, logs: Logs, config: FarmConfig
) -> dict[str, Any]:
    limit, signal = check.limit, config.catalogue[check.limit.signal]
    component, indicator, hours = signal.component or "other", f"{limit.name}:{LIMIT}", check.needed / _ROWS_PER_HOUR
    track, raised_at = _KIND.track(limit.signal, indicator), check.ends[first]
    start, latest = check.first_of_run(first), len(check.values) - 1 if last is None else last
    run = check.values[start : first + 1]
    worst = start + (np.argmax if check.side == "above" else np.argmin)(check.values[start : latest + 1])
    warning = {
        "warning_id": fingerprint(method, history.turbine_id, component, raised_at.value // 1000, track)[:12],
        "method": method,
        "turbine_id": history.turbine_id,
        "component": component,
        "raised_at": raised_at,
        "kind": LIMIT,
        "track": track,
        **dict.fromkeys(["severity", "peak_severity"], limit.severity),
        **dict.fromkeys(["indicator", "latest_indicator"], indicator),
        **dict.fromkeys(["signal", "signals", "peak_signal", "latest_signal"], limit.signal),
        **dict.fromkeys(["expected", "peak_expected", "latest_expected"], check.level),
        **dict.fromkeys(["value", "threshold"], hours),
        "limit_ratio": 1.0,
        "unit": signal.unit,
        "measured": run.max() if check.side == "above" else run.min(),
        **logs.before(component, raised_at.value // 1000),
        "closed_at": None if last is None else check.ends[last],
        "close_reason": None if last is None else "recovery",
        "current_severity": limit.severity if last is None else None,
        "peak_limit_ratio": check.in_a_row[first : latest + 1].max() / check.needed,
        "peak_at": check.ends[worst],
        "peak_measured": check.values[worst],
        "latest_at": check.ends[latest],
        "latest_limit_ratio": check.in_a_row[latest] / check.needed,
        "latest_measured": check.values[latest],
        "has_tripped": False,
    }
    warning["group_id"] = warning["warning_id"]
    detail: dict[str, Any] = {"side": check.side, "since": f"{check.starts[start]:%Y-%m-%d %H:%M}"}
    if check.is_measured:
        # Months can lie between two samples, so the time beyond the limit does not show how bad the fault is.
        warning |= {"peak_limit_ratio": 1.0, "latest_limit_ratio": min(warning["latest_limit_ratio"], 1.0)}
        detail |= {"since": f"{check.starts[start]:%Y-%m-%d}", "readings": len(run)}
    return warning | _KIND.texts(Facts(warning, detail, config.catalogue))


def _rows_in(hours: float) -> int:
    return max(int(np.ceil(round(hours * _ROWS_PER_HOUR, 6))), 1)
