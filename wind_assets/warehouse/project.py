"""Where the dbt project is, and which version of it."""

from functools import cache
from pathlib import Path

from wind_assets import __version__
from wind_assets.storage.fingerprint import digest, fingerprint

_PACKAGE = Path(__file__).resolve().parents[1]

PROJECT_DIR = _PACKAGE / "dbt" if (_PACKAGE / "dbt" / "dbt_project.yml").is_file() else _PACKAGE.with_name("dbt")
"""The wheel ships the project inside the package; a checkout has it beside. It also holds profiles.yml."""

_DATABASE_VARIABLE = "WIND_ASSETS_DATABASE"


@cache
def dbt_project_version() -> str:
    files = [*PROJECT_DIR.glob("*.yml"), *(PROJECT_DIR / "models").rglob("*.*"), *PROJECT_DIR.glob("*/**/*.sql")]
    return fingerprint(__version__, sorted({digest(path.read_bytes()) for path in files if path.name[0] != "."}))
