"""The table of occasional measurements."""

import pandas as pd
import pyarrow as pa

from wind_assets.farm.signals import Catalogue

MEASUREMENTS = pa.schema([
    ("turbine_id", pa.string()),
    ("ts", pa.timestamp("us")),
    ("signal", pa.string()),
    ("value", pa.float64()),
    ("component", pa.string()),
    ("unit", pa.string()),
    ("label", pa.string()),
    ("qualifier", pa.string()),  # < or >, where the value is only a bound
    ("is_valid", pa.bool_()),  # false for a value outside the signal's possible range
])  # fmt: skip


def described(readings: pd.DataFrame, catalogue: Catalogue) -> pd.DataFrame:
    """The readings with what the catalogue says of their signals, in the columns of `MEASUREMENTS`."""
    fields = ["component", "unit", "label", "min", "max"]
    known = {name: catalogue[name].model_dump() for name in readings["signal"].unique() if name in catalogue}
    rows = readings.join(pd.DataFrame(list(known.values()), pd.Index(list(known), dtype="str"), fields), on="signal")
    is_impossible = (rows["value"] < rows["min"].astype(float)) | (rows["value"] > rows["max"].astype(float))
    return rows.assign(is_valid=rows["signal"].isin(known) & ~is_impossible)[MEASUREMENTS.names]
