"""The columns of the evaluation tables. A figure that cannot be judged is null, never zero."""

import pyarrow as pa

_FIGURES = [
    ("warnings", pa.int64()),
    ("warnings_per_turbine_year", pa.float64()),
    ("failures", pa.int64()),
    ("anticipated", pa.int64()),
    ("missed", pa.int64()),
    ("recall", pa.float64()),
    ("anticipated_by_chance", pa.float64()),
    ("recall_by_chance", pa.float64()),
    ("p_value", pa.float64()),
    ("false_warnings", pa.int64()),
    ("false_per_turbine_year", pa.float64()),
    ("late_warnings", pa.int64()),
    ("repeat_warnings", pa.int64()),
    ("other_warnings", pa.int64()),
    ("other_per_turbine_year", pa.float64()),
    ("f1", pa.float64()),
    ("median_lead_days", pa.float64()),
    ("savings_eur", pa.float64()),
]
EVALUATION = pa.schema([
    ("method", pa.string()),
    ("is_judged", pa.bool_()),
    ("note", pa.string()),  # why nothing can be judged, or what the savings leave out
    ("period_start", pa.timestamp("us")),
    ("period_end", pa.timestamp("us")),
    ("turbines", pa.int64()),
    ("turbine_years", pa.float64()),
    ("scored_share", pa.float64()),  # of the period's turbine-months, those in which the method had an indicator
    ("components", pa.string()),
    *_FIGURES,
    ("provisional_false_warnings", pa.int64()),
    ("true_savings_eur", pa.float64()),
    ("missed_cost_eur", pa.float64()),
    ("false_cost_eur", pa.float64()),
    ("savings_without_warnings_eur", pa.float64()),
])  # fmt: skip
EVALUATION_FAILURES = pa.schema([
    ("method", pa.string()),
    ("turbine_id", pa.string()),
    ("component", pa.string()),
    ("failed_at", pa.timestamp("us")),
    ("description", pa.string()),
    ("is_anticipated", pa.bool_()),
    ("warning_id", pa.string()),
    ("raised_at", pa.timestamp("us")),
    ("lead_days", pa.int64()),
    ("savings_eur", pa.float64()),
])  # fmt: skip
EVALUATION_WARNINGS = pa.schema([
    ("method", pa.string()),
    ("warning_id", pa.string()),
    ("turbine_id", pa.string()),
    ("component", pa.string()),
    ("raised_at", pa.timestamp("us")),
    ("verdict", pa.string()),  # true, repeat, late, false, other or unjudged
    ("is_provisional", pa.bool_()),  # false so far, but a failure after the period's end could still make it true
    ("failed_at", pa.timestamp("us")),
])  # fmt: skip
EVALUATION_CURVE = pa.schema([("method", pa.string()), ("threshold_scale", pa.float64()), *_FIGURES])

SCHEMAS = {
    "evaluation": EVALUATION,
    "evaluation_failures": EVALUATION_FAILURES,
    "evaluation_warnings": EVALUATION_WARNINGS,
    "evaluation_curve": EVALUATION_CURVE,
}
