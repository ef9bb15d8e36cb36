"""Brings the copy in PostgreSQL up to date, in one transaction."""

from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import duckdb
from tenacity import Retrying, retry_if_exception, stop_after_attempt, stop_after_delay, wait_exponential

from wind_assets.farm.errors import StorageError, WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.farm.progress import progress
from wind_assets.farm.secrets import shown_url
from wind_assets.farm.signals import Catalogue
from wind_assets.warehouse.postgres import columns, rows
from wind_assets.warehouse.postgres.server import ServerError, transaction
from wind_assets.warehouse.postgres.settings import PublishSettings
from wind_assets.warehouse.postgres.state import Owner, Record, Schema
from wind_assets.warehouse.postgres.tables import FARM, Part, Table, read_parts
from wind_assets.warehouse.query import connect
from wind_assets.warehouse.sql import literal

_ATTEMPTS, _FIRST_PAUSE_SECONDS = 3, 1.0
_SECONDS_TO_LOOK = 10
_UNKNOWN = "unknown rows"
"""A placeholder chunk. It marks a farm whose rows on the server must all be compared at its next update."""


class PublishError(WindAssetsError):
    """The tables in PostgreSQL, or some of them, are out of date."""


class Source(NamedTuple):
    farm: Farm
    catalogue: Catalogue
    is_complete: bool
    """False while a model has failed or is not built yet.

    Tables missing from the warehouse are then kept on the server.
    """


@dataclass
class Outcome:
    tables: int = 0
    counts: rows.Counts = field(default_factory=rows.Counts)
    notes: list[str] = field(default_factory=list)
    """The columns and tables that have come or gone."""
    problems: list[str] = field(default_factory=list)
    """Why tables were left as they were."""


def is_published(settings: PublishSettings, owner: Owner, inputs: str) -> bool:
    """Whether the server can be reached, was last given those inputs, and has not lost a table or rows since."""
    brief = settings.model_copy(update={"timeout_seconds": min(settings.timeout_seconds, _SECONDS_TO_LOOK)})
    with suppress(ServerError), transaction(brief) as server:
        schema = Schema(server, settings.schema_name)
        return (schema.owner, schema.inputs) == (owner, inputs) and all(map(schema.is_as_left, schema.records))
    return False


def publish(settings: PublishSettings, owner: Owner, sources: Mapping[str, Source], inputs: str) -> Outcome:
    """Update the copy.

    `sources` is keyed by the value of the column `farm`. A single farm has the key "" and no column.
    """
    where = shown_url(settings.url)
    retrying = Retrying(
        retry=retry_if_exception(lambda error: isinstance(error, ServerError) and error.may_pass),
        stop=stop_after_attempt(_ATTEMPTS) | stop_after_delay(max(settings.timeout_seconds, _SECONDS_TO_LOOK)),
        wait=wait_exponential(_FIRST_PAUSE_SECONDS),
        before_sleep=lambda state: progress.info("%s: trying again in %g s", where, state.upcoming_sleep),
        reraise=True,
    )
    try:
        with ExitStack() as opened:
            warehouses = _Warehouses(opened, settings, sources)
            outcome = retrying(_publish, settings, owner, warehouses, inputs)
    except (ServerError, duckdb.Error) as error:
        raise PublishError(
            f"Cannot publish to {where}: {str(error).rstrip('.')}. Its tables are unchanged. The next run tries again."
        ) from None
    for note in outcome.notes:
        progress.warning("%s: %s", where, note)
    if outcome.problems:
        raise PublishError(f"Not all tables were published to {where}. {' '.join(outcome.problems)}")
    return outcome


class _Warehouses:
    """The farms' tables. Each warehouse stays open, so a run that replaces it meanwhile changes nothing here."""

    def __init__(self, opened: ExitStack, settings: PublishSettings, sources: Mapping[str, Source]) -> None:
        self.incomplete = {farm for farm, source in sources.items() if not source.is_complete}
        self.problems: list[str] = []
        parts: dict[str, dict[str, Part]] = {}
        for farm, source in sources.items():
            try:
                connection = opened.enter_context(connect(source.farm))
            except StorageError as error:
                self.incomplete.add(farm)
                self.problems += [str(error)] * source.farm.warehouse.exists()
                continue
            for name, part in read_parts(connection, source.catalogue, settings.exclude, bool(farm)).items():
                parts.setdefault(name, {})[farm] = part
        self.names, self.tables = set(parts), dict[str, Table]()
        for name, of_farms in parts.items():
            try:
                (table := Table(name, of_farms)).scan()
                self.tables[name] = table
            except duckdb.Error as error:  # such as a view on a file
                self.problems.append(f"{name} cannot be read: {str(error).splitlines()[0]}. List it under `exclude`.")


