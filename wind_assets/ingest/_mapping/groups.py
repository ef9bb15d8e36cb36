"""Grouped reports, in which a row names the turbine of the rows below it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wind_assets.ingest._opening.table import Batch, Table, as_text, flags
from wind_assets.ingest._parsing.clock import find_time_columns
from wind_assets.ingest._settings.reader_config import ReaderConfig

_LABEL = r"^[^:]*:\s*"
_MOST_CELLS_OF_A_HEADING = 2


def ungrouped(table: Table, reader_config: ReaderConfig) -> Table:
    """Copy the turbine from each group's heading into its rows, and drop the headings. Other tables are unchanged."""
    settings, times = reader_config.settings, find_time_columns(table, reader_config)
    if settings.grouped is False or not times:
        return table
    turbine = table.find_key(reader_config.names["turbine_id"])
    column, time = turbine or 0, times[0]
    rows = [[cell.strip() for cell in row] + [""] * len(table.header) for row in table.head if any(map(str.strip, row))]
    headings = [row[column] for row in rows if _is_heading(row, column, time)]
    kept = [
        row[column] for row in rows if row[time] not in ("", table.header[time]) and not _is_heading(row, column, time)
    ]
    is_numbering = bool(headings) and _count_up(kept)
    if not settings.grouped:
        is_nameless = (
            not (settings.turbine or settings.turbine_pattern) if turbine is None else is_numbering or not any(kept)
        )
        if not (
            kept
            and is_nameless
            and any(re.search(r"\d", name) or name in reader_config.config.turbines for name in headings)
        ):
            return table
    table.notes["turbine"] = "from the heading above each group of rows"
    target = len(table.header) if turbine is None else turbine
    read = partial(_batches, table, column, time, target, turbine is not None and not is_numbering)
    return replace(table, header=[*table.header, *["turbine_id"] * (turbine is None)], read=read)


def _is_heading(row: list[str], column: int, time: int) -> bool:
    filled = sum(map(bool, row))
    if column == time:
        return filled == 1 and row[column][:1].isalpha()
    return bool(row[column]) and not row[time] and filled <= _MOST_CELLS_OF_A_HEADING


def _count_up(cells: list[str]) -> bool:
    """Whether the cells are running numbers, which may start again in each group."""
    return all(map(str.isdecimal, cells)) and all(int(now) in (1, int(last) + 1) for last, now in pairwise(cells))


def _batches(
    table: Table, column: int, time: int, target: int, rows_name_it: bool, positions: Sequence[int]
) -> Iterator[Batch]:
    current, real = table.turbine_in_title(), sorted({column, time, *positions} & set(range(len(table.header))))
    for batch in table.read(real):
        cells = as_text(batch.columns[column])
        is_named = flags(pc.not_equal(cells, table.header[column]))
        if column == time:
            others = [flags(as_text(batch.columns[at]).is_null()) for at in real if at != time]
            is_heading = is_named & flags(pc.match_substring_regex(cells, r"^\pL[^:]*(:\D.*)?$")) & np.all(others, 0)
        else:
            is_heading = is_named & flags(as_text(batch.columns[time]).is_null())
            is_heading &= rows_name_it | ~flags(pc.utf8_is_decimal(cells)) | flags(pc.greater(pc.utf8_length(cells), 4))
        names = pc.if_else(
            is_named if rows_name_it else is_heading, pc.replace_substring_regex(cells, _LABEL, ""), None
        )
        filled = pc.fill_null_forward(pa.concat_arrays([pa.array([current], pa.string()), names]))
        current, is_blank = filled[-1].as_py(), ~is_named & flags(as_text(batch.columns[time]).is_null())
        is_header = flags(pc.equal(as_text(batch.columns[time]), table.header[time]))
        turbines = pc.if_else(is_blank | is_header, None, filled[1:])
        yield Batch(batch.columns | {target: turbines}, batch.lines).where(~is_heading)
