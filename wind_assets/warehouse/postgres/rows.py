"""Makes a table's rows on the server equal to the warehouse's. A row that is equal already is not written."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from wind_assets.warehouse.postgres.columns import listed
from wind_assets.warehouse.postgres.state import Schema
from wind_assets.warehouse.postgres.tables import FARM, Chunks, Table, rows_in
from wind_assets.warehouse.sql import identifier, literal

_ROWS_PER_STATEMENT, _CHUNKS_PER_STATEMENT = 100_000, 1000
"""Rows are sent in batches of this size, so that no statement times out on a large table."""
_NEW = "pg_temp.wind_assets_new"


class Counts(NamedTuple):
    sent: int = 0
    written: int = 0
    deleted: int = 0

    def plus(self, other: "Counts") -> "Counts":
        return Counts(*map(sum, zip(self, other, strict=True)))


def load(schema: Schema, table: Table) -> Counts:
    """Fill a table that has just been created."""
    target = schema.table(table.name)
    for farm, part in table.parts.items():
        for csv in table.as_csv(farm, list(part.chunks)) if part.chunks else ():
            schema.server.copy(target, csv)
    schema.server.execute(f"analyze {target}")
    rows = sum(rows_in(part.chunks) for part in table.parts.values())
    return Counts(rows, rows)


def update(schema: Schema, table: Table, farm: str, before: Chunks | None, has_key: bool) -> Counts:
    """Send the chunks that differ from `before`, or all if it is None. `has_key` is about the table on the server."""
    server, target, now = schema.server, schema.table(table.name), table.parts[farm].chunks
    of_farm = f"{FARM} = {literal(farm)}" if table.has_farm else "true"
    if before is None:
        found = server.rows(f"select distinct {table.chunking.expression} from {target} where {of_farm}")
        before = {chunk: "" for (chunk,) in found}
    counts, names = Counts(), list(table.columns)
    for chunks in _batches(sorted(chunk for chunk in {*now, *before} if now.get(chunk) != before.get(chunk)), now):
        server.execute(f"create temporary table {_NEW} as select {listed(names)} from {target} limit 0")
        for csv in table.as_csv(farm, chunks):
            server.copy(_NEW, csv)
        within = f"{of_farm} and {table.chunking.condition(chunks)}"
        delete, write = _by_key(target, names, table.key, within) if has_key else _by_content(target, names, within)
        deleted, sent = server.execute(delete), rows_in({chunk: now[chunk] for chunk in chunks if chunk in now})
        counts = counts.plus(Counts(sent, server.execute(write), deleted))
        server.execute(f"drop table {_NEW}")
    return counts


def _batches(chunks: Sequence[str], sizes: Mapping[str, str]) -> Iterator[list[str]]:
    batch, rows = [], 0
    for chunk in chunks:
        batch.append(chunk)
        rows += rows_in({chunk: sizes.get(chunk, "0")})
        if rows >= _ROWS_PER_STATEMENT or len(batch) == _CHUNKS_PER_STATEMENT or chunk == chunks[-1]:
            yield batch
            batch, rows = [], 0


def _by_key(target: str, names: list[str], key: list[str], within: str) -> tuple[str, str]:
    def row(of: str, columns: Sequence[str]) -> str:
        return f"row({', '.join(f'{of}.{identifier(name)}' for name in columns)})"

    delete = (
        f"delete from {target} as held where {within}"
        f" and not exists (select from {_NEW} as sent where {row('sent', key)} = {row('held', key)})"
    )
    write = (
        f"insert into {target} as held ({listed(names)}) select * from {_NEW} on conflict ({listed(key)})"
        f" do update set ({listed(names)}) = {row('excluded', names)}"
        f" where {row('held', names)} is distinct from {row('excluded', names)}"
    )
    return delete, write


def _by_content(target: str, names: list[str], within: str) -> tuple[str, str]:
    """The delete and the insert for a table without a key.

    Rows are matched by their text, and duplicates by their count.
    """
    text = f"row({listed(names)})::text"
    numbered = f"select ctid as place, {text} as content, row_number() over (partition by {text}) as number from"
    held, sent = f"({numbered} {target} where {within})", f"({numbered} {_NEW})"

    def only_in(one: str, other: str) -> str:
        is_same = "(one.content, one.number) = (other.content, other.number)"
        is_alone = f"not exists (select from {other} as other where {is_same})"
        return f"ctid = any(array(select place from {one} as one where {is_alone}))"

    write = f"insert into {target} ({listed(names)}) select * from {_NEW} where {only_in(sent, held)}"
    return f"delete from {target} where {only_in(held, sent)}", write
