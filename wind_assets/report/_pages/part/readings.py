"""What each signal of a turbine read over time, beside what was expected and what the other turbines read."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

import numpy as np

from wind_assets.report._pages.measurements import Measurements
from wind_assets.report._pages.rejected import RejectedReadings
from wind_assets.report._pages.source import Source
from wind_assets.report._pages.timeline import Timeline, Timelines
from wind_assets.report._warehouse import ByTurbine, Row, grouped
from wind_assets.warehouse.sql import identifier

# Of several indicators with an expected value for a signal, take the lead method's, and the one named after the signal.
_CHOSEN = """
select turbine_id, signal, method, name, mode(component order by component) as component
from indicators
where signal is not null and measured is not null and expected is not null and name not like '%:trip'
group by turbine_id, signal, method, name
qualify row_number() over (
    partition by turbine_id, signal order by method = $lead desc, name = signal desc, count(*) desc, method, name
) = 1
"""
_MODELLED = """
select
    turbine_id, signal, day_of(ts) as day,
    avg(measured)::float as measured, avg(expected)::float as expected, avg(peer_residual)::float as peer_residual
from indicators semi join chosen_indicators using (turbine_id, signal, method, name)
where isfinite(measured - expected)
group by all
"""
_UNMODELLED = """
select distinct turbine_id, signal from data_quality anti join chosen_indicators using (turbine_id, signal)
where valid_values > 0 and signal in (select unnest($signals::varchar[]))
"""
_DAILY_MEANS = """
union all by name
from (
    select turbine_id, date_trunc('day', ts)::timestamp as day, {means}
    from scada_clean semi join unmodelled_signals using (turbine_id)
    where is_usable and operating_state = 'producing' group by all
) unpivot (measured for signal in (columns(* exclude (turbine_id, day))))
semi join unmodelled_signals using (turbine_id, signal)
"""
_WEEKS = """
select
    turbine_id, signal, list(strftime(week + interval 4 day, '%Y-%m-%d') order by week) as middles,
    list(round(excess, 1) order by week) as excesses
from intermediate.int_temperature_excesses group by all
"""


@dataclass(frozen=True)
class Series:
    """One signal's daily means. The arrays are alike in length, with NaN for what is not known."""

    signal: str
    component: str
    is_performance: bool
    days: np.ndarray
    measured: np.ndarray
    expected: np.ndarray
    peer_residual: np.ndarray
    weeks: Row | None
    """For each week, the reading minus that of the other turbines at the same load."""
    rejected: Row | None


@dataclass(frozen=True)
class TurbineReadings:
    series: dict[str, list[Series]]
    """By component, as `measurements` is too."""
    measurements: dict[str, list[Row]]
    timeline: Timeline


class Readings:
    def __init__(self, source: Source) -> None:
        warehouse, self._catalogue = source.warehouse, source.catalogue
        watched = [
            name
            for name, signal in self._catalogue.items()
            if name in warehouse.signals and signal.component and (signal.is_temperature or signal.worse)
        ]
        warehouse.keep("chosen_indicators", _CHOSEN, lead=warehouse.facts["lead_method"])
        warehouse.keep("unmodelled_signals", _UNMODELLED, signals=watched)
        unmodelled = [
            row["signal"] for row in warehouse.rows("select distinct signal from unmodelled_signals order by 1")
        ]
        means = ", ".join(f"avg({name})::float as {name}" for name in map(identifier, unmodelled))
        self._days = ByTurbine(warehouse, "part_days", _MODELLED + (_DAILY_MEANS.format(means=means) if means else ""))
        self._chosen = grouped(warehouse.rows("from chosen_indicators"), "turbine_id")
        self._weeks = ByTurbine(warehouse, "part_weeks", _WEEKS)
        self._measurements = source.shared(Measurements)
        self._rejected, self._timelines = source.shared(RejectedReadings), source.shared(Timelines)
        self._places = {name: place for place, name in enumerate(self._catalogue)}
        # The static report asks for a turbine's parts one after the other.
        self.of = lru_cache(maxsize=8)(self._read)

    def _read(self, turbine: str) -> TurbineReadings:
        chosen = {row["signal"]: row for row in self._chosen.get(turbine, [])}
        weeks, rejected = {row["signal"]: row for row in self._weeks[turbine]}, self._rejected.of(turbine)
        frame = self._days.frame(turbine)
        days = frame["day"].to_numpy("datetime64[D]")
        values = frame[["measured", "expected", "peer_residual"]].to_numpy(float, na_value=np.nan)
        rows_of = {str(name): rows for name, rows in frame.groupby("signal").indices.items()}
        series: dict[str, list[Series]] = {}
        for name in sorted({*rows_of, *rejected}, key=self._place):
            rows, indicator, known = (
                rows_of.get(name, np.empty(0, int)),
                chosen.get(name, {}),
                self._catalogue.get(name),
            )
            rows = rows[np.argsort(days[rows])]
            component = indicator.get("component") or (known and known.component) or "other"
            is_performance = indicator.get("name", "").endswith(":performance")
            measured, expected, peers = values[rows].T
            columns = days[rows], measured, expected, peers, weeks.get(name), rejected.get(name)
            series.setdefault(component, []).append(Series(name, component, is_performance, *columns))
        measurements = list(self._measurements.series(turbine).values())
        return TurbineReadings(series, grouped(measurements, "component"), self._timelines.of(turbine))

    def _place(self, signal: str) -> tuple[int, str]:
        return self._places.get(signal, len(self._places)), signal


def day_number(moment: datetime) -> np.datetime64:
    return np.datetime64(moment.date(), "D")
