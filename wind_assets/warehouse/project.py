"""Where the dbt project is, which version of it, and how much of the machine a build may take."""

import os
from functools import cache
from pathlib import Path

from wind_assets import __version__
from wind_assets.storage.fingerprint import digest, fingerprint

_PACKAGE = Path(__file__).resolve().parents[1]

PROJECT_DIR = _PACKAGE / "dbt" if (_PACKAGE / "dbt" / "dbt_project.yml").is_file() else _PACKAGE.with_name("dbt")
"""The wheel ships the project inside the package; a checkout has it beside. It also holds profiles.yml."""

_DATABASE_VARIABLE = "WIND_ASSETS_DATABASE"
_MEGABYTES_PER_THREAD = 450  # each holds a row group of SCADA, some 300 MB at 300 signals
_MOST_THREADS = 4


def build_limits() -> dict[str, str]:
    """DuckDB's settings, for dbt's connection and for ours."""
    threads = min(_MOST_THREADS, os.cpu_count() or 1)
    # Two models are built at once, and the second brings a thread of its own.
    return {"threads": str(threads), "memory_limit": f"{_MEGABYTES_PER_THREAD * (threads + 1)}MB"}


@cache
def dbt_project_version() -> str:
    files = [*PROJECT_DIR.glob("*.yml"), *(PROJECT_DIR / "models").rglob("*.*"), *PROJECT_DIR.glob("*/**/*.sql")]
    return fingerprint(__version__, sorted({digest(path.read_bytes()) for path in files if path.name[0] != "."}))
