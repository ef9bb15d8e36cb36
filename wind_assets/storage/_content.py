"""A hash of a table's rows that does not depend on their layout in memory."""

import pyarrow as pa

from wind_assets.storage.fingerprint import digest, fingerprint


def content_of(rows: pa.Table) -> str:
    return fingerprint(rows.column_names, [_hash(column) for column in rows.columns] if rows.num_rows else [])


def _hash(column: pa.ChunkedArray) -> str:
    if column.null_count == len(column):  # an all-null column's type is only a guess, so ignore it
        return str(len(column))
    if pa.types.is_floating(column.type) or pa.types.is_timestamp(column.type):
        return digest(column.to_numpy().tobytes())
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    coded = column.dictionary_encode("encode").combine_chunks()
    return fingerprint(coded.dictionary.to_pylist(), digest(coded.indices.to_numpy().tobytes()))
