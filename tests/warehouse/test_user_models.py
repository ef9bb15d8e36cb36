"""Models, seeds, tests and macros in a farm's own `dbt/` folder."""

import dagster as dg
import pandas as pd
import pytest

from tests.farms import add_settings, cli, copy_farm, invoke, sql_rows
from tests.orchestration.by_hand import Daemon
from wind_assets.orchestration.build import build_defs

pytestmark = pytest.mark.long
FILES = {
    "seeds/crews.csv": "turbine_id,crew\nT01,north\nT02,north\nT03,south\n",
    "macros/counted.sql": "{% macro counted() %}count(*) as row_count{% endmacro %}",
    "models/staging/rows_by_crew.sql": """
        select crew, {{ counted() }}
        from {{ ref('stg_scada_raw') }} join {{ ref('crews') }} using (turbine_id) group by all
    """,
    "models/open_now.sql": "{{ config(materialized='view') }} from {{ ref('stg_warnings') }} where closed_at is null",
    "models/models.yml": """
        models:
          - name: rows_by_crew
            columns: [{name: crew, description: Who looks after it., data_tests: [unique]}]
    """,
}


def put(farm, files):
    for name, text in files.items():
        (farm.root / "dbt" / name).parent.mkdir(parents=True, exist_ok=True)
        (farm.root / "dbt" / name).write_text(text)


def add_a_row(farm, time):
    row = pd.read_csv(farm.incoming / "scada" / "T03.csv").tail(1).assign(ts=f"2024-04-28T{time}:00+00:00")
    row.to_csv(farm.incoming / "scada" / f"{time[:2]}.csv", index=False)


def tables(farm):
    return {row["name"] for row in sql_rows(farm.root, "show tables")}


@pytest.fixture(scope="module")
def extended(finished_farm, tmp_path_factory):
    farm = copy_farm(finished_farm, tmp_path_factory.mktemp("extended") / "farm")
    put(farm, FILES)
    add_a_row(farm, "07:00")
    invoke("run", farm.root)
    return farm


@pytest.fixture
def farm(extended, tmp_path):
    return copy_farm(extended, tmp_path / "portfolio" / "farm")


def test_they_are_built_on_the_whole_history_after_an_incremental_run(farm):
    assert sql_rows(farm.root, "select sum(row_count) as n from rows_by_crew") == sql_rows(
        farm.root, "select count(*) as n from scada_raw"
    )
    assert sql_rows(farm.root, "select comment from duckdb_columns() where table_name = 'rows_by_crew'")[0] == {
        "comment": "Who looks after it."
    }
    assert {row["farm"] for row in sql_rows(farm.root.parent, "from open_now")} == {"farm"}
    assert "Nothing to do" in invoke("run", farm.root).output


def test_they_are_in_the_lineage_and_one_can_be_built_alone(farm):
    definitions, key = build_defs(farm), dg.AssetKey(["warehouse", "rows_by_crew"])
    node = definitions.resolve_asset_graph().get(key)
    assert {parent.path[-1] for parent in node.parent_keys} == {"stg_scada_raw", "crews"} and len(node.check_keys) == 1
    result = Daemon(farm).run("publish", "warehouse/rows_by_crew")
    built = {
        event.asset_key for event in result.get_asset_materialization_events() if event.asset_key.path[0] == "warehouse"
    }
    assert built == {key} and [
        check.passed for check in result.get_asset_check_evaluations() if check.asset_key == key
    ] == [True]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("models/wrong_column.sql", "select no_such from {{ ref('warnings') }}"),
        ("models/wrong_ref.sql", "from {{ ref('no_such') }}"),
        ("tests/no_rows_at_all.sql", "from {{ ref('scada_clean') }}"),
    ],
)
def test_one_that_fails_is_named_and_our_tables_and_report_are_published(farm, name, text):
    put(farm, {name: text})
    add_a_row(farm, "08:00")
    finished = invoke("run", farm.root, status=1)
    assert name in finished.stderr and "open warning" in finished.stdout
    assert "2024-04-28 08:10" in (farm.reports / "index.html").read_text()
    assert dg.AssetKey("report") in build_defs(farm).resolve_all_asset_keys()


def test_the_sensor_does_not_repeat_a_run_in_which_one_has_failed(farm):
    put(farm, {"models/wrong.sql": "select no_such"})
    add_settings(farm, "[live]\nsettle_seconds = 0\n")
    daemon, runs = Daemon(farm), 0
    while isinstance(answer := daemon.sense(), dg.RunRequest):
        runs += 1
        assert runs <= 2 and not daemon.launch(answer).success
    assert runs and "left work undone" in answer.skip_message


def test_the_table_of_a_deleted_model_goes(farm, finished_farm):
    (farm.root / "dbt" / "models" / "open_now.sql").unlink()
    invoke("run", farm.root)
    assert tables(farm) - tables(finished_farm) == {"crews", "rows_by_crew"}


def test_dbt_by_hand_builds_documents_and_passes_on_its_exit_status(farm):
    before = farm.warehouse.stat().st_mtime_ns
    cli("dbt", farm.root, "docs", "generate")
    assert "rows_by_crew" in (farm.root / "dbt" / "target" / "catalog.json").read_text()
    assert farm.warehouse.stat().st_mtime_ns == before
    put(farm, {"models/answer.sql": "select 42 as answer", "models/wrong.sql": "select no_such"})
    cli("dbt", farm.root, "build", "--select", "answer", "wrong", status=1)
    assert sql_rows(farm.root, "from answer") == [{"answer": "42"}]
