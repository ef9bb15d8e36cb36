"""Runs dbt on a copy of the warehouse and renames the copy into place.

So a reader never blocks a build, and never sees half of one.
"""

import json
import shutil
import subprocess
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import duckdb
from filelock import FileLock

from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.farm.progress import progress
from wind_assets.storage.atomic import REFUSES_OPEN_FILES, rename_over, write_text
from wind_assets.storage.lake import Lake
from wind_assets.warehouse import project
from wind_assets.warehouse._keys import write_keys
from wind_assets.warehouse._load import Load, Loaded, close_sources
from wind_assets.warehouse.project import DATABASE, DbtError
from wind_assets.warehouse.sources import lake_tables
from wind_assets.warehouse.sql import identifier

Dbt = Callable[[Path, Sequence[str]], None]
"""Runs dbt in a project folder with those arguments. Raises `DbtError` if anything in it fails."""
_UNCHANGED = "The previous warehouse is unchanged."


class Build(NamedTuple):
    """The record of how the present warehouse was built."""

    version: str
    state: list[int] | None
    loaded: Loaded
    inputs: str
    """The fingerprint of the built-in models' inputs. It is empty if only some of the models were built."""
    user_inputs: str
    """The fingerprint of the inputs of the user's models, likewise."""
    user_relations: list[list[str]]
    """The schema and name of each table and view that the user's models have made."""


def last_build(farm: Farm) -> Build | None:
    """The record of the last build.

    None if there is no warehouse, another release built it, or it was changed since.
    """
    with suppress(OSError, ValueError, TypeError):
        build = Build(*json.loads(_record_path(farm).read_bytes()))
        if (build.version, build.state) == (project.project_version(), warehouse_state(farm)):
            return build._replace(loaded=Loaded(*build.loaded))
    return None


def warehouse_state(farm: Farm) -> list[int] | None:
    try:
        status = farm.warehouse.stat()
    except FileNotFoundError:
        return None
    return [status.st_size, status.st_mtime_ns]


def build_warehouse(farm: Farm, dbt: Dbt, inputs: str = "", select: Sequence[str] = ()) -> None:
    """Build and test our models from the lake. Nothing is published if any of them fails.

    `select` names some models or tests. It is ignored where there is no warehouse to add them to.
    """
    with _building(farm), project.project_folder(farm) as folder:
        lake, last, database = Lake(farm.lake.resolve()), last_build(farm), folder / DATABASE
        load = Load(lake, last and last.loaded)
        if last and (load.changes_columns or not _copy_if_sound(farm, database)):
            last, load = None, Load(lake, None)
        with _opened(database) as connection:
            load.open_sources(connection)
        select = select if last else ()
        try:
            dbt(folder, _build_arguments(select or [f"package:{project.OUR_PACKAGE}"]))
        except DbtError as error:
            _record_path(farm).unlink(missing_ok=True)  # the copy may have been damaged, so the next build starts anew
            _check_lake(farm)
            raise DbtError(f"dbt could not build {farm.warehouse}:\n{error}\n{_UNCHANGED}") from None
        with _opened(database) as connection:
            close_sources(connection)
            write_keys(connection, folder)
        loaded, inputs = (
            (load.partly_loaded, "") if last and select and last.inputs != inputs else (load.loaded, inputs)
        )
        _publish(
            farm,
            database,
            Build(project.project_version(), None, loaded, inputs, "", last.user_relations if last else []),
        )


def build_user_models(farm: Farm, dbt: Dbt, inputs: str = "", select: Sequence[str] = ()) -> None:
    """Build and test what is in the farm's `dbt/` folder. Those that work are published even if others fail."""
    with _building(farm), project.project_folder(farm, with_user_files=True) as folder:
        if (last := last_build(farm)) is None:
            raise StorageError(f"{farm.warehouse} has to be built first. Run `wind-assets run {farm.root}`.")
        shutil.copyfile(farm.warehouse, database := folder / DATABASE)
        with _opened(database) as connection:
            ours = _relations(connection) - set(map(tuple, last.user_relations))
        failure = None
        try:
            if project.user_version(farm):
                dbt(folder, _build_arguments(select or [f"package:{project.USER_PACKAGE}"]))
        except DbtError as error:
            failure = DbtError(
                f"dbt could not build all of {farm.root / 'dbt'}:\n{error}\nThe other tables are published."
            )
        with _opened(database) as connection:
            if not failure:
                _drop_removed_models(connection, folder, _relations(connection) - ours)
            write_keys(connection, folder)
            relations = sorted(map(list, _relations(connection) - ours))
        _publish(
            farm, database, last._replace(user_inputs="" if failure or select else inputs, user_relations=relations)
        )
    if failure:
        raise failure


