"""Warnings: one row per episode, with the evidence as it stood at raising and how it has gone since."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from wind_assets.alerting._logs import Logs
from wind_assets.alerting.episodes import DAY, NEVER, Episode, Readings
from wind_assets.alerting.groups import with_groups
from wind_assets.alerting.kinds import kind_named, wording_of
from wind_assets.alerting.outcomes import with_raised_limits
from wind_assets.alerting.settings import WarningSettings
from wind_assets.detectors.warning_kind import PART, Facts
from wind_assets.farm.config import FarmConfig
from wind_assets.reference.history import History
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.storage.lake import empty_frame

_AT_RAISING = [
    ("warning_id", pa.string()),
    ("method", pa.string()),
    ("turbine_id", pa.string()),
    ("component", pa.string()),
    ("raised_at", pa.timestamp("us")),
    ("severity", pa.string()),
    ("summary", pa.string()),  # ends with the advice
    ("advice", pa.string()),
    ("kind", pa.string()),
    # The indicator furthest beyond its limit. The columns from `value` to `peer_residual` describe it.
    ("indicator", pa.string()),
    ("value", pa.float64()),
    ("threshold", pa.float64()),
    ("limit_ratio", pa.float64()),
    ("signal", pa.string()),
    ("unit", pa.string()),
    ("measured", pa.float64()),
    ("expected", pa.float64()),
    ("peer_residual", pa.float64()),
    ("signals", pa.string()),  # all that were beyond their limits, strongest first, joined by ", "
    ("related_alarm_count", pa.int64()),  # null where there was no log
    ("related_alarms", pa.string()),
    ("last_work_order_at", pa.timestamp("us")),
    ("last_work_order", pa.string()),
    ("track", pa.string()),  # new in 0.3: part, performance, sensor:<signal> or limit:<name>
    ("group_id", pa.string()),  # new in 0.3: the id of the first warning of its group
]
_SINCE = [
    ("closed_at", pa.timestamp("us")),
    ("close_reason", pa.string()),  # recovery, repair, or the outcome that closed it
    ("current_severity", pa.string()),  # null once closed
    ("peak_severity", pa.string()),
    ("peak_limit_ratio", pa.float64()),
    ("peak_at", pa.timestamp("us")),  # new in 0.3, like the next three: the end of the worst reading's period
    ("peak_signal", pa.string()),
    ("peak_measured", pa.float64()),
    ("peak_expected", pa.float64()),
    ("latest_at", pa.timestamp("us")),
    ("latest_indicator", pa.string()),
    ("latest_signal", pa.string()),
    ("latest_limit_ratio", pa.float64()),
    ("latest_measured", pa.float64()),
    ("latest_expected", pa.float64()),
    ("has_tripped", pa.bool_()),  # new in 0.3: it was raised by a trip, or its latest indicator is one
]
WARNINGS = pa.schema([*_AT_RAISING, *_SINCE])
FIXED_AT_RAISING = tuple(name for name, _ in _AT_RAISING)
"""The columns that later data never changes."""
SEVERITIES = ("low", "medium", "high")
_RECENT_DAYS = 14


def raise_warnings(
    method: str,
    indicators: pd.DataFrame,
    history: History,
    config: FarmConfig | None = None,
    timeline: np.ndarray | None = None,
) -> pd.DataFrame:
    """Turn one turbine's indicators into warnings.

    Each warning is a group by itself. `raise_fleet_warnings` forms groups across turbines.

    Args:
        method: The method's id, for the column `method`.
        indicators: The turbine's rows, as from `walk_forward`.
        history: The turbine's data, of which only the logs and outcomes are read.
        config: The farm's settings. None gives the defaults.
        timeline: The sorted ends of the farm's 10-minute intervals. If given, each indicator takes effect at the first
            such time at or after its `ts`. So after a gap in the whole farm's data, a warning is dated when the data
            resumed, which is the earliest time at which it could have been raised.

    Returns:
        One row for each warning, with the columns of `WARNINGS`. Times are UTC. `measured`, `expected` and
        `peer_residual` are in the unit that the column `unit` names.

    Raises:
        ConfigError: The settings are invalid.
    """
    config = config or FarmConfig()
    settings = config.section("warnings", WarningSettings)
    if indicators.empty:
        return empty_frame(WARNINGS)
    indicators = with_raised_limits(indicators, history.outcomes)
    readings = Readings.of(indicators, history.work_orders, settings, timeline, 1, method, history.outcomes)
    episodes = readings.episodes()
    if not episodes:
        return empty_frame(WARNINGS)
    evidence = _Evidence(indicators, readings, history, config)
    warnings = pa.Table.from_pylist([evidence.warning(method, episode) for episode in episodes], WARNINGS).to_pandas()
    return with_groups(warnings, settings)


def raise_fleet_warnings(
    method: str,
    indicators: pd.DataFrame,
    fleet: Iterable[History],
    config: FarmConfig | None = None,
    timeline: np.ndarray | None = None,
) -> pd.DataFrame:
    """Turn a farm's indicators into warnings, and group those that several turbines share.

    Args:
        method: The method's id, for the column `method`.
        indicators: The rows from `walk_forward`.
        fleet: Each turbine's data.
        config: The farm's settings. None gives the defaults.
        timeline: As for `raise_warnings`.

    Returns:
        One row for each warning, with the columns of `WARNINGS`. Times are UTC. `measured`, `expected` and
        `peer_residual` are in the unit that the column `unit` names. They are sorted by `raised_at`.

    Raises:
        ConfigError: The settings are invalid.
    """
    rows_of = {} if indicators.empty else indicators.groupby("turbine_id").indices
    warnings = [
        raise_warnings(method, indicators.iloc[rows_of[history.turbine_id]], history, config, timeline)
        for history in fleet
        if history.turbine_id in rows_of
    ]
    settings = (config or FarmConfig()).section("warnings", WarningSettings)
    joined = with_groups(pd.concat([empty_frame(WARNINGS), *warnings]), settings)
    return joined.sort_values(["raised_at", "turbine_id", "component", "indicator"], ignore_index=True)


class _Evidence:
    """Describes one turbine's episodes."""

    def __init__(self, indicators: pd.DataFrame, readings: Readings, history: History, config: FarmConfig) -> None:
        self.readings, self.history, self.catalogue = readings, history, config.catalogue
        rows = indicators.reindex(
            columns=["name", "signal", "kind", "detail", "value", "threshold", "measured", "expected", "peer_residual"]
        ).iloc[readings.rows]
        self.text = {name: rows[name].to_numpy(object, na_value=None) for name in rows.columns[:4]}
        self.numbers = {name: rows[name].to_numpy(float, na_value=np.nan) for name in rows.columns[4:]}
        temperatures = [name for name, signal in self.catalogue.items() if signal.is_temperature]
        is_temperature = rows["signal"].isin(temperatures).to_numpy()
        heat = np.where(is_temperature, self.numbers["measured"] - self.numbers["expected"], np.nan)
        self.degrees_off, self.ts = np.nan_to_num(np.abs(heat)), indicators["ts"].iloc[readings.rows]
        self.level_by_evidence = self._levels_by_evidence(heat)
        self.level = np.minimum(self.level_by_evidence, self._levels_allowed(heat))
        self.logs = Logs(history, readings.settings)

    def warning(self, method: str, episode: Episode) -> dict[str, Any]:
        readings, turbine = self.readings, self.history.turbine_id
        opening = episode.excesses[readings.known_at[episode.excesses] == episode.raised_at]
        opening = opening[np.argsort(-readings.ratio[opening], kind="stable")]
        strongest, raised_at = opening[0], _moment(episode.raised_at)
        signal, kind = self.text["signal"][strongest], self.text["kind"][strongest]
        detail = json.loads(self.text["detail"][strongest] or "{}")
        signals = [*self.text["signal"][opening], *detail.get("others", ())]
        unit = self.catalogue[signal].unit if signal in self.catalogue else None
        warning = {
            "warning_id": fingerprint(method, turbine, episode.component, episode.raised_at, *{episode.track} - {PART})[
                :12
            ],
            "method": method,
            "turbine_id": turbine,
            "component": episode.component,
            "raised_at": raised_at,
            "severity": SEVERITIES[self.level[opening].max()],
            "kind": kind,
            "indicator": self.text["name"][strongest],
            "limit_ratio": readings.ratio[strongest],
            "signal": signal,
            "unit": unit,
            **{name: self._number(name, strongest) for name in self.numbers},
            "signals": ", ".join(dict.fromkeys(filter(None, signals))) or None,
            **self.logs.before(episode.component, episode.raised_at),
            "track": episode.track,
        }
        wording, facts = wording_of(warning["indicator"], kind), Facts(warning, detail, self.catalogue)
        course = self._course(episode)
        return {
            **warning,
            **wording.texts(facts),
            **course,
            "has_tripped": wording.stops_turbine or wording_of(course["latest_indicator"], None).stops_turbine,
        }

    def _course(self, episode: Episode) -> dict[str, Any]:
        readings, is_open = self.readings, episode.closed_at == NEVER
        involved = np.isin(readings.indicator, readings.indicator[episode.excesses])
        rows = np.flatnonzero(involved & (readings.known_at <= episode.closed_at))
        lasts = rows[np.append(np.diff(readings.indicator[rows]) != 0, True)]
        level, _, latest = max(map(self._latest_evidence, lasts), key=lambda found: found[:2])
        peak = self.level[episode.excesses].max()
        return {
            "closed_at": None if is_open else _moment(episode.closed_at),
            "close_reason": episode.close_reason,
            "current_severity": SEVERITIES[min(peak, level)] if is_open else None,
            "peak_severity": SEVERITIES[peak],
            "peak_limit_ratio": readings.ratio[episode.excesses].max(),
            **self._peak(episode.excesses),
            "latest_at": _moment(readings.known_at[latest]),
            "latest_indicator": self.text["name"][latest],
            "latest_signal": self.text["signal"][latest],
            "latest_limit_ratio": readings.ratio[latest],
            "latest_measured": self._number("measured", latest),
            "latest_expected": self._number("expected", latest),
        }

    def _peak(self, excesses: np.ndarray) -> dict[str, Any]:
        """The time, signal and readings of the temperature that was furthest from its expected value.

        If there is no temperature, they are those of the row furthest beyond its limit.
        """
        worst = excesses[np.lexsort((self.readings.ratio[excesses], self.degrees_off[excesses]))[-1]]
        return {
            "peak_at": self.ts.iloc[worst],
            "peak_signal": self.text["signal"][worst],
            "peak_measured": self._number("measured", worst),
            "peak_expected": self._number("expected", worst),
        }

    def _levels_by_evidence(self, heat: np.ndarray) -> np.ndarray:
        """Each row's place in `SEVERITIES`, by its ratio to the limit or by its degrees above the expected value."""
        settings, ratio = self.readings.settings, self.readings.ratio
        level = np.maximum(
            np.digitize(ratio, [settings.medium_ratio, settings.high_ratio]),
            np.digitize(np.nan_to_num(heat), [settings.medium_deviation_c, settings.high_deviation_c]),
        )
        highest = [SEVERITIES.index(kind_named(kind).highest_severity) for kind in self.text["kind"]]
        return np.where(ratio > 1, np.minimum(level, highest), 0)

    def _levels_allowed(self, heat: np.ndarray) -> np.ndarray:
        """The highest severity that each row may have, given how many degrees it is from its expected value.

        A steady sensor has a tight limit, which a few harmless degrees can exceed several times over.
        """
        degrees = self.readings.settings.medium_deviation_c
        return np.digitize(np.nan_to_num(np.abs(heat), nan=np.inf), [degrees / 2, degrees])

    def _latest_evidence(self, last: int) -> tuple[int, float, int]:
        """An indicator's present severity and ratio to its limit, and the latest row that shows that severity.

        `last` is the indicator's last row. A fault that shows under load is small on a calm day, so the row that is
        returned may be up to two weeks older.
        """
        readings = self.readings
        age = readings.known_at[last] - readings.known_at[: last + 1]
        recent = np.flatnonzero(
            (readings.indicator[: last + 1] == readings.indicator[last]) & (age < _RECENT_DAYS * DAY)
        )
        level = min(self.level_by_evidence[last], self.level[recent].max())
        return int(level), readings.ratio[last], recent[self.level[recent] >= level][-1]

    def _number(self, column: str, row: int) -> float | None:
        value = self.numbers[column][row]
        return None if np.isnan(value) else float(value)


def _moment(time: int) -> pd.Timestamp:
    return pd.Timestamp(int(time), unit="us")
