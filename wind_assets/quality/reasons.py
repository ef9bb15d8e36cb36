"""The words in the `reasons` column: `signal:reason` for a value, a bare word for a row, joined by "; "."""

VALUE_REASONS = ("out_of_range", "spike", "ceiling", "frozen", "zero", "listed", "filled")
WITHDRAWN = "withdrawn"
"""Of a value that proved frozen, falsely zero or filled only on a later day. It is not null, so that the warnings of
its own day stay as they were raised. Energy figures and later fits leave it out."""
OFF_GRID, BROKEN_ROW, HELD_BACK, BEFORE_COMMISSIONING = ROW_REASONS = (
    "off_grid",
    "broken_row",
    "held_back",
    "before_commissioning",
)
SEPARATOR = "; "
