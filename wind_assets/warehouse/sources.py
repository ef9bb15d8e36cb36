"""The lake as dbt sees it: each source, with the columns that it has even without a file."""

import pyarrow as pa

from wind_assets.alerting.warnings import WARNINGS
from wind_assets.detectors.contract import INDICATORS
from wind_assets.detectors.measurements.judge import MEASUREMENT_INDICATORS
from wind_assets.detectors.records import MODEL_RECORDS
from wind_assets.detectors.registry import METHODS
from wind_assets.evaluation import schemas as evaluation
from wind_assets.farm.logs import ALARMS, WORK_ORDERS
from wind_assets.farm.measurements import MEASUREMENTS
from wind_assets.ingest.staging import FILES
from wind_assets.quality.summary import DATA_QUALITY
from wind_assets.reference.sets import EXCLUSIONS
from wind_assets.sensors.health import SENSOR_HEALTH

_TEXT, _TIME = pa.string(), pa.timestamp("us")
_SCADA_KEY = [("turbine_id", _TEXT), ("ts", _TIME)]
_CLEANING = [("operating_state", _TEXT), ("is_usable", pa.bool_()), ("reasons", _TEXT)]

FARM_FACTS = pa.schema([
    ("name", _TEXT),
    ("is_simulated", pa.bool_()),
    ("lead_method", _TEXT),
    ("data_until", _TIME),
    ("judged_at", _TIME),  # the "now" that silence is measured against; data_until if null
    ("stale_after_hours", pa.float64()),
    ("chosen_turbines", _TEXT),  # a JSON list; null means all
])  # fmt: skip
_FARM_SETTINGS = pa.schema([
    ("energy_price_eur_mwh", pa.float64()),
    ("costs", _TEXT),  # a JSON list: component, replacement, repair
    ("temperatures", _TEXT),  # a JSON list: signal, component, alarm_c
    *((name, pa.float64()) for name in ("elevation_m", "cut_out_wind_ms", "restart_wind_ms", "min_known_share")),
    *((name, _TEXT) for name in ("downtime_causes", "excluded_causes")),  # JSON lists
])  # fmt: skip
REVIEWS = pa.schema([
    *((name, _TEXT) for name in ("warning_id", "status", "note", "reviewer")),
    ("reviewed_at", _TIME),
    ("reviewed_severity", _TEXT),
    ("has_lapsed", pa.bool_()),  # the warning has since grown more severe
])  # fmt: skip
CASES = pa.schema([
    ("warning_id", _TEXT),
    ("assignee", _TEXT),
    ("due_on", pa.date32()),
    ("outcome", _TEXT),
    ("is_open", pa.bool_()),
    ("outcome_applies_from", _TIME),
    ("is_closed_by_outcome", pa.bool_()),
    *((name, _TEXT) for name in ("review_status", "review_note", "reviewer")),
    ("reviewed_at", _TIME),
    *((name, pa.bool_()) for name in ("is_dismissed", "dismissal_has_lapsed")),
    ("last_note", _TEXT),
    *((name, _TIME) for name in ("opened_at", "last_event_at")),
    ("event_count", pa.int64()),
])  # fmt: skip
CASE_EVENTS = pa.schema([
    *((name, _TEXT) for name in ("event_id", "warning_id")),
    ("happened_at", _TIME),
    *((name, _TEXT) for name in ("author", "action", "summary", "note", "assignee")),
    ("due_on", pa.date32()),
    ("outcome", _TEXT),
    ("applies_from", _TIME),
])  # fmt: skip

TURBINE_REGISTER = pa.schema([
    ("turbine_id", _TEXT),
    ("rated_power_kw", pa.float64()),
    ("type", _TEXT),
    ("commissioned_at", _TIME),
    *((f"is_{fact}_inferred", pa.bool_()) for fact in ("rating", "type", "commissioning")),
])  # fmt: skip
SPARSE_SIGNALS = pa.schema([
    *((name, _TEXT) for name in ("turbine_id", "signal", "component", "label", "unit")),
    ("readings", pa.int64()),
    ("last_at", _TIME),
    ("last_value", pa.float64()),
])  # fmt: skip

SCHEMAS = {
    "incoming_files": FILES,
    "scada_raw": pa.schema(_SCADA_KEY),
    "scada_clean": pa.schema([*_SCADA_KEY, *_CLEANING, ("active_power_kw", pa.float64())]),
    "data_quality": DATA_QUALITY,
    "sensor_health": SENSOR_HEALTH,
    "turbine_register": TURBINE_REGISTER,
    "alarms": ALARMS,
    "alarm_log_days": pa.schema([("day", _TIME)]),
    "work_orders": WORK_ORDERS,
    "measurements": MEASUREMENTS,
    "measurement_indicators": MEASUREMENT_INDICATORS,
    "sparse_signals": SPARSE_SIGNALS,
    "reference_sets": pa.schema([("turbine_id", _TEXT), ("month", _TEXT), *EXCLUSIONS]),
    "models": MODEL_RECORDS,
    "indicators": pa.schema([("method", _TEXT), ("turbine_id", _TEXT), *INDICATORS]),
    "warnings": WARNINGS,
    "warning_reviews": REVIEWS,
    "cases": CASES,
    "case_events": CASE_EVENTS,
    **evaluation.SCHEMAS,
    "farm_facts": FARM_FACTS,
    "farm_settings": _FARM_SETTINGS,
}
"""The columns that each dbt source has at least. Further ones in the files, such as signals, follow them."""
LATEST = "@latest"
"""The suffix of the file of `indicators` that holds a method's latest month, as in `fleet_nbm@latest`."""
WRITTEN_BY = {
    "chart_state": "indicators",
    "data_quality": "scada_clean",
    "sensor_substitutes": "sensor_health",
    "sensor_memory": "sensor_health",
    "alarm_log_days": "alarms",
    "sparse_signals": "measurement_indicators",
    "evaluation_failures": "evaluation",
    "evaluation_warnings": "evaluation",
    "evaluation_curve": "evaluation",
}
"""The lake tables that an asset of another name writes."""
PRIVATE_TABLES = ("chart_state", "sensor_memory")
"""The state that a step carries from month to month. No other step reads them."""


def tables_of(asset: str) -> list[str]:
    """The lake tables that an asset writes."""
    return [asset, *(table for table, writer in WRITTEN_BY.items() if writer == asset)]


def assets_behind(source: str | None = None) -> list[str]:
    """The assets that write one dbt source, or all."""
    return list(dict.fromkeys(WRITTEN_BY.get(table, table) for table in lake_tables(source)))


def lake_tables(source: str | None = None) -> list[str]:
    """The lake tables behind one dbt source, or behind all."""
    if source is None:
        return [table for name in SCHEMAS for table in lake_tables(name)]
    return [f"{method}_model" for method in METHODS] if source == "models" else [source]
