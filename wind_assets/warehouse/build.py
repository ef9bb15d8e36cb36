"""Build the warehouse aside and swap it in, so that a reader neither blocks a build nor sees half of one.

dbt builds the first. A later one is an updated copy of the last, as long as nothing but a build has touched that.
"""

import json
import shutil
import threading
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import duckdb
from filelock import FileLock

from wind_assets.farm._progress import progress
from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.storage.atomic import REFUSES_OPEN_FILES, rename_over, write_text
from wind_assets.storage.lake import Lake
from wind_assets.warehouse._changes import Changes, Record
from wind_assets.warehouse._copy import take_copy
from wind_assets.warehouse._update import NeedsDbt, can_update, update
from wind_assets.warehouse.dbt_calls import WITHOUT_UNIT_TESTS, Compiled, NodeResult, build_models
from wind_assets.warehouse.project import build_limits, dbt_project_version
from wind_assets.warehouse.sources import lake_tables

_OLDEST_CLIENT = "v1.2.0"
_UNCHANGED = "The previous warehouse is unchanged."
# The views name the lake's files, and the warehouse must work without them.
_FINISH = "drop schema staging cascade; drop schema lake cascade; checkpoint"


class DbtError(StorageError):
    def __init__(self, message: str, nodes: list[NodeResult]) -> None:
        super().__init__(message)
        self.nodes = nodes


class _Build(NamedTuple):
    """What a warehouse was built of, and how."""

    sources: Record
    compiled: list[Compiled]


def build_warehouse(farm: Farm, arguments: Sequence[str] = WITHOUT_UNIT_TESTS) -> list[NodeResult]:
    """Build and test the marts from the lake as it stands. With `arguments` for `dbt build`, it starts from nothing."""
    with _explained(farm), FileLock(farm.scratch / "warehouse-build.lock"):
        is_usual = tuple(arguments) == WITHOUT_UNIT_TESTS
        if is_usual and (last := _last_build(farm)):
            try:
                with _aside(farm) as database:
                    return _update(farm, database, last)
            except (NeedsDbt, duckdb.Error) as error:  # the last warehouse may be damaged
                progress.warning("warehouse: building anew, as its update failed: %s", str(error).partition("\n")[0])
        shutil.rmtree(_bundles(farm), ignore_errors=True)
        with _aside(farm) as database:
            return _build_anew(farm, database, arguments, is_usual)


def needs_dbt(farm: Farm) -> bool:
    """Whether the next build starts from nothing."""
    return _last_build(farm) is None


def warehouse_state(farm: Farm) -> list[int] | None:
    try:
        status = farm.warehouse.stat()
    except FileNotFoundError:
        return None
    return [status.st_size, status.st_mtime_ns]


def _build_anew(farm: Farm, database: Path, arguments: Sequence[str], is_usual: bool) -> list[NodeResult]:
    changes = Changes(Lake(farm.lake.resolve()), None)
    with _opened(database) as connection:
        _prepare(farm, connection, changes)
    nodes, compiled, error = build_models(farm, database, arguments)
    if error:
        _check_lake(farm)
        raise DbtError(f"dbt could not build {farm.warehouse}:\n{error}\n{_UNCHANGED}", nodes)
    with _opened(database) as connection:
        connection.execute(_FINISH)
    _swap_in(farm, database, _Build(changes.record, compiled if is_usual else []))
    return nodes


def _update(farm: Farm, database: Path, last: _Build) -> list[NodeResult]:
    changes = Changes(Lake(farm.lake.resolve()), last.sources)
    take_copy(farm, database)
    with _opened(database) as connection:
        _prepare(farm, connection, changes)
        nodes = update(connection, last.compiled, changes.times)
        connection.execute(_FINISH)
    _swap_in(farm, database, last._replace(sources=changes.record))
    return nodes


def _prepare(farm: Farm, connection: duckdb.DuckDBPyConnection, changes: Changes) -> None:
    changes.create_sources(connection, _bundles(farm))
    connection.execute("create schema if not exists staging; create schema if not exists intermediate")


@contextmanager
def _aside(farm: Farm) -> Iterator[Path]:
    builds = farm.scratch.resolve() / "warehouse"
    # A name of its own: the dbt of a killed run may still be writing to the previous folder.
    folder = builds / uuid.uuid4().hex
    shutil.rmtree(builds, ignore_errors=True)
    try:
        folder.mkdir(parents=True)
        yield folder / farm.warehouse.name
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _opened(database: Path) -> duckdb.DuckDBPyConnection:
    return duckdb.connect(database, config={"storage_compatibility_version": _OLDEST_CLIENT, **build_limits()})


def _swap_in(farm: Farm, database: Path, build: _Build) -> None:
    # A client that wrote to the previous file may have left a log, which would be replayed on this one.
    farm.warehouse.with_name(f"{farm.warehouse.name}.wal").unlink(missing_ok=True)
    with _freed_later(farm.warehouse):
        rename_over(database, farm.warehouse)
    write_text(_record_path(farm), json.dumps([dbt_project_version(), warehouse_state(farm), *build]))


@contextmanager
def _freed_later(path: Path) -> Iterator[None]:
    """Freeing a large file's blocks takes a while, and falls to whoever lets go of it last."""
    with ExitStack() as held:
        if not REFUSES_OPEN_FILES:
            with suppress(OSError):
                held.enter_context(path.open("rb"))
        yield
        threading.Thread(target=held.pop_all().close).start()


def _last_build(farm: Farm) -> _Build | None:
    with suppress(OSError, ValueError):
        version, state, sources, nodes = json.loads(_record_path(farm).read_bytes())
        if [version, state] == [dbt_project_version(), warehouse_state(farm)]:
            compiled = [Compiled(*node) for node in nodes]
            return _Build(sources, compiled) if can_update(compiled) else None
    return None


def _record_path(farm: Farm) -> Path:
    return farm.scratch / "warehouse-build.json"


def _bundles(farm: Farm) -> Path:
    return farm.scratch.resolve() / "warehouse-sources"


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
