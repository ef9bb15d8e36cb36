"""The words in the `reasons` column: `signal:reason` for a value, a bare word for a row, joined by "; "."""

VALUE_REASONS = ("out_of_range", "spike", "ceiling", "frozen", "zero", "listed")
OFF_GRID, BROKEN_ROW, HELD_BACK, BEFORE_COMMISSIONING = ROW_REASONS = (
    "off_grid",
    "broken_row",
    "held_back",
    "before_commissioning",
)
SEPARATOR = "; "
