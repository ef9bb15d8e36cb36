"""Parquet files, a batch of rows at a time."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from wind_assets.ingest import _limits
from wind_assets.ingest._opening.header_rows import tidy_header
from wind_assets.ingest._opening.table import Batch, Table
from wind_assets.ingest._refusal import Refusal, shown

_CELLS_PER_BATCH = 2_000_000


def parquet_table(name: str, stream: IO[bytes]) -> Table:
    file = pq.ParquetFile(stream, page_checksum_verification=True, pre_buffer=False)
    unpacked = sum(file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups))
    if max(unpacked, 8 * file.metadata.num_rows * file.metadata.num_columns) > _limits.UNPACKED_BYTES:
        raise Refusal(f"unpacks to more than the limit of {_limits.UNPACKED_BYTES >> 30} GB. Split it.")
    first = next(file.iter_batches(_limits.TITLE_LINES, use_threads=False), None)
    head = [["" if cell is None else str(cell) for cell in row.values()] for row in first.to_pylist()] if first else []
    header = tidy_header(file.schema_arrow.names, None)
    return Table(name, "Parquet", header, partial(_parquet_batches, file), head=head)


def _parquet_batches(file: pq.ParquetFile, positions: Sequence[int]) -> Iterator[Batch]:
    fields = [file.schema_arrow.field(position) for position in positions]
    if nested := next((field for field in fields if pa.types.is_nested(field.type)), None):
        raise Refusal(f"column {shown(nested.name)} holds {nested.type}, not single values.")
    line, names = 1, [field.name for field in fields]
    for rows in file.iter_batches(max(_CELLS_PER_BATCH // len(names), 1), columns=names, use_threads=False):
        columns = {position: rows[name] for position, name in zip(positions, names, strict=True)}
        yield Batch(columns, line + np.arange(len(rows)))
        line += len(rows)
