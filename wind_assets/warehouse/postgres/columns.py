"""Gives a table on the server its columns, key and comments. It is altered in place, so views and grants stay."""

from collections.abc import Callable, Sequence

from wind_assets.warehouse.postgres.state import MARK, Existing, Schema
from wind_assets.warehouse.postgres.tables import FARM, Table
from wind_assets.warehouse.sql import identifier, literal


class BlockedError(Exception):
    """A change is not possible, because one of the user's views or keys depends on the table."""


def listed(names: Sequence[str]) -> str:
    return ", ".join(map(identifier, names))


def create(schema: Schema, table: Table) -> None:
    target = schema.table(table.name)
    parts = [f"{identifier(name)} {column.type}" for name, column in table.columns.items()]
    parts += [f"primary key ({listed(table.key)})"] if table.key else []
    schema.server.execute(f"create table {target} ({', '.join(parts)})")
    if table.chunking.is_time and table.chunking.column:
        index = [FARM] * table.has_farm + [table.chunking.column]
        if index != table.key[: len(index)]:
            schema.server.execute(f"create index on {target} ({listed(index)})")


def alter(schema: Schema, table: Table, existing: Existing, say: Callable[[str], None]) -> bool:
    """Add the new columns, replace those of another type, and drop a key that differs.

    Returns whether values were lost. If it raises `BlockedError`, nothing has changed.
    """
    server, change = schema.server, f"alter table {schema.table(table.name)}"
    added = [name for name in table.columns if name not in existing.columns]
    retyped = [
        name for name, (kind, _) in table.columns.items() if name not in added and existing.columns[name].type != kind
    ]
    drops = [f"drop column {identifier(name)}" for name in retyped]
    if existing.key_name and not keeps_key(table, existing):
        nullable = [f"alter column {identifier(name)} drop not null" for name in existing.key if name not in retyped]
        drops = [f"drop constraint {identifier(existing.key_name)}", *nullable, *drops]
    if drops and (needed := server.execute_unless_needed("; ".join(f"{change} {drop}" for drop in drops))):
        what = f"the type of {', '.join(retyped)}" if retyped else "its key"
        raise BlockedError(f"{what} has changed, but {needed}. Drop that, run again, and create it anew")
    for name in (*added, *retyped):
        server.execute(f"{change} add column {identifier(name)} {table.columns[name].type}")
    for names, news in ((added, "new"), (retyped, "of another type now")):
        if names:
            say(
                f"In {table.name}, {'these columns are' if names[1:] else 'this column is'} {news}: {', '.join(names)}."
            )
    return bool(retyped)


def keeps_key(table: Table, existing: Existing) -> bool:
    return existing.key == table.key and all(
        existing.columns[name].type == table.columns[name].type for name in table.key
    )


def drop(schema: Schema, table: str, column: str, say: Callable[[str], None]) -> bool:
    """Drop a column, and return whether it is gone. If a user's view needs it, it is emptied instead."""
    target, name = schema.table(table), identifier(column)
    if needed := schema.server.execute_unless_needed(f"alter table {target} drop column {name}"):
        schema.server.execute(f"update {target} set {name} = null where {name} is not null")
        say(f"{table}.{column} no longer exists. It is kept, empty, because {needed}.")
    else:
        say(f"{table}.{column} no longer exists, and was dropped.")
    return not needed


def comment(schema: Schema, table: Table, existing: Existing | None) -> None:
    target, text = schema.table(table.name), " ".join(filter(None, [(table.comment or "").strip(), MARK]))
    statements = [] if existing and existing.comment == text else [f"comment on table {target} is {literal(text)}"]
    statements += [
        f"comment on column {target}.{identifier(name)} is {literal(column.comment)}"
        for name, column in table.columns.items()
        if column.comment and not (existing and existing.columns.get(name) == column)
    ]
    if statements:
        schema.server.execute("; ".join(statements))
