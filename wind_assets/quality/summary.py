"""The `data_quality` table: what cleaning found, per turbine, month and signal."""

from collections import Counter

import pandas as pd
import pyarrow as pa

from wind_assets.farm.time import STEP, month_end, month_of, month_start
from wind_assets.quality.clean import NOT_SIGNALS
from wind_assets.quality.reasons import BROKEN_ROW, HELD_BACK, OFF_GRID, SEPARATOR, VALUE_REASONS
from wind_assets.storage.lake import empty_frame

DATA_QUALITY = pa.schema([
    ("turbine_id", pa.string()),
    ("month", pa.string()),
    ("signal", pa.string()),
    # Counts of the signal's values. They add up to present_rows.
    ("valid_values", pa.int64()),
    ("missing_values", pa.int64()),
    ("out_of_range_values", pa.int64()),
    ("spike_values", pa.int64()),
    ("ceiling_values", pa.int64()),
    ("frozen_values", pa.int64()),
    ("zero_values", pa.int64()),
    ("listed_values", pa.int64()),
    ("filled_values", pa.int64()),
    # Facts about the turbine-month, repeated for each signal.
    ("expected_rows", pa.int64()),  # the 10-minute steps of the whole calendar month
    ("present_rows", pa.int64()),
    ("usable_rows", pa.int64()),
    ("off_grid_rows", pa.int64()),
    ("broken_rows", pa.int64()),
    ("held_back_rows", pa.int64()),
    ("is_held_back", pa.bool_()),  # as of the month's latest row
    ("first_ts", pa.timestamp("us")),
    ("last_ts", pa.timestamp("us")),
])  # fmt: skip


def summarise(clean_month: pd.DataFrame) -> pd.DataFrame:
    """A row of `DATA_QUALITY` per signal, from the clean rows of one turbine and month as `clean` returns them."""
    if clean_month.empty:
        return empty_frame(DATA_QUALITY)
    first, last = clean_month["ts"].iloc[[0, -1]]
    month = month_of(first)
    if month_of(last) != month:
        raise ValueError(f"summarise takes one month, but the rows run from {first} to {last}")
    counts: Counter[str] = Counter()
    for text, rows in clean_month["reasons"].value_counts().items():
        counts.update(dict.fromkeys(str(text).split(SEPARATOR), rows))
    names = sorted(name for name in clean_month.columns if name not in NOT_SIGNALS)
    valid = clean_month[names].notna().to_numpy().sum(0)
    invalid = {f"{reason}_values": [counts[f"{name}:{reason}"] for name in names] for reason in VALUE_REASONS}
    return pd.DataFrame(
        {
            "turbine_id": clean_month["turbine_id"].iloc[0],
            "month": month,
            "signal": names,
            "valid_values": valid,
            "missing_values": len(clean_month) - valid - [sum(row) for row in zip(*invalid.values(), strict=True)],
            **invalid,
            "expected_rows": (month_end(month) - month_start(month)) // STEP,
            "present_rows": len(clean_month),
            "usable_rows": clean_month["is_usable"].sum(),
            "off_grid_rows": counts[OFF_GRID],
            "broken_rows": counts[BROKEN_ROW],
            "held_back_rows": counts[HELD_BACK],
            "is_held_back": HELD_BACK in str(clean_month["reasons"].iloc[-1]).split(SEPARATOR),
            "first_ts": first,
            "last_ts": last,
        }
    )
