"""`run` with a real PostgreSQL and a webhook."""

import pytest
from standardwebhooks import Webhook

from scripts.servers import free_port
from tests.announce.test_webhooks import SECRET
from tests.farms import add_settings, copy_farm, invoke, sql_rows
from wind_assets.farm.portfolio import Portfolio
from wind_assets.warehouse.query import relations

psycopg = pytest.importorskip("psycopg")
pytestmark = pytest.mark.long

YAML = """
models:
  - name: rows_by_turbine
    columns:
      - {name: turbine_id, description: Which one., data_tests: [unique]}
"""


def on_server(url, statement):
    with psycopg.connect(url) as server:
        result = server.execute(statement)
        return result.fetchall() if result.description else None


def keys_in(url, schema):
    keys = "select conrelid::regclass::text, pg_get_constraintdef(oid) from pg_constraint where contype = 'p'"
    return dict(on_server(url, f"{keys} and connamespace = '{schema}'::regnamespace"))


def test_a_farm_is_published_with_its_own_models_and_caught_up(
    finished_farm, tmp_path, postgres_url, server, monkeypatch
):
    farm = copy_farm(finished_farm, tmp_path / "farm")
    (models := farm.root / "dbt" / "models").mkdir(parents=True)
    (models / "rows_by_turbine.sql").write_text(
        "select turbine_id, count(*) as n from {{ ref('scada_raw') }} group by 1"
    )
    (models / "broken.sql").write_text("select nothing")
    (models / "models.yml").write_text(YAML)
    webhook = f"[[notify.webhooks]]\nurl = 'http://127.0.0.1:{server.server_port}'\nsecret = '{SECRET}'\n"
    add_settings(farm, f"[publish]\nurl = '${{BI_URL}}'\n{webhook}")
    monkeypatch.setenv("BI_URL", postgres_url)
    assert "broken" in invoke("run", farm.root, status=1).stderr
    for name, table in relations(farm).items():
        assert on_server(postgres_url, f"select count(*) from {name}") == [(table.rows,)], name
    keys = keys_in(postgres_url, "public")
    assert (keys["rows_by_turbine"], keys["scada_clean"]) == (
        "PRIMARY KEY (turbine_id)",
        "PRIMARY KEY (turbine_id, ts)",
    )
    uncommented = "select attname from pg_attribute join pg_class on oid = attrelid where relkind = 'r' and attnum > 0"
    uncommented += " and relnamespace = 'public'::regnamespace and col_description(oid, attnum) is null"
    assert sorted(on_server(postgres_url, uncommented)) == [("n",), ("name",), ("state",)]

    warning_id = sql_rows(farm.root, "select warning_id from warnings where closed_at is null")[0]["warning_id"]
    invoke("case", farm.root, warning_id, "--assign", "Ann")
    (event,) = (Webhook(SECRET).verify(*message["request"]) for message in server.messages)
    assert event["data"]["case"]["assignee"] == "Ann" and event["data"]["evidence"]["peak"]["measured"] > 0

    (models / "broken.sql").unlink()
    monkeypatch.setenv("BI_URL", f"postgresql://wind:sesame-seed@127.0.0.1:{free_port()}/wind")
    down = invoke("run", farm.root, status=1)
    assert "Connection refused" in down.stderr and "open warning" in down.stdout and "sesame" not in down.output
    assert not [path for path in farm.scratch.rglob("*") if path.is_file() and b"sesame-seed" in path.read_bytes()]
    monkeypatch.setenv("BI_URL", postgres_url)
    invoke("run", farm.root)
    assert on_server(postgres_url, "select assignee from cases") == [("Ann",)]
    assert "Nothing to do" in invoke("run", farm.root).stdout and len(server.messages) == 1


def test_a_portfolios_tables_have_the_column_farm(finished_farm, tmp_path, postgres_url):
    import dagster as dg

    from wind_assets.orchestration.portfolio import portfolio_definitions

    for name in ("north", "south"):
        copy_farm(finished_farm, tmp_path / name)
    (tmp_path / "portfolio.toml").write_text(
        f"[publish]\nurl = '{postgres_url}'\nschema = 'fleet'\nexclude = ['scada_*']"
    )
    invoke("run", tmp_path)
    farms = "select distinct farm from fleet.warnings order by 1"
    assert on_server(postgres_url, farms) == [("north",), ("south",)]
    keys = keys_in(postgres_url, "fleet")
    assert keys["fleet.warnings"] == "PRIMARY KEY (farm, warning_id)" and "fleet.scada_raw" not in keys

    on_server(postgres_url, "truncate fleet.warnings")
    definitions = portfolio_definitions(Portfolio(tmp_path))
    with dg.DagsterInstance.ephemeral() as instance:
        context = dg.build_sensor_context(instance=instance, definitions=definitions)
        sensor = definitions.resolve_sensor_def("keep_portfolio_tables_up_to_date")
        assert [type(sensor(context)) for _ in range(2)] == [dg.RunRequest, dg.SkipReason]
        definitions.resolve_job_def("publish_portfolio_tables").execute_in_process(instance=instance)
    assert on_server(postgres_url, farms) == [("north",), ("south",)]
