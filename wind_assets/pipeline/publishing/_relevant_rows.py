"""Reads only the indicator rows that can affect a warning. On a healthy farm these are few."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wind_assets.storage.lake import Lake

_NUMBERS = ("ts", "value", "threshold")


def relevant_rows(lake: Lake, paths: Sequence[Path], scale: float, columns: Sequence[str] | None) -> pd.DataFrame:
    """All rows of each indicator that ever passed `scale` times its limit, plus one row for each judged time."""

    def read(names: Sequence[str] | None) -> pa.Table:
        return pa.concat_tables([lake.read_file(path, names) for path in paths], promote_options="permissive")

    if not paths:
        return pd.DataFrame()
    rows = read(_NUMBERS)
    times, value, threshold = (rows[name].to_numpy() for name in _NUMBERS)
    judged = np.flatnonzero(~np.isnan(value) & (threshold > 0) & np.isfinite(threshold))
    passing = judged[value[judged] / threshold[judged] > scale]
    is_kept = np.zeros(len(rows), bool)
    is_kept[judged[~pd.Index(times[judged]).duplicated()]] = True
    if not len(passing):
        return rows.filter(is_kept).to_pandas(use_threads=False).assign(name="")
    rows = read(columns)
    is_kept |= pc.is_in(rows["name"], rows["name"].take(passing).unique()).to_numpy()
    return rows.filter(is_kept).to_pandas(use_threads=False)
