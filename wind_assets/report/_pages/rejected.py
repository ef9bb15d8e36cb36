"""A sensor's readings on the days on which they were rejected. The charts show them, although no model uses them."""

from datetime import datetime

from wind_assets.report._pages.source import Source
from wind_assets.report._plots import BLUE, INK, Json
from wind_assets.report._warehouse import ByTurbine, Row
from wind_assets.warehouse.sql import identifier

_BAD_SENSORS = "select distinct turbine_id, signal from sensor_health where finding != 'absent'"
# If cleaning removed only some of a day's values, the mean is of those, so that the good readings do not hide them.
_READINGS = """
with bad_days as (select turbine_id, signal, day::date as day, finding, deviation from sensor_health),
readings as (
    select raw.turbine_id, raw.ts::date as day, operating_state = 'producing' as is_producing, {pairs}
    from scada_raw as raw
    semi join bad_days on raw.turbine_id = bad_days.turbine_id and raw.ts::date = bad_days.day
    left join scada_clean as clean on raw.turbine_id = clean.turbine_id and raw.ts = clean.ts
),
days as (
    select
        turbine_id, signal, day,
        coalesce(
            avg(reading.value) filter (where reading.is_removed and finding in ('invalid', 'zero', 'stuck', 'listed')),
            avg(reading.value) filter (where is_producing),
            avg(reading.value)
        ) as mean,
        avg(deviation) filter (where finding in ('offset', 'fallen_off')) as shift
    from readings unpivot (reading for signal in ({signals})) join bad_days using (turbine_id, signal, day)
    where isfinite(reading.value)
    group by all
)
select
    turbine_id, signal, list(day::timestamp order by day) as times, list(tidy(mean) order by day) as means,
    list(tidy(mean - shift) order by day) as estimates
from days group by all
"""
_PAIR = "{{'value': raw.{0}::double, 'is_removed': clean.{0} is null}} as {0}"


class RejectedReadings:
    def __init__(self, source: Source) -> None:
        warehouse = source.warehouse
        raw = {column["column_name"] for column in warehouse.rows("describe scada_raw")}
        bad = {row["signal"] for row in warehouse.rows(_BAD_SENSORS)}
        names = [identifier(name) for name in warehouse.signals if name in bad & raw]
        query = _READINGS.format(signals=", ".join(names), pairs=", ".join(map(_PAIR.format, names)))
        self._readings = ByTurbine(warehouse, "rejected_readings", query) if names else None

    def of(self, turbine: str) -> dict[str, Row]:
        """By signal, the `times` of the days, their `means`, and `estimates` of what a shifted sensor should read."""
        return {row["signal"]: row for row in self._readings[turbine]} if self._readings else {}


def rejected_traces(readings: Row | None, start: datetime, end: datetime) -> list[Json]:
    """The traces of a period's rejected readings.

    For a sensor with an offset, a second trace has the offset removed.
    """
    series = [
        ("Rejected", "means", {"symbol": "x-thin", "size": 6, "line": {"color": INK, "width": 1.4}}),
        ("Estimate without the fault", "estimates", {"symbol": "circle-open", "size": 6, "color": BLUE}),
    ]
    traces = []
    for name, column, marker in series:
        pairs = zip(readings["times"], readings[column], strict=True) if readings else []
        if shown := {time: value for time, value in pairs if start <= time <= end and value is not None}:
            traces.append({"name": name, "x": [*shown], "y": [*shown.values()], "mode": "markers", "marker": marker})
    return traces
