"""The SQL of dbt's models on a plain DuckDB connection, which spares the seconds that each call of dbt takes."""

import jinja2
import yaml

from wind_assets.pipeline.publishing._farm_settings import settings_row
from wind_assets.warehouse.project import PROJECT_DIR


def model_sql(name):
    (path,) = PROJECT_DIR.glob(f"models/*/{name}.sql")
    macros = "".join(
        macro.read_text(encoding="utf-8") for macro in PROJECT_DIR.glob("macros/*.sql") if macro.stem != "incremental"
    )
    variables = yaml.safe_load((PROJECT_DIR / "dbt_project.yml").read_text(encoding="utf-8"))["vars"]
    functions = {"ref": str, "var": variables.get, "source": lambda _, table: f"lake_{table}"}
    functions |= {"is_incremental": lambda: False, "redone_from": lambda: "timestamp '-infinity'"}
    return jinja2.Environment().from_string(macros + path.read_text(encoding="utf-8"), functions).render()


def build(connection, *models):
    for name in models:
        connection.execute(f"create or replace temp table {name} as {model_sql(name)}")


def set_settings(connection, config):
    connection.register(
        "lake_farm_settings", settings_row(config).astype({"energy_price_eur_mwh": float, "elevation_m": float})
    )
    build(connection, "stg_farm_settings")
