"""Build the warehouse aside and swap it in, so that a reader neither blocks a build nor sees half of one."""

import json
import os
import shutil
import subprocess
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
from filelock import FileLock

from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.storage.atomic import REFUSES_OPEN_FILES, rename_over
from wind_assets.storage.lake import Lake
from wind_assets.warehouse.project import _DATABASE_VARIABLE, ENVIRONMENT, PROJECT_DIR, dbt_program
from wind_assets.warehouse.sources import _create_views, lake_tables

_OLDEST_CLIENT = "v1.2.0"
_UNCHANGED = "The previous warehouse is unchanged."


@contextmanager
def building(farm: Farm) -> Iterator[dict[str, str]]:
    """Prepare a fresh database and yield the environment variables under which dbt builds into it.

    It becomes the farm's warehouse when the block ends, unless the block raises.
    """
    builds = farm.scratch.resolve() / "warehouse"
    # A name of its own: the dbt of a killed run may still be writing to the previous folder.
    database = builds / uuid.uuid4().hex / farm.warehouse.name
    lock = FileLock(builds.with_name("warehouse-build.lock"))
    try:
        with _explained(farm):
            lock.acquire()
            shutil.rmtree(builds, ignore_errors=True)
            database.parent.mkdir(parents=True)
            with duckdb.connect(database, config={"storage_compatibility_version": _OLDEST_CLIENT}) as connection:
                _create_views(connection, Lake(farm.lake))
        yield {**ENVIRONMENT, _DATABASE_VARIABLE: str(database)}
        with _explained(farm):
            _swap_in(database, farm.warehouse)
    finally:
        shutil.rmtree(database.parent, ignore_errors=True)
        lock.release()


def build_warehouse(farm: Farm) -> None:
    """Build and test the marts from the lake as it stands, without Dagster."""
    with building(farm) as environment:
        target = farm.scratch.resolve() / "dbt-direct"
        (target / "run_results.json").unlink(missing_ok=True)
        finished = _call_dbt(["build"], target, environment)
        if finished.returncode:
            _check_lake(farm)
            cause = _failures(target) or (finished.stdout + finished.stderr).strip()
            raise StorageError(f"dbt could not build {farm.warehouse}:\n{cause}\n{_UNCHANGED}")


def _call_dbt(arguments: list[str], target: Path, environment: dict[str, str]) -> subprocess.CompletedProcess[str]:
    folders = {"project-dir": PROJECT_DIR, "profiles-dir": PROJECT_DIR, "target-path": target, "log-path": target}
    command = [
        dbt_program(),
        *arguments,
        "--quiet",
        "--no-use-colors",
        *(f"--{name}={path}" for name, path in folders.items()),
    ]
    return subprocess.run(
        command, env=os.environ | environment, capture_output=True, encoding="utf-8", errors="replace", check=False
    )


def _failures(target: Path) -> str:
    try:
        results = json.loads((target / "run_results.json").read_bytes())["results"]
    except (OSError, ValueError):
        return ""
    failed = (result for result in results if result["status"] in ("error", "fail"))
    return "\n".join(f"{result['unique_id'].split('.')[2]}: {result['message']}" for result in failed)


def _swap_in(database: Path, warehouse: Path) -> None:
    with duckdb.connect(database) as connection:
        if not connection.execute("from duckdb_tables()").fetchone():
            raise StorageError(f"dbt built nothing for {warehouse}. {_UNCHANGED}")
        # The views name the lake's files, and the warehouse must work without them.
        connection.execute("drop schema if exists staging cascade; drop schema lake cascade; checkpoint")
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
