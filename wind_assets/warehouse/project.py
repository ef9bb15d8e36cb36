"""The dbt project: our models, those in a farm's own `dbt/` folder, and the folder in which dbt is run on both."""

import json
import os
import shutil
import subprocess
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from filelock import FileLock

from wind_assets import __version__
from wind_assets.farm.errors import WindAssetsError
from wind_assets.farm.portfolio import Home
from wind_assets.storage.atomic import replacing, write_bytes
from wind_assets.storage.fingerprint import digest, fingerprint

_PACKAGE = Path(__file__).resolve().parents[1]
PROJECT_DIR = _PACKAGE / "dbt" if (_PACKAGE / "dbt" / "dbt_project.yml").is_file() else _PACKAGE.with_name("dbt")
"""The wheel ships the project inside the package; a checkout has it beside."""
OUR_PACKAGE, USER_PACKAGE = "wind_assets", "farm"
DATABASE = "warehouse.duckdb"

_OUR_FOLDERS, _USER_FOLDERS = ("models", "macros", "data-tests"), ("models", "seeds", "tests", "macros")
_PARSE_CACHE = Path("target/partial_parse.msgpack")
_IN_USE = "in-use.lock"
_MEGABYTES_PER_THREAD = 450  # each holds a row group of SCADA, some 300 MB at 300 signals
_MOST_THREADS = 4


class DbtError(WindAssetsError):
    """dbt could not parse the project, or a model or a test has failed."""


def duckdb_settings() -> dict[str, str]:
    """DuckDB's settings, for dbt's connection and for ours."""
    threads = min(_MOST_THREADS, os.cpu_count() or 1)
    return {
        "threads": str(threads),
        "memory_limit": f"{_MEGABYTES_PER_THREAD * (threads + 1)}MB",  # dbt builds two models at once
        "storage_compatibility_version": "v1.2.0",  # the oldest client that can open the file
    }


@cache
def project_version() -> str:
    files = _files_in(PROJECT_DIR, *_OUR_FOLDERS, "farm") | {"": PROJECT_DIR / "dbt_project.yml"}
    return fingerprint(__version__, version("dbt-core"), _hashes(files))


def user_version(farm: Home) -> str | None:
    """A hash of the files in the farm's `dbt/` folder, or None if it has none."""
    files = _user_files(farm)
    return fingerprint(_hashes(files)) if files else None


def dbt_executable() -> str:
    scripts = [sysconfig.get_path("scripts"), sysconfig.get_path("scripts", sysconfig.get_preferred_scheme("user"))]
    path = os.pathsep.join([*scripts, os.environ.get("PATH", "")])
    return shutil.which("wind-assets-dbt", path=path) or shutil.which("dbt", path=path) or "dbt"


@contextmanager
def project_folder(home: Home, with_user_files: bool = False) -> Iterator[Path]:
    """A temporary, complete dbt project, whose profile points at the file `DATABASE` in it.

    Each call of dbt gets a folder of its own, because the dbt of a killed run may still be writing to the last one.
    """
    files = _files_in(PROJECT_DIR / "farm", ".") | (_user_files(home) if with_user_files else {})
    ours = _files_in(PROJECT_DIR, *_OUR_FOLDERS) | {"dbt_project.yml": PROJECT_DIR / "dbt_project.yml"}
    files |= {f"dbt_packages/{OUR_PACKAGE}/{name}": path for name, path in ours.items()}
    parsed = _cache(home, with_user_files).with_suffix(".msgpack")
    files |= {str(_PARSE_CACHE): parsed} if parsed.exists() else {}
    target = {"type": "duckdb", "path": DATABASE, "threads": 2, "config_options": duckdb_settings()}
    builds = home.scratch / "dbt" / "builds"
    _remove_abandoned(builds)
    parent = None if "?" in str(builds.resolve()) else builds  # DuckDB cannot write to a path that holds ?
    with TemporaryDirectory(dir=parent, ignore_cleanup_errors=True) as temporary, FileLock(f"{temporary}/{_IN_USE}"):
        folder = Path(temporary).resolve()
        for name, path in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, folder / name)
        (folder / "profiles.yml").write_text(json.dumps({"farm": {"target": "farm", "outputs": {"farm": target}}}))
        try:
            yield folder
        finally:
            with suppress(OSError, WindAssetsError):  # without it, dbt only parses more slowly
                write_bytes(parsed, (folder / _PARSE_CACHE).read_bytes())


def load_manifest(home: Home, with_user_files: bool = False) -> dict[str, Any]:
    """The result of `dbt parse`. It is kept until the project changes. Raises `DbtError`."""
    files_version = fingerprint(project_version(), with_user_files and user_version(home))
    path = _cache(home, with_user_files).with_suffix(f".{files_version}.json")
    if not path.exists():
        with project_folder(home, with_user_files) as folder, replacing(path) as temporary:
            command = [dbt_executable(), "--quiet", "--no-use-colors", "parse"]
            parsed = subprocess.run(command, cwd=folder, env=dbt_environment(), capture_output=True, text=True)
            if parsed.returncode:
                raise DbtError(f"dbt could not parse its project:\n{parsed.stdout}{parsed.stderr}".strip())
            (folder / "target" / "manifest.json").replace(temporary)
        for outdated in set(path.parent.glob(f"{_cache(home, with_user_files).name}.*.json")) - {path}:
            outdated.unlink(missing_ok=True)
    return _read_manifest(path)


def dbt_environment() -> dict[str, str]:
    """The environment for dbt: this process's, with any DBT_ variables for another project overridden by ours."""
    paths = {"DBT_PROJECT_DIR": ".", "DBT_PROFILES_DIR": ".", "DBT_TARGET_PATH": "target", "DBT_LOG_PATH": "target"}
    return {**os.environ, **paths, "DBT_PROFILE": "farm", "DBT_TARGET": "farm"}


@cache
def _read_manifest(path: Path) -> dict[str, Any]:
    return json.loads(path.read_bytes())


def _remove_abandoned(builds: Path) -> None:
    """Remove the folders that killed runs have left. Each holds a whole copy of the warehouse."""
    builds.mkdir(parents=True, exist_ok=True)
    for profile in builds.glob("*/profiles.yml"):  # it is written once the folder is locked
        with suppress(OSError), FileLock(profile.with_name(_IN_USE), timeout=0):
            shutil.rmtree(profile.parent, ignore_errors=True)


def _cache(home: Home, with_user_files: bool) -> Path:
    return home.scratch / "dbt" / (USER_PACKAGE if with_user_files else OUR_PACKAGE)


def _user_files(farm: Home) -> dict[str, Path]:
    return _files_in(farm.root / "dbt", *_USER_FOLDERS)


def _files_in(root: Path, *folders: str) -> dict[str, Path]:
    paths = (path for folder in folders for path in (root / folder).rglob("[!.]*") if path.is_file())
    return {path.relative_to(root).as_posix(): path for path in paths}


def _hashes(files: dict[str, Path]) -> dict[str, str]:
    return {name: digest(path.read_bytes()) for name, path in files.items()}
