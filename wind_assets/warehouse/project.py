"""Where the dbt project is, and how dbt is called on it."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]

PROJECT_DIR = _PACKAGE / "dbt" if (_PACKAGE / "dbt" / "dbt_project.yml").is_file() else _PACKAGE.with_name("dbt")
"""The wheel ships the project inside the package; a checkout has it beside. It also holds profiles.yml."""

ENVIRONMENT = {
    "DBT_SEND_ANONYMOUS_USAGE_STATS": "false",
    "DO_NOT_TRACK": "1",
    # Unit tests check the SQL, not a farm's data, so a farm's run does not pay for them.
    "DBT_EXCLUDE_RESOURCE_TYPES": "unit_test",
}
"""For every call of dbt. It is all that `dbt parse` needs."""

_DATABASE_VARIABLE = "WIND_ASSETS_DATABASE"
