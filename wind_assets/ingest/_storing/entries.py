"""The entries of a log as they were read, and how those of several files become one log."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

_TEXTS = ("text", "code", "status", "component", "flags", "iec_category")
ENTRIES = pa.schema([
    ("turbine_id", pa.string()),
    ("started_at", pa.timestamp("us")),
    ("ended_at", pa.timestamp("us")),
    *((name, pa.string()) for name in _TEXTS),  # as written, and "" where blank; a work order's type is its status
])  # fmt: skip


def merge_entries(files: Sequence[pa.Table], kind: str) -> pd.DataFrame:
    """Merge the entries of files, given oldest first.

    An entry in a later file replaces the same one in earlier files.
    """
    rows = pa.concat_tables([ENTRIES.empty_table(), *files], promote_options="default").to_pandas()
    # A refused file may keep rows that an earlier release staged without these columns.
    rows = rows.fillna({"flags": "", "iec_category": ""})
    rows["file"] = np.repeat(np.arange(len(files)), [len(file) for file in files])
    rows = rows.drop_duplicates()
    moment = ["turbine_id", "started_at"]
    if kind == "alarms":
        rows = _latest(rows, [*moment, "code", "text"])
    else:
        # Two versions of a work order are the same order if they agree in component or in description.
        for column, other in (("component", "text"), ("text", "component")):
            same = rows[column].str.casefold().where(rows[column] != "", "\0" + rows[other])
            rows = _latest(rows.assign(same=same), [*moment, "same"])
    return rows[ENTRIES.names].sort_values(ENTRIES.names, ignore_index=True)


def _latest(rows: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    entries = rows.groupby(key, sort=False)
    is_alone = ~rows.duplicated([*key, "file"], keep=False)
    # An entry keeps its known end if a later export lacks it.
    ends = rows["ended_at"].mask(is_alone, entries["ended_at"].ffill())
    return rows.assign(ended_at=ends)[rows["file"] == entries["file"].transform("max")]
