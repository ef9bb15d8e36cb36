"""Build the warehouse aside and swap it in, so that a reader neither blocks a build nor sees half of one.

A build starts from a copy of the last warehouse, as long as nothing but a build has touched that.
"""

import json
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from filelock import FileLock

from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.storage.atomic import REFUSES_OPEN_FILES, rename_over, write_text
from wind_assets.storage.lake import Lake
from wind_assets.warehouse._changes import Changes, Record
from wind_assets.warehouse.dbt_calls import WITHOUT_UNIT_TESTS, NodeResult, build_models, keeping_dbt
from wind_assets.warehouse.project import dbt_project_version
from wind_assets.warehouse.sources import lake_tables

_OLDEST_CLIENT = "v1.2.0"
_UNCHANGED = "The previous warehouse is unchanged."
_PREPARE = """
create schema if not exists staging;
create schema if not exists intermediate;
create table lake.kept as select table_name as name from duckdb_tables() where schema_name != 'lake'
"""


class DbtError(StorageError):
    def __init__(self, message: str, nodes: list[NodeResult]) -> None:
        super().__init__(message)
        self.nodes = nodes


def build_warehouse(farm: Farm, arguments: Sequence[str] = WITHOUT_UNIT_TESTS) -> list[NodeResult]:
    """Build and test the marts from the lake as it stands."""
    lock = FileLock(farm.scratch / "warehouse-build.lock")
    with _explained(farm), lock, keeping_dbt():
        if before := _last_build(farm):
            with suppress(DbtError, duckdb.Error):  # the last warehouse may be damaged
                return _build(farm, arguments, before)
        shutil.rmtree(_bundles(farm), ignore_errors=True)
        return _build(farm, arguments, None)


def warehouse_state(farm: Farm) -> list[int] | None:
    try:
        status = farm.warehouse.stat()
    except FileNotFoundError:
        return None
    return [status.st_size, status.st_mtime_ns]


def _build(farm: Farm, arguments: Sequence[str], before: Record | None) -> list[NodeResult]:
    builds = farm.scratch.resolve() / "warehouse"
    # A name of its own: the dbt of a killed run may still be writing to the previous folder.
    database = builds / uuid.uuid4().hex / farm.warehouse.name
    shutil.rmtree(builds, ignore_errors=True)
    try:
        database.parent.mkdir(parents=True)
        changes = Changes(Lake(farm.lake.resolve()), before)
        if before:
            shutil.copyfile(farm.warehouse, database)
        with duckdb.connect(database, config={"storage_compatibility_version": _OLDEST_CLIENT}) as connection:
            changes.create_sources(connection, _bundles(farm))
            connection.execute(_PREPARE)
        nodes, error = build_models(farm, database, arguments)
        if error:
            if not before:
                _check_lake(farm)
            raise DbtError(f"dbt could not build {farm.warehouse}:\n{error}\n{_UNCHANGED}", nodes)
        _swap_in(database, farm.warehouse)
    finally:
        shutil.rmtree(database.parent, ignore_errors=True)
    write_text(_record_path(farm), json.dumps([dbt_project_version(), warehouse_state(farm), changes.record]))
    return nodes


def _last_build(farm: Farm) -> Record | None:
    with suppress(OSError, ValueError):
        version, state, record = json.loads(_record_path(farm).read_bytes())
        if [version, state] == [dbt_project_version(), warehouse_state(farm)]:
            return record
    return None


def _record_path(farm: Farm) -> Path:
    return farm.scratch / "warehouse-build.json"


def _bundles(farm: Farm) -> Path:
    return farm.scratch.resolve() / "warehouse-sources"


def _swap_in(database: Path, warehouse: Path) -> None:
    with duckdb.connect(database) as connection:
        # The views name the lake's files, and the warehouse must work without them.
        connection.execute("drop schema staging cascade; drop schema lake cascade; checkpoint")
    # A client that wrote to the previous file may have left a log, which would be replayed on this one.
    warehouse.with_name(f"{warehouse.name}.wal").unlink(missing_ok=True)
    rename_over(database, warehouse)


@contextmanager
def _explained(farm: Farm) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        if isinstance(error, PermissionError) and REFUSES_OPEN_FILES:
            cause = f"{cause}. Close any SQL client that has it open"
        raise StorageError(f"Cannot write {farm.warehouse}: {cause}. {_UNCHANGED} Fix that and run again.") from error
    except duckdb.Error as error:
        _check_lake(farm)
        raise StorageError(f"Cannot build {farm.warehouse}: {error}\n{_UNCHANGED}") from error


def _check_lake(farm: Farm) -> None:
    """Blame damaged files, if there are any, and remove them so that the next run rebuilds them."""
    lake = Lake(farm.lake)
    damaged = [str(path) for table in lake_tables() for path in lake.files(table) if not lake.is_sound(path)]
    if damaged:
        raise StorageError(f"Damaged and removed: {', '.join(damaged)}. {_UNCHANGED} Run again to rebuild.")
