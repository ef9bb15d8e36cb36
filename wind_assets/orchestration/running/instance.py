"""The Dagster instance of a farm or portfolio, kept inside its folder."""

import os
import re
import socket
import sqlite3
from contextlib import closing, suppress
from importlib.resources import files
from pathlib import Path

import dagster as dg
import yaml

from wind_assets.farm.errors import StorageError
from wind_assets.farm.portfolio import Home
from wind_assets.pipeline.cluster import ClusterSettings, cluster_settings
from wind_assets.pipeline.state.locks import is_locked, lock
from wind_assets.pipeline.state.notes import read_note
from wind_assets.storage.atomic import write_text
from wind_assets.storage.fingerprint import fingerprint

FARM_VARIABLE = "WIND_ASSETS_FARM"
PREFIX_VARIABLE = "WIND_ASSETS_PREFIX"
UI_VARIABLE = "WIND_ASSETS_UI"
"""Set in the processes of `ui`, to a value that is new at each start."""
LOOPBACK = "127.0.0.1"
_STORAGE_VARIABLE = "WIND_ASSETS_DAGSTER_STORAGE"
_DATABASES = ("history/runs.db", "history/runs/index.db", "schedules/schedules.db")


def open_instance(home: Home) -> dg.DagsterInstance:
    """Open the Dagster instance, creating it if needed, and set the environment so that child processes use it too."""
    with lock(home, "instance"):
        os.environ.update(dagster_environment(home))
        _remove_half_made_databases(_folder(home))
        return dg.DagsterInstance.from_config(os.environ["DAGSTER_HOME"])


def is_managed_instance(home: Home, instance: dg.DagsterInstance) -> bool:
    return Path(instance.root_directory).resolve() == _folder(home).resolve()


def dagster_environment(home: Home) -> dict[str, str]:
    """Write dagster.yaml, and return the environment variables that point a Dagster process at this instance."""
    path, settings = _folder(home) / "dagster.yaml", instance_settings(cluster_settings(home))
    if not path.is_file() or path.read_text("utf-8", errors="replace") != settings:
        write_text(path, settings)
    return {
        **_storage_environment(home),
        FARM_VARIABLE: str(home.root),
        PREFIX_VARIABLE: "",
        "DAGSTER_HOME": str(_safe_in_a_url(path.parent)),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        "DAGSTER_GRPC_TIMEOUT_SECONDS": "600",  # room for larger fleets and slower disks than we have measured
    }


def instance_settings(cluster: ClusterSettings | None) -> str:
    """The text of dagster.yaml. It names the variable that holds PostgreSQL's URL, never the URL."""
    text = files(__package__).joinpath("dagster.yaml").read_text("utf-8")
    if cluster is None:
        return text
    settings = yaml.safe_load(text)
    settings["storage"] = {"postgres": {"postgres_url": {"env": _STORAGE_VARIABLE}}}
    limits = settings["concurrency"]
    limits["runs"]["max_concurrent_runs"], limits["pools"]["default_limit"] = cluster.parallel_runs, cluster.gpus
    return yaml.safe_dump(settings)


def port_of_ui(home: Home) -> int | None:
    """The port on which `ui` is serving this farm or portfolio, or None."""
    if is_locked(home, "ui") and (port := read_note(home, "ui_port")):
        with suppress(OSError), socket.create_connection((LOOPBACK, port), timeout=5):
            return port
    return None


def run_files(home: Home, run_id: str) -> list[Path]:
    """The SQLite files that hold one run's events."""
    return list((_folder(home) / "history" / "runs").glob(f"{run_id}.db*"))


def _folder(home: Home) -> Path:
    return home.scratch / "dagster"


def _storage_environment(home: Home) -> dict[str, str]:
    if (cluster := cluster_settings(home)) is None:
        return {}
    from wind_assets.orchestration.running.services import check_services

    check_services(home, cluster)
    # dagster-postgres installs psycopg2, which is no longer SQLAlchemy's default driver.
    return {_STORAGE_VARIABLE: cluster.postgres()._replace(scheme="postgresql+psycopg2").geturl()}


def _safe_in_a_url(folder: Path) -> Path:
    """A path to the folder without % or ?, using a link if needed. Dagster puts it into SQLite's URL unquoted."""
    if not re.search(r"[%?]", str(folder)):
        return folder
    link = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "wind-assets" / fingerprint(str(folder))
    try:
        link.parent.mkdir(parents=True, exist_ok=True)
        if not link.is_symlink():
            link.symlink_to(folder, target_is_directory=True)
    except OSError as error:
        cause = f"Cannot make the link {link}: {error.strerror}"
        raise StorageError(
            f"Dagster cannot use {folder}, whose path holds % or ?. {cause}. Rename the folder."
        ) from None
    return link


def _remove_half_made_databases(folder: Path) -> None:
    """Delete databases whose creation was interrupted. They lack the version, which Dagster writes last."""
    for path in (folder / name for name in _DATABASES if (folder / name).exists()):
        with closing(sqlite3.connect(path, timeout=30)) as database:
            has_table = database.execute("select 1 from sqlite_master where name = 'alembic_version'").fetchone()
            if has_table and database.execute("select 1 from alembic_version").fetchone():
                continue
        for part in path.parent.glob(f"{path.name}*"):
            part.unlink()
