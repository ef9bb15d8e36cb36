"""What was measured and logged around each warning, handed out one turbine at a time."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from wind_assets.report._pages.measurements import Measurements
from wind_assets.report._pages.rejected import RejectedReadings
from wind_assets.report._pages.source import Source
from wind_assets.report._pages.timeline import Timeline, Timelines
from wind_assets.report._warehouse import ByTurbine, Row, Warehouse, grouped
from wind_assets.warehouse.sql import identifier

_BEFORE, _AFTER = timedelta(days=90), timedelta(days=30)

_WINDOWS = """
select
    warning_id, method, turbine_id, indicator, raised_at, closed_at, kind = 'limit' as is_limit,
    first_sample_at is not null as is_sampled,
    warnings.measured > warnings.expected as is_above,
    coalesce(signal, list_extract($stand_ins::varchar[], list_position($components::varchar[], component))) as signal,
    signal as warned_signal,
    date_trunc('day', coalesce(first_sample_at, greatest(raised_at - $before, first_ts)))::timestamp as window_start,
    greatest(raised_at, least(closed_at + $after, (select data_until from farm_facts))) as window_end
from warnings left join turbine_status using (turbine_id)
-- Samples can lie months apart, so their chart reaches further back.
left join (
    select warning_id, min(ts) - interval 7 day as first_sample_at
    from warnings join measurements using (turbine_id, signal)
    where kind in ('measurement', 'limit') and is_valid and ts between raised_at - interval 2 year and raised_at
    group by all
) using (warning_id)
"""
_INDICATOR_DAYS = """
select
    turbine_id, method, name, signal, day_of(ts) as day,
    max(ts) as last_ts,
    -- The day's worst reading, as that is the one that can raise a warning.
    max({'ratio': coalesce(value / threshold, '-inf'), 'value': value, 'limit': threshold})
        filter (where not isnan(value)) as worst,
    avg(measured) as measured, avg(expected) as expected, avg(peer_residual) as peer_residual
from (from indicators union all by name select *, $lead::varchar as method from measurement_indicators) as indicators
semi join windows
    on indicators.turbine_id = windows.turbine_id and indicators.method = windows.method
    and (name = indicator or indicators.signal = windows.warned_signal)
group by all
"""
_INDICATOR = """
with days as (
    select turbine_id, warning_id, day, max(worst) as worst
    from windows join indicator_days using (turbine_id, method)
    where name = indicator and day >= window_start and last_ts <= window_end and worst is not null
    group by all
)
select
    turbine_id,
    warning_id,
    list(day order by day) as times,
    list(tidy(worst.value) order by day) as values,
    list(tidy(worst['limit']) order by day) as limits
from days group by all
"""
# Some indicators refer to a different signal each day. So another of the method's indicators is used for the warning's
# signal if it has over four times as many days.
_MEASURED = """
select
    turbine_id,
    warning_id,
    list(day order by day) as times,
    list(tidy(measured) order by day) as measured,
    list(tidy(expected) order by day) as expected,
    list(tidy(measured - expected) order by day) as residuals,
    list(tidy(peer_residual) order by day) as peer_residuals,
    list(tidy(100 * (measured / nullif(expected, 0) - 1)) order by day) as percents,
    list(tidy(100 * peer_residual / nullif(expected, 0)) order by day) as peer_percents
from windows join indicator_days as days using (turbine_id, method)
where days.signal is not distinct from warned_signal and day >= window_start and last_ts <= window_end
    and measured is not null and expected is not null and (name = indicator or warned_signal is not null)
    and name not like '%:trip'
group by turbine_id, warning_id, name, indicator
qualify row_number() over (
    partition by warning_id order by count(*) * if(name = indicator, 4, 1) desc, name
) = 1
"""
_WITHOUT_PEERS = """
select * from windows
where signal in (select unnest($signals::varchar[])) and is_limit is not true
    and warning_id not in (select warning_id from measured_series where list_count(peer_residuals) > 0)
"""
_SCADA = """
with signal_days as (
    from (
        select turbine_id, date_trunc('day', ts)::timestamp as day, {means}
        from scada_clean where is_usable and operating_state = 'producing' and ts >= $start and ts < $end group by all
    ) unpivot (value for signal in (columns(* exclude (turbine_id, day))))
),
farm_days as (
    select
        signal, day,
        quantile_basis(value, 0.1) as low, quantile_basis(value, 0.5) as middle, quantile_basis(value, 0.9) as high
    from signal_days group by signal, day
)
select
    turbine_id,
    warning_id,
    list(day order by day) as times,
    list(tidy(value) order by day) as this_turbine,
    list(tidy(quantile_without(low, value)) order by day) as low,
    list(tidy(quantile_without(middle, value)) order by day) as median,
    list(tidy(quantile_without(high, value)) order by day) as high
