"""dagster-dbt for an installed package: the project is read-only, so all that dbt writes goes into the farm folder."""

import io
import json
import os
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from dagster_dbt import DbtCliResource
from packaging.version import Version

from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.pipeline.outputs import dbt_project_version
from wind_assets.pipeline.workspace import Workspace, progress
from wind_assets.storage.atomic import write_bytes
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.warehouse.project import ENVIRONMENT, PROJECT_DIR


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
    executable = shutil.which("dbt", path=Path(sys.executable).parent) or "dbt"
    return _OfflineDbt(project_dir=str(PROJECT_DIR), profiles_dir=str(PROJECT_DIR), dbt_executable=executable)


def target_path(farm: Farm) -> Path:
    """Shared by parse and build, so that a build starts from the parsed project."""
    return farm.scratch / "dbt" / "target"


def load_manifest(workspace: Workspace) -> dict[str, Any]:
    """The project's manifest, parsed once per farm and version."""
    farm = workspace.farm
    path = farm.scratch / "dbt" / f"manifest-{fingerprint(dbt_project_version(), version('dbt-core'))}.json"
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        progress.info("Parsing the dbt project")
    with workspace.lock("warehouse"), dbt_environment(ENVIRONMENT):
        if error := dbt_resource().cli(["parse", "--quiet"], target_path=target_path(farm)).get_error():
            raise StorageError(f"dbt could not parse its project into {path.parent}. Is the disk full?\n{error}")
        write_bytes(path, (target_path(farm) / "manifest.json").read_bytes())
    return json.loads(path.read_bytes())


@contextmanager
def dbt_environment(variables: Mapping[str, str]) -> Iterator[None]:
    """dagster-dbt passes dbt this process's environment, and echoes its every line."""
    before = dict(os.environ)
    os.environ.update(variables)
    try:
        with redirect_stdout(io.StringIO()):
            yield
    finally:
        os.environ.clear()
        os.environ.update(before)
