"""Points dbt at the database that is being built.

An `env_var` in profiles.yml would do the same, but dbt would then parse the whole project anew on every build.
"""

import os
from pathlib import Path
from typing import Any

from dbt.adapters.duckdb.plugins import BasePlugin
from dbt_common.exceptions import DbtRuntimeError

from wind_assets.warehouse.project import _DATABASE_VARIABLE

_MEGABYTES_PER_THREAD = 450  # each holds a row group of SCADA, some 300 MB at 300 signals
_MOST_THREADS = 4


class Plugin(BasePlugin):
    def update_connection_config(self, creds: Any, config: dict[str, Any]) -> None:
        path = os.environ.get(_DATABASE_VARIABLE)
        if not path or not Path(path).is_file():
            raise DbtRuntimeError("No database is prepared. Use wind_assets.warehouse.build.build_warehouse.")
        creds.path = path
        config["threads"] = min(_MOST_THREADS, os.cpu_count() or 1)
        config["memory_limit"] = f"{_MEGABYTES_PER_THREAD * max(config['threads'], 2)}MB"