def run_dbt_by_hand(farm: Farm, arguments: Sequence[str]) -> int:
    """Run dbt on a copy of the warehouse, publish the copy if dbt has changed it, and return dbt's exit status."""
    with project.project_folder(farm, with_user_files=True) as folder:
        database, original = folder / DATABASE, warehouse_state(farm)
        if original is None:
            raise StorageError(f"{farm.root} has no warehouse yet. Build it with `wind-assets run {farm.root}`.")
        shutil.copy2(farm.warehouse, database)
        outputs = {
            "DBT_TARGET_PATH": str(farm.root / "dbt" / "target"),
            "DBT_LOG_PATH": str(farm.root / "dbt" / "logs"),
        }
        status = subprocess.call(
            [project.dbt_executable(), *arguments], cwd=folder, env=project.dbt_environment() | outputs
        )
        _opened(database).close()  # this merges DuckDB's write-ahead log into the file
        if database.stat().st_mtime_ns != original[1]:
            with _building(farm):
                if warehouse_state(farm) != original:
                    raise StorageError("A run replaced the warehouse while dbt was at work. Repeat the command.")
                _publish(farm, database, None)  # dbt may have changed any table, so the next run builds anew
    return status


def _build_arguments(select: Sequence[str]) -> list[str]:
    # Unit tests check the SQL and not a farm's data, so a run leaves them out.
    return ["build", "--exclude-resource-type", "unit_test", "--select", " ".join(select)]


def _copy_if_sound(farm: Farm, database: Path) -> bool:
    shutil.copyfile(farm.warehouse, database)
    try:
        _opened(database).close()
    except duckdb.Error as error:
        progress.warning("%s is damaged, and is built anew: %s", farm.warehouse, str(error).partition("\n")[0])
        database.unlink()
    return database.exists()


def _relations(connection: duckdb.DuckDBPyConnection) -> set[tuple[str, ...]]:
    return set(connection.execute("select table_schema, table_name from information_schema.tables").fetchall())


def _drop_removed_models(connection: duckdb.DuckDBPyConnection, folder: Path, relations: set[tuple[str, ...]]) -> None:
    """Drop the tables and views of models that the user has deleted, since dbt leaves them behind."""
    manifest = folder / "target" / "manifest.json"
    nodes = json.loads(manifest.read_bytes())["nodes"].values() if manifest.exists() else ()
    views = set(connection.execute("select schema_name, view_name from duckdb_views()").fetchall())
    for relation in relations - {(node["schema"], node["alias"]) for node in nodes}:
        connection.execute(f"drop {'view' if relation in views else 'table'} {'.'.join(map(identifier, relation))}")


def _opened(database: Path) -> duckdb.DuckDBPyConnection:
    return duckdb.connect(database, config={**project.duckdb_settings()})


def _publish(farm: Farm, database: Path, build: Build | None) -> None:
    # A client that wrote to the previous file may have left a log, which would be replayed on this one.
    farm.warehouse.with_name(f"{farm.warehouse.name}.wal").unlink(missing_ok=True)
    shutil.move(database, beside := farm.scratch / "warehouse.partial")  # it may be on another disk
    rename_over(beside, farm.warehouse)
    write_text(_record_path(farm), json.dumps(build and build._replace(state=warehouse_state(farm))))


def _record_path(farm: Farm) -> Path:
    return farm.scratch / "warehouse-build.json"


@contextmanager
def _building(farm: Farm) -> Iterator[None]:
    """Lock out other builds, and turn errors of files and of DuckDB into messages that say what to do."""
    try:
        with FileLock(farm.scratch / "warehouse-build.lock"):
            yield
    except OSError as error:
        cause = error.strerror or error
        if isinstance(error, PermissionError) and REFUSES_OPEN_FILES:
            cause = f"{cause}. Close any SQL client that has it open"
        raise StorageError(f"Cannot write {farm.warehouse}: {cause}. {_UNCHANGED} Fix that and run again.") from error
    except duckdb.Error as error:
        _record_path(farm).unlink(missing_ok=True)
        _check_lake(farm)
        raise StorageError(f"Cannot build {farm.warehouse}: {error}\n{_UNCHANGED}") from error


def _check_lake(farm: Farm) -> None:
    """Name the damaged files, if there are any, and remove them so that the next run rebuilds them."""
    lake = Lake(farm.lake)
    damaged = [str(path) for table in lake_tables() for path in lake.files(table) if not lake.is_sound(path)]
    if damaged:
        raise StorageError(f"Damaged and removed: {', '.join(damaged)}. {_UNCHANGED} Run again to rebuild.")
