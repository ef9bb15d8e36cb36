"""Points dbt at the database that is being built.

An `env_var` in profiles.yml would do the same, but dbt would then parse the whole project anew on every build.
"""

import os
from pathlib import Path
from typing import Any

from dbt.adapters.duckdb.plugins import BasePlugin
from dbt_common.exceptions import DbtRuntimeError

from wind_assets.warehouse.project import _DATABASE_VARIABLE, build_limits


class Plugin(BasePlugin):
    def update_connection_config(self, creds: Any, config: dict[str, Any]) -> None:
        path = os.environ.get(_DATABASE_VARIABLE)
        if not path or not Path(path).is_file():
            raise DbtRuntimeError("No database is prepared. Use wind_assets.warehouse.build.build_warehouse.")
        creds.path = path
        config.update(build_limits())
