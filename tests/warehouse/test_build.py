import json
import shutil
import subprocess
import sys

import duckdb
import pandas as pd
import pytest
import yaml

from tests.farms import build_warehouse
from wind_assets.alerting.warnings import WARNINGS
from wind_assets.farm.components import COMPONENTS
from wind_assets.farm.errors import StorageError
from wind_assets.farm.folder import Farm
from wind_assets.storage.lake import WHOLE, Lake, conform
from wind_assets.warehouse import query
from wind_assets.warehouse.build import run_dbt_by_hand
from wind_assets.warehouse.project import PROJECT_DIR, DbtError
from wind_assets.warehouse.sources import SCHEMAS

ODD = "../x|y'; drop table warnings; --"
NOW = pd.Timestamp("2020-02-10")
HOLD = """
import duckdb, sys
held = duckdb.connect(sys.argv[1])
held.execute("create table mine as select 1")
print("open", flush=True)
input()
print(held.execute("select count(*) from scada_raw").fetchone()[0])
"""


def put(farm, table, turbine, part, *rows, source=None):
    schema = SCHEMAS[source or table]
    Lake(farm.lake).write(table, turbine, part, conform(pd.DataFrame(rows), schema), schema=schema)


def fill(farm):
    lake = Lake(farm.lake)
    for turbine, last, signal in [("T1", NOW, "wind_speed_ms"), (ODD, NOW - pd.Timedelta(days=5), "active_power_kw")]:
        raw = pd.DataFrame({"turbine_id": turbine, "ts": pd.date_range(end=last, periods=3, freq="10min"), signal: 5.0})
        clean = raw.assign(operating_state="producing", is_usable=True, reasons=pd.Series(dtype="str"))
        for table, rows in [("scada_raw", raw), ("scada_clean", clean)]:
            lake.write(table, turbine, "2020-02", rows)
            lake.write(table, turbine, "2020-01", raw[["turbine_id", "ts"]][:0])
        key = {"method": "fleet_nbm", "turbine_id": turbine}
        reading = {**key, "ts": last, "value": 1.0, "threshold": 2.0}
        readings = [{**reading, "name": part, "component": part} for part in ("gearbox", "generator")]
        put(farm, "indicators", turbine, "fleet_nbm", *readings)
        tally = [{"component": None, "reason": "used", "rows": 7, "first_ts": "2020-01-01", "last_ts": "2020-01-31"}]
        model = {**key, "month": "2020-02", "status": "fitted", "model_id": "m", "fitted_in": "2020-02"}
        put(farm, "fleet_nbm_model", turbine, "2020-02", {**model, "reference": json.dumps(tally)}, source="models")
    skipped = {"method": "cpps", "turbine_id": "T1", "month": "2020-02", "status": "skipped", "reason": "too few rows"}
    put(farm, "cpps_model", "T1", "2020-02", skipped, source="models")
    warning = {"warning_id": "w", "method": "fleet_nbm", "turbine_id": "T1", "component": "gearbox", "raised_at": NOW}
    put(farm, "warnings", "T1", "fleet_nbm", {**warning, "summary": "Hot.", "current_severity": "high"})
    put(farm, "work_orders", "T9", WHOLE, {"turbine_id": "T9", "started_at": NOW, "component": "yaw"})
    put(farm, "farm_facts", None, WHOLE, {"lead_method": "fleet_nbm", "data_until": NOW, "stale_after_hours": 48})


def rows(farm, sql):
    with query.connect(farm) as connection:
        return connection.execute(sql).fetchall()


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    """A farm without any file in its lake."""
    build_warehouse(farm := Farm(tmp_path_factory.mktemp("empty")))
    return farm


@pytest.fixture(scope="module")
def rebuilt(empty, tmp_path_factory):
    """That farm filled and built again while two clients hold the old file; and what each then counted."""
    farm = Farm(shutil.copytree(empty.root, tmp_path_factory.mktemp("farms") / "o'neill [2] ts=1 *"))
    fill(farm)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", HOLD, farm.warehouse], **pipes) as client:
        assert client.stdout.readline() == "open\n"
        with query.connect(farm) as reader:
            build_warehouse(farm)
            seen = {
                "reader": len(reader.table("scada_raw")),
                "newcomer": rows(farm, "select count(*) from scada_raw")[0][0],
                "client": int(client.communicate("\n")[0]),
            }
    return farm, seen


