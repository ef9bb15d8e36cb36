"""The words in the `reasons` column: `signal:reason` for a value, a bare word for a row, joined by "; "."""

from typing import NamedTuple

import pandas as pd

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


class Trusted(NamedTuple):
    """A sensor that an engineer has found sound. For a time, these findings of `sensor_health` are not made."""

    signal: str
    findings: tuple[str, ...]
    start: pd.Timestamp
    end: pd.Timestamp
