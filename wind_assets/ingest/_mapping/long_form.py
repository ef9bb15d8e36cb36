"""A historian's long form, with a time, a tag and a value in each row."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wind_assets.ingest import _limits
from wind_assets.ingest._headers import Header, canonical
from wind_assets.ingest._opening.table import Batch, Table, as_text
from wind_assets.ingest._refusal import Refusal
from wind_assets.ingest._settings.reader_config import ReaderConfig


class Tags:
    """The tags of a table, numbered. They stand in for the headers of a wide table."""

    def __init__(self, table: Table, reader_config: ReaderConfig) -> None:
        header, self._table = Header(table.header, table.header_line), table
        tag, self.value, unit = (header.find(reader_config.names[field]) for field in ("tag", "value", "unit"))
        is_units = unit is not None and unit != table.find_key(reader_config.names["turbine_id"])
        self.positions = [] if tag is None else [tag, unit] if unit is not None and is_units else [tag]
        self.names: list[str] = []
        self._known, self._numbers = pa.array([], pa.string()), np.array([-1])

    def collect(self) -> None:
        """Read the table once to list its tags. Finding the turbine in one tag needs all the others."""
        found: dict[str, None] = {}
        for batch in self._table.read(self.positions):
            found |= dict.fromkeys(self.of(batch).drop_null().unique().to_pylist())
            if len(found) > _limits.TAGS:
                raise Refusal(f"more than the limit of {_limits.TAGS:,} tags. Is `tag` right under [scada.columns]?")
        firsts: dict[str, tuple[int, str]] = {}
        numbers = [firsts.setdefault(canonical(tag).casefold(), (len(firsts), tag))[0] for tag in found]
        self.names, self._numbers = [tag for _, tag in firsts.values()], np.array([*numbers, -1])
        self._known = pa.array(list(found), pa.string())

    def numbers(self, batch: Batch) -> np.ndarray:
        """The index of each row's tag in `names`, or -1. Tags that differ only in case or spacing count as one."""
        return self._numbers[pc.index_in(self.of(batch), self._known).fill_null(-1).to_numpy()]

    def of(self, batch: Batch) -> pa.Array:
        """Each row's tag, with its unit in brackets."""
        tags, *units = (as_text(batch.columns[position]) for position in self.positions)
        return pc.coalesce(pc.binary_join_element_wise(tags, " (", units[0], ")", ""), tags) if units else tags


def grouped_rows(codes: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Yield each code with the indices of the rows that have it, in ascending order."""
    order = np.argsort(codes, kind="stable")
    values, starts = np.unique(codes[order], return_index=True)
    return zip(values.tolist(), np.split(order, starts[1:]), strict=False)
