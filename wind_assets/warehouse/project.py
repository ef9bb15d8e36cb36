"""Where the dbt project is, and how dbt is called on it."""

import os
import shutil
import sys
import sysconfig
from pathlib import Path

from wind_assets.farm.errors import StorageError

_PACKAGE = Path(__file__).resolve().parents[1]

PROJECT_DIR = _PACKAGE / "dbt" if (_PACKAGE / "dbt" / "dbt_project.yml").is_file() else _PACKAGE.with_name("dbt")
"""The wheel ships the project inside the package; a checkout has it beside. It also holds profiles.yml."""

ENVIRONMENT = {
    "DBT_SEND_ANONYMOUS_USAGE_STATS": "false",
    "DO_NOT_TRACK": "1",
    "PYTHONUTF8": "1",  # Windows would have it print in a code page
    # Unit tests check the SQL, not a farm's data, so a farm's run does not pay for them.
    "DBT_EXCLUDE_RESOURCE_TYPES": "unit_test",
}
"""For every call of dbt. It is all that `dbt parse` needs."""

_DATABASE_VARIABLE = "WIND_ASSETS_DATABASE"


def dbt_program() -> str:
    """The dbt of this installation. Windows keeps programs in Scripts, which need not hold Python itself."""
    schemes = [sysconfig.get_default_scheme(), sysconfig.get_preferred_scheme("user")]
    folders = [str(Path(sys.executable).parent), *(sysconfig.get_path("scripts", scheme) for scheme in schemes)]
    if program := shutil.which("dbt", path=os.pathsep.join(folders)) or shutil.which("dbt"):
        return program
    raise StorageError(f"There is no dbt beside {sys.executable}. Install wind-assets again.")
