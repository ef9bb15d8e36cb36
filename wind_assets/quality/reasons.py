"""The words in the `reasons` column: `signal:reason` for a value, a bare word for a row, joined by "; "."""

from typing import NamedTuple

import pandas as pd

VALUE_REASONS = ("out_of_range", "spike", "ceiling", "frozen", "zero", "listed", "filled")
WITHDRAWN = "withdrawn"
"""The reason for a value that proved frozen, falsely zero or interpolated only on a later day.

The value is not made null, so that its day's warnings stay as they were raised. Energy figures and later fits leave
it out.
"""
OFF_GRID, BROKEN_ROW, HELD_BACK, BEFORE_COMMISSIONING = ROW_REASONS = (
    "off_grid",
    "broken_row",
    "held_back",
    "before_commissioning",
)
SEPARATOR = "; "


class Trusted(NamedTuple):
    """A sensor that an engineer has found sound. From `start` to `end`, it gets none of these `findings`."""

    signal: str
    findings: tuple[str, ...]
    start: pd.Timestamp
    end: pd.Timestamp
