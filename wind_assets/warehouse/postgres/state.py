"""The record of what has been published. It is a table on the server, so it stays true when a backup is restored."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import NamedTuple

from wind_assets.warehouse.postgres.server import Server, ServerError
from wind_assets.warehouse.postgres.tables import Chunks, Column, rows_in
from wind_assets.warehouse.sql import identifier, literal

MARK = "Published by wind-assets."
"""The comment of each table that we have created ends with this. No other table is touched."""
STATE = "_wind_assets"
_FORMAT_VERSION, _HEAD = 1, ""
_TABLES = """
    select relname::text, relfilenode::bigint, obj_description(pg_class.oid, 'pg_class'), conname::text,
        array(
            select attname::text from pg_attribute
            where attrelid = pg_class.oid and attnum = any(conkey) order by array_position(conkey, attnum)
        ),
        (
            select json_object_agg(attname, array[format_type(atttypid, atttypmod), col_description(attrelid, attnum)])
            from pg_attribute where attrelid = pg_class.oid and attnum > 0 and not attisdropped
        )
    from pg_class left join pg_constraint on conrelid = pg_class.oid and contype = 'p'
    where relnamespace = (select oid from pg_namespace where nspname = %s)
"""


class Owner(NamedTuple):
    """The farm or portfolio that publishes to a schema."""

    name: str
    folder: str

    def may_follow(self, before: "Owner") -> bool:
        """Whether this is the same farm as `before`. It may have moved, but must not be a second copy."""
        return self.name == before.name and (self.folder == before.folder or not Path(before.folder).exists())


class Existing(NamedTuple):
    """A table, or anything else that takes a table's name, as it is on the server."""

    file: int
    """PostgreSQL's number for the table's file. It changes when the table is truncated or restored."""
    comment: str | None
    key_name: str | None
    key: list[str]
    columns: dict[str, Column]

    @property
    def is_ours(self) -> bool:
        return (self.comment or "").endswith(MARK)


@dataclass
class Record:
    """What a table held after we last published it."""

    file: int = 0
    columns: list[str] = field(default_factory=list)
    chunked_by: str | None = None
    chunks: dict[str, Chunks] = field(default_factory=dict)
    """The chunks of each farm."""


class Schema:
    def __init__(self, server: Server, name: str | None, lock: bool = False) -> None:
        self.server, self.name = server, name or server.rows("select current_schema()")[0][0] or "public"
        if lock:
            server.rows("select pg_advisory_xact_lock(hashtext('wind-assets'), hashtext(%s))", [self.name])
        self.existing = self.describe()
        has_state = STATE in self.existing
        if has_state and not self.existing[STATE].is_ours:
            raise ServerError(f"the table {self.name}.{STATE} is somebody else's. Choose another `schema`")
        self._stored = dict(server.rows(f"select name, state from {self.table(STATE)}")) if has_state else {}
        head = self._stored.get(_HEAD, {})
        if head.get("format_version", _FORMAT_VERSION) > _FORMAT_VERSION:
            raise ServerError("a newer release has published there. Upgrade wind-assets")
        self.owner, self.inputs = Owner(*head["owner"]) if head else None, head.get("inputs")
        self.records = {name: Record(**state) for name, state in self._stored.items() if name != _HEAD}

    def table(self, name: str) -> str:
        return f"{identifier(self.name)}.{identifier(name)}"

    def describe(self) -> dict[str, Existing]:
        return {
            name: Existing(file, comment, key_name, key, {name: Column(*of) for name, of in (columns or {}).items()})
            for name, file, comment, key_name, key, columns in self.server.rows(_TABLES, [self.name])
        }

    def is_as_left(self, name: str) -> bool:
        """Whether a table is as we published it, judged by its file, its columns and its number of rows."""
        record, existing = self.records.get(name), self.existing.get(name)
        if not (record and existing and existing.is_ours and existing.file == record.file):
            return False
        rows = self.server.rows(f"select count(*) from {self.table(name)}")[0][0]
        return set(record.columns) <= set(existing.columns) and rows == sum(map(rows_in, record.chunks.values()))

    def claim(self, owner: Owner) -> None:
        if self.owner and not owner.may_follow(self.owner):
            raise ServerError(
                f"the schema {self.name} has the tables of {self.owner.name!r}, from {self.owner.folder}. Give each "
                "farm its own `schema`, or put [publish] into a portfolio.toml. To replace those tables instead, "
                f"run this there: delete from {self.table(STATE)} where name = ''"
            )
        if not self.server.rows("select from pg_namespace where nspname = %s", [self.name]):
            self.server.execute(f"create schema {identifier(self.name)}")
        if STATE not in self.existing:
            self.server.execute(
                f"create table {self.table(STATE)} (name text primary key, state jsonb not null);"
                f"comment on table {self.table(STATE)} is {literal(f'What has been sent. {MARK}')}"
            )

    def save(self, owner: Owner, inputs: str | None, records: Mapping[str, Record]) -> None:
        states = {name: asdict(record) for name, record in records.items()}
        states[_HEAD] = {"format_version": _FORMAT_VERSION, "owner": list(owner), "inputs": inputs}
        for name in self._stored.keys() - states.keys():
            self.server.execute(f"delete from {self.table(STATE)} where name = {literal(name)}")
        for name, state in states.items():
            if state != self._stored.get(name):
                self.server.execute(
                    f"insert into {self.table(STATE)} values ({literal(name)}, {literal(json.dumps(state))})"
                    " on conflict (name) do update set state = excluded.state"
                )
