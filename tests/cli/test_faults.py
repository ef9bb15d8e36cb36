"""What can go wrong around a real run. tests/pipeline/test_faults.py goes through each stage."""

import os
import resource
import shutil
import signal
import subprocess

import dagster as dg
import duckdb
import pytest

from scripts.servers import wait_until
from tests.farms import COMMAND, add_settings, cli, copy_farm, invoke, lake_contents, warehouse_contents
from tests.orchestration.by_hand import Daemon
from wind_assets.farm.folder import Farm
from wind_assets.pipeline.state.failures import failed_steps
from wind_assets.pipeline.state.locks import lock


@pytest.fixture
def farm(finished_farm, tmp_path):
    return copy_farm(finished_farm, tmp_path / "farm")


def start_run(farm):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "start_new_session": True}
    return subprocess.Popen([*COMMAND, "run", farm.root], **options)


def test_kill_9_during_dbt_and_then_two_runs_at_once(farm, finished_farm):
    shutil.rmtree(farm.lake / "warnings")
    farm.warehouse.unlink()
    with start_run(farm) as killed:
        next(line for line in killed.stdout if "building with dbt" in line)
        wait_until(lambda: any(farm.scratch.glob("dbt/builds/*/profiles.yml")), killed, farm.config_path)
        os.killpg(killed.pid, signal.SIGKILL)
    both = [start_run(farm), start_run(farm)]
    outputs = [process.communicate()[0] for process in both]
    assert [process.returncode for process in both] == [0, 0], outputs
    assert sum("Nothing to do" in output for output in outputs) == 1
    assert warehouse_contents(farm) == warehouse_contents(finished_farm)
    assert not list(farm.scratch.rglob("*.duckdb"))
    with dg.DagsterInstance.from_config(str(farm.scratch / "dagster")) as instance:
        assert [run.status.value for run in instance.get_runs(limit=2)] == ["SUCCESS", "FAILURE"]


def test_ctrl_c_during_scoring_tells_nobody_that_a_run_failed(farm, server):
    add_settings(farm, f"[notify]\nurls = ['{server.url}']\n")
    shutil.rmtree(farm.lake / "fleet_nbm_indicators")
    with lock(farm, "fleet_nbm_indicators-T03"), start_run(farm) as run:
        next(line for line in run.stdout if "Waiting for another run" in line)
        os.killpg(run.pid, signal.SIGINT)
        assert run.wait(120) == 1 and "Traceback" not in run.stdout.read()
    assert Daemon(farm).sense().job_name == "refresh"
    assert failed_steps(farm) == {} and server.messages == []


def test_a_moved_farm_refuses_a_bad_file_loads_the_rest_and_leaves_a_sql_client_its_view(
    farm, tmp_path, tmp_path_factory, monkeypatch
):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
    farm = Farm.open(farm.root.rename(tmp_path / "moved%20& 'renamed'?"))
    header, *rows = (farm.incoming / "scada" / "T03.csv").read_text().splitlines()
    (farm.incoming / "scada" / "odd name.csv").write_text("\n".join([header, *rows[:300]]).replace('"T03"', '"../x|y"'))
    (farm.incoming / "scada" / "bad.csv").write_text("\n".join([header, rows[0], rows[1].replace("2024-", "20?4-")]))
    turbines = "select count(distinct turbine_id) from scada_raw"
    with duckdb.connect(farm.warehouse) as client:
        errors = invoke("run", farm.root, status=1).stderr
        assert client.execute(turbines).fetchone() == (3,)
    assert "bad.csv" in errors and "line 3" in errors
    assert invoke("sql", farm.root, turbines, "--csv").stdout.split()[-1] == "4"
    assert "bad.csv" in invoke("run", farm.root, status=1).stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == [farm.root.name]


def test_a_full_disk_is_a_clear_error_and_a_rerun_repairs_it_and_damaged_files(farm, finished_farm):
    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    damaged = [next(farm.models.rglob("*.zip")), next((farm.lake / "scada_clean").rglob("*.parquet")), farm.warehouse]
    for path in damaged:
        path.write_bytes(path.read_bytes()[:500])
    errors = cli("run", farm.root, status=1, preexec_fn=no_room).stderr
    assert f"{damaged[0]} was damaged" in errors
    assert "Nothing stored was lost" in errors
    invoke("run", farm.root)
    assert lake_contents(farm) == lake_contents(finished_farm)
    assert warehouse_contents(farm) == warehouse_contents(finished_farm)