def _publish(settings: PublishSettings, owner: Owner, warehouses: _Warehouses, inputs: str) -> Outcome:
    outcome = Outcome(problems=list(warehouses.problems))
    with transaction(settings) as server:
        schema = Schema(server, settings.schema_name, lock=True)
        schema.claim(owner)
        records = dict(schema.records)
        for name, table in warehouses.tables.items():
            if name in schema.existing and not schema.existing[name].is_ours:
                records.pop(name, None)
                outcome.problems.append(
                    f"{schema.name}.{name} was not made by wind-assets, and is left alone. "
                    "Choose another `schema` under [publish], or list the table under `exclude`."
                )
                continue
            try:
                records[name] = _publish_table(schema, table, warehouses.incomplete, outcome)
                outcome.tables += 1
            except columns.BlockedError as error:
                outcome.problems.append(f"{schema.name}.{name} is left as it was: {error}.")
        for name in sorted(records.keys() - warehouses.names):
            record = records.pop(name)
            if name not in schema.existing or not schema.existing[name].is_ours:
                continue
            if not warehouses.incomplete.isdisjoint(record.chunks):
                records[name] = record
            elif not _drop(schema, name, outcome):
                records[name] = Record(columns=record.columns)
        for name, existing in schema.describe().items():
            if name in records and not records[name].file:
                records[name].file = existing.file
        schema.save(owner, None if outcome.problems else inputs, records)
        server.execute("commit")
    return outcome


def _publish_table(schema: Schema, table: Table, incomplete: set[str], outcome: Outcome) -> Record:
    existing, before = schema.existing.get(table.name), schema.records.get(table.name, Record())
    record = Record(
        0, list(table.columns), table.chunking.column, {farm: of.chunks for farm, of in table.parts.items()}
    )
    if existing is None:
        columns.create(schema, table)
        columns.comment(schema, table, None)
        outcome.counts = outcome.counts.plus(rows.load(schema, table))
        return record
    target, is_as_left = schema.table(table.name), schema.is_as_left(table.name)
    has_lost_values = columns.alter(schema, table, existing, outcome.notes.append)
    is_known = is_as_left and not has_lost_values and before.chunked_by == record.chunked_by
    kept = sorted(incomplete - table.parts.keys()) if table.has_farm else []
    for farm in before.chunks.keys() & set(kept):
        record.chunks[farm] = before.chunks[farm] if is_known else _counted(schema, table.name, farm)
    for name in [name for name in before.columns if name in existing.columns and name not in table.columns]:
        if record.chunks.keys() - table.parts.keys() or not columns.drop(
            schema, table.name, name, outcome.notes.append
        ):
            record.columns.append(name)
    if table.has_farm and (not is_known or before.chunks.keys() - record.chunks.keys()):
        farms = ", ".join(map(literal, record.chunks))
        deleted = schema.server.execute(f"delete from {target} where {FARM} is null or {FARM} not in ({farms})")
        outcome.counts = outcome.counts.plus(rows.Counts(deleted=deleted))
    has_key = bool(table.key) and columns.keeps_key(table, existing)
    for farm in table.parts:
        held = before.chunks.get(farm, {}) if is_known else None
        held = None if held and _UNKNOWN in held else held
        outcome.counts = outcome.counts.plus(rows.update(schema, table, farm, held, has_key))
    if table.key and not has_key:
        schema.server.execute(f"alter table {target} add primary key ({columns.listed(table.key)})")
    columns.comment(schema, table, existing)
    return record


def _counted(schema: Schema, table: str, farm: str) -> dict[str, str]:
    """The placeholder chunk for a farm that cannot be read now. Its rows are kept, and compared once it can be read."""
    count = schema.server.rows(f"select count(*) from {schema.table(table)} where {FARM} = {literal(farm)}")[0][0]
    return {_UNKNOWN: f"{count} "}


def _drop(schema: Schema, name: str, outcome: Outcome) -> bool:
    """Drop a table, and return whether it is gone. If a user's view needs it, it is emptied instead."""
    if needed := schema.server.execute_unless_needed(f"drop table {schema.table(name)}"):
        schema.server.execute(f"delete from {schema.table(name)}")
        outcome.notes.append(f"{name} is no longer published. It is kept, empty, because {needed}.")
    else:
        outcome.notes.append(f"{name} is no longer published, and was dropped.")
    return not needed
