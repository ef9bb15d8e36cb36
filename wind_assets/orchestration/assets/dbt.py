"""dagster-dbt for an installed package: the project is read-only, so all that dbt writes goes into the farm folder."""

import io
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from dagster_dbt import DbtCliResource
from filelock import FileLock
from packaging.version import Version

from wind_assets.farm._portfolio import Home
from wind_assets.farm._progress import progress
from wind_assets.farm.errors import StorageError
from wind_assets.pipeline.outputs import Warehouse, dbt_project_version
from wind_assets.storage.atomic import write_bytes
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.warehouse.project import ENVIRONMENT, PROJECT_DIR, dbt_program


class _OfflineDbt(DbtCliResource):
    """Skips two preparations that cost seconds on every call and serve nothing here."""

    @cached_property
    def _cli_version(self) -> Version:
        # `dbt --version` starts dbt once more and asks the internet for the latest release.
        return Version(version("dbt-core"))

    def _initialize_dbt_core_adapter(self, args: Sequence[str]) -> None:  # type: ignore[override]
        # The adapter only fetches metadata, which is read from the finished warehouse instead.
        return None


def dbt_resource() -> DbtCliResource:
    return _OfflineDbt(project_dir=str(PROJECT_DIR), profiles_dir=str(PROJECT_DIR), dbt_executable=dbt_program())


def target_path(home: Home) -> Path:
    """Shared by parse and build, so that a lone farm's build starts from the parsed project."""
    return home.scratch / "dbt" / "target"


@cache
def load_manifest(home: Home) -> dict[str, Any]:
    """The project's manifest, parsed once per version and per farm or portfolio."""
    path = home.scratch / "dbt" / f"manifest-{fingerprint(dbt_project_version(), version('dbt-core'))}.json"
    with suppress(OSError, ValueError):
        return json.loads(path.read_bytes())
    progress.info("Parsing the dbt project")
    with FileLock(home.scratch / "locks" / f"{Warehouse.name}.lock"), dbt_environment(ENVIRONMENT):
        if error := dbt_resource().cli(["parse", "--quiet"], target_path=target_path(home)).get_error():
            raise StorageError(f"dbt could not parse its project into {path.parent}. Is the disk full?\n{error}")
        write_bytes(path, (target_path(home) / "manifest.json").read_bytes())
    return json.loads(path.read_bytes())


@contextmanager
def dbt_environment(variables: Mapping[str, str]) -> Iterator[None]:
    """dagster-dbt passes dbt this process's environment, and echoes its every line."""
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        with redirect_stdout(io.StringIO()):
            yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