from windows_without_peers join farm_days using (signal) left join signal_days using (turbine_id, signal, day)
where day >= window_start and day < window_end
group by all
"""
_EXTREMES = """
with signal_days as (
    select turbine_id, signal, date_trunc('day', ts)::timestamp as day, min(value) as lowest, max(value) as highest
    from (select turbine_id, ts, {signals} from scada_clean where is_usable) unpivot (value for signal in ({signals}))
    group by all
)
select
    turbine_id,
    warning_id,
    list(day order by day) as times,
    list(tidy(if(is_above, highest, lowest)) order by day) as values
from windows join signal_days using (turbine_id, signal)
where is_limit and day >= window_start and day < window_end
group by all
"""
_SCORED_DAYS = """
select turbine_id, method, list(distinct day_of(ts)) as days from indicators
where threshold > 0 and method in (select unnest($methods::varchar[]))
group by all
"""


@dataclass(frozen=True)
class Evidence:
    """The data for one warning's chart. A series is None if the method or the farm does not have it."""

    start: datetime
    end: datetime
    signal: str | None
    """The warning's signal, or else the first of its component."""
    indicator: Row | None
    measured: Row | None
    scada: Row | None
    extremes: Row | None
    """For a warning of one of the farm's limits: each day's highest or lowest reading."""
    samples: Row | None
    """For a warning on a vibration trend or an oil test: its readings."""
    rejected: Row | None
    timeline: Timeline
    scoring_methods: set[str]
    """The methods that judged the turbine while the warning was open."""


class EvidenceReader:
    def __init__(self, source: Source) -> None:
        warehouse, catalogue = source.warehouse, source.catalogue
        present = [name for name in catalogue if name in warehouse.signals and catalogue[name].component]
        components = [catalogue[name].component for name in present]
        warehouse.keep("windows", _WINDOWS, stand_ins=present, components=components, before=_BEFORE, after=_AFTER)
        windows = warehouse.rows("select * from windows")
        self._windows = grouped(windows, "turbine_id")
        self._source, self._timelines = source, source.shared(Timelines)
        methods = [row["method"] for row in warehouse.rows("select distinct method from method_status order by 1")]
        warehouse.keep("indicator_days", _INDICATOR_DAYS, lead=warehouse.facts["lead_method"])
        self._indicators = ByTurbine(warehouse, "indicator_series", _INDICATOR)
        self._measured = ByTurbine(warehouse, "measured_series", _MEASURED)
        self._scada = _daily_means(warehouse)
        self._extremes = _daily_extremes(warehouse)
        compared = methods if methods[1:] else []
        self._scored = ByTurbine(warehouse, "scored_days", _SCORED_DAYS, methods=compared)

    def read(self, turbine: str) -> dict[str, Evidence]:
        """The evidence of each of the turbine's warnings, by id."""
        windows, scored = self._windows[turbine], self._scored[turbine]
        indicators, measured, scada, extremes = (
            {row["warning_id"]: row for row in series[turbine]} if series else {}
            for series in (self._indicators, self._measured, self._scada, self._extremes)
        )
        timeline = self._timelines.of(turbine)
        rejected = self._source.shared(RejectedReadings).of(turbine)
        samples = self._source.shared(Measurements).series(turbine)
        evidence = {}
        for window in windows:
            key, start, end = window["warning_id"], window["window_start"], window["window_end"]
            stood_from, stood_until = window["raised_at"] - timedelta(days=7), window["closed_at"] or end
            evidence[key] = Evidence(
                start,
                end,
                window["signal"],
                indicators.get(key),
                measured.get(key),
                scada.get(key),
                extremes.get(key),
                samples.get(window["warned_signal"]) if window["is_sampled"] else None,
                rejected.get(window["warned_signal"]),
                timeline.between(start, end),
                {row["method"] for row in scored if any(stood_from <= day < stood_until for day in row["days"])},
            )
        return evidence


def _daily_means(warehouse: Warehouse) -> ByTurbine | None:
    """For warnings whose method compares no turbines: the signal's daily means beside those of the other turbines."""
    warehouse.keep("windows_without_peers", _WITHOUT_PEERS, signals=warehouse.signals)
    windows = warehouse.rows("from windows_without_peers")
    if not windows:
        return None
    signals = sorted({window["signal"] for window in windows})
    means = ", ".join(f"avg({identifier(name)}) as {identifier(name)}" for name in signals)
    start = min(window["window_start"] for window in windows) - timedelta(days=1)
    end = max(window["window_end"] for window in windows)
    return ByTurbine(warehouse, "daily_means", _SCADA.format(means=means), start=start, end=end)


def _daily_extremes(warehouse: Warehouse) -> ByTurbine | None:
    limited = {row["signal"] for row in warehouse.rows("select distinct signal from windows where is_limit")}
    signals = ", ".join(map(identifier, sorted(limited & set(warehouse.signals))))
    return ByTurbine(warehouse, "daily_extremes", _EXTREMES.format(signals=signals)) if signals else None


def has_peers(measured: Row | None) -> bool:
    return measured is not None and any(value is not None for value in measured["peer_residuals"])
