"""Points dbt at the database that is being built.

An `env_var` in profiles.yml would do the same, but dbt would then parse the whole project anew on every build.
"""

import os
from pathlib import Path
from typing import Any

from dbt.adapters.duckdb.plugins import BasePlugin
from dbt_common.exceptions import DbtRuntimeError

from wind_assets.farm._collector import collect_less_often
from wind_assets.warehouse.project import _DATABASE_VARIABLE

_MEMORY_LIMIT = "1500MB"
_MOST_THREADS = 4  # each holds a row group of SCADA, which has to fit under the limit


class Plugin(BasePlugin):
    def update_connection_config(self, creds: Any, config: dict[str, Any]) -> None:
        path = os.environ.get(_DATABASE_VARIABLE)
        if not path or not Path(path).is_file():
            raise DbtRuntimeError("No database is prepared. Call dbt inside wind_assets.warehouse.build.building.")
        collect_less_often()
        creds.path = path
        config["memory_limit"] = _MEMORY_LIMIT
        config["threads"] = min(_MOST_THREADS, os.cpu_count() or 1)