@pytest.fixture
def farm(rebuilt, tmp_path):
    return Farm(shutil.copytree(rebuilt[0].root, tmp_path / "copy"))


def test_the_unit_tests_of_the_models_pass(empty, capfd):
    assert run_dbt_by_hand(empty, ["test", "--select", "test_type:unit"]) == 0, capfd.readouterr().out
    results = json.loads((empty.root / "dbt" / "target" / "run_results.json").read_text())["results"]
    assert len(results) >= 15


def test_column_descriptions_are_comments(farm):
    comments = """
        select table_name, column_name from duckdb_columns()
        where schema_name = 'main' and database_name = 'warehouse' and comment is null
    """
    assert {column for _, column in rows(farm, comments)} == {
        "wind_speed_ms",
        "active_power_kw",
    }  # signals of scada_raw


def test_an_empty_lake_gives_every_mart_with_exactly_its_documented_columns(empty):
    documented = {}
    for path in (PROJECT_DIR / "models" / "marts").glob("*.yml"):
        (model,) = yaml.safe_load(path.read_text(encoding="utf-8"))["models"]
        documented[model["name"]] = (0, [column["name"] for column in model["columns"] if column["description"]])
    assert {name: (table.rows, list(table.columns)) for name, table in query.relations(empty).items()} == documented


def test_open_clients_block_nothing_and_keep_their_version(rebuilt):
    assert rebuilt[1] == {"reader": 0, "client": 0, "newcomer": 6}


def test_the_file_works_alone(farm, tmp_path):
    with duckdb.connect(shutil.copy(farm.warehouse, tmp_path / "alone.duckdb"), read_only=True) as connection:
        connection.execute("set enable_external_access = false")
        relations = connection.execute(
            "select table_schema || '.' || table_name from information_schema.tables"
        ).fetchall()
        counts = {name: len(connection.sql(f"from {name}")) for (name,) in relations}
        assert counts["staging.stg_scada_raw"] == counts["main.scada_raw"] == 6
        signals = connection.execute("select distinct turbine_id, wind_speed_ms, active_power_kw from scada_clean")
        assert set(signals.fetchall()) == {("T1", 5, None), (ODD, None, 5)}


def test_the_health_grid(farm):
    cells = {(turbine, part): status for turbine, part, status, *_ in rows(farm, "from fleet_health")}
    usual = {"T1": "not monitored", ODD: "not reporting", "T9": "no data"}
    expected = {(turbine, part): status for turbine, status in usual.items() for part in COMPONENTS}
    assert cells == expected | {("T1", "gearbox"): "warning", ("T1", "generator"): "healthy"}


def test_models_of_all_methods_and_their_reference_sets(farm):
    assert rows(farm, "select method, status, reason from method_status where turbine_id = 'T1'") == [
        ("cpps", "skipped", "too few rows"),
        ("fleet_nbm", "scored", None),
    ]
    assert rows(farm, "select is_used, row_count from reference_sets") == [(True, 7), (True, 7)]


def test_failed_data_tests_keep_the_previous_warehouse(farm):
    before = farm.warehouse.read_bytes()
    warnings = Lake(farm.lake).read("warnings", "T1")
    Lake(farm.lake).write("warnings", "T1", "twice", warnings, schema=WARNINGS)
    put(farm, "evaluation", None, "cpps", {"method": "cpps", "failures": 3, "anticipated": 1, "missed": 1})
    with pytest.raises(DbtError) as error:
        build_warehouse(farm)
    assert "warnings_is_sound" in str(error.value)
    assert "evaluation_is_sound" in str(error.value)
    assert farm.warehouse.read_bytes() == before
    assert not list(farm.scratch.rglob("*.duckdb"))


def test_a_damaged_lake_file_is_named_and_removed(farm):
    path = Lake(farm.lake).path("scada_raw", "T1", "2020-02")
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(StorageError, match=r"T1.2020-02\.parquet is damaged and was removed"):
        build_warehouse(farm)
    assert not path.exists()
