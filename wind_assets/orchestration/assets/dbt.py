"""The dbt project's manifest. An installed project is read-only, so all that dbt writes goes into the farm folder."""

import json
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from typing import Any

from wind_assets.farm._portfolio import Home
from wind_assets.farm._progress import progress
from wind_assets.storage.atomic import replacing
from wind_assets.storage.fingerprint import fingerprint
from wind_assets.warehouse.dbt_calls import write_manifest
from wind_assets.warehouse.project import dbt_project_version


@cache
def load_manifest(home: Home) -> dict[str, Any]:
    """Parsed once per version and per farm or portfolio."""
    path = home.scratch / "dbt" / f"manifest-{fingerprint(dbt_project_version(), version('dbt-core'))}.json"
    with suppress(OSError, ValueError):
        return json.loads(path.read_bytes())
    progress.info("Parsing the dbt project")
    with replacing(path) as temporary:
        write_manifest(home, temporary)
    return json.loads(path.read_bytes())
