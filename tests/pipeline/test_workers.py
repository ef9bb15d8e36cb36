import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from tests.farms import copy_farm, lake_contents, unbuilt_copy, update_lake
from wind_assets.farm.errors import ConfigError, WindAssetsError
from wind_assets.farm.folder import Farm
from wind_assets.pipeline.scoring.scada import ScadaRaw
from wind_assets.pipeline.settings import WORKERS_VARIABLE, ComputeSettings
from wind_assets.pipeline.workers import all_cores, aside, each, keeping_workers, when_one_is_idle
from wind_assets.pipeline.workspace import Workspace
from wind_assets.storage import stamps
from wind_assets.warehouse import _copy

SLEEPER = """
import time
from wind_assets.pipeline.workers import all_cores, aside
with all_cores(2):
    print(aside(eval, "__import__('os').getpid()")(), flush=True)
    aside(time.sleep, 600)()
"""


@pytest.fixture(scope="module", autouse=True)
def kept():
    with keeping_workers():
        yield


def test_the_lake_does_not_depend_on_the_number_of_workers(lake_farm, tmp_path, monkeypatch):
    farm, written_elsewhere, note = unbuilt_copy(lake_farm, tmp_path), [], stamps.note_written

    def noting(path, *rest):
        if sys._getframe(1).f_code.co_name == "_result":
            written_elsewhere.append(path)
        note(path, *rest)

    monkeypatch.setattr(stamps, "note_written", noting)
    with all_cores(2):
        aside(int, 0)()  # so that it has started
        update_lake(farm)
    assert {"scada_clean", "fleet_nbm_indicators", "indicators"} <= {path.split("/")[-3] for path in written_elsewhere}
    assert lake_contents(farm) == lake_contents(lake_farm)


def test_results_keep_their_order_and_a_workers_error_is_raised_here():
    with all_cores(2):
        assert list(each(abs, range(-300, 0))) == list(range(300, 0, -1))
        with pytest.raises(ValueError, match="'x'"):
            aside(int, "x")()
        with pytest.raises(ValueError, match="'x'"):
            list(each(int, ["1", "x", "2"]))


def test_every_process_keeps_to_one_thread(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "8")
    with all_cores(2):
        assert os.getenv("OMP_NUM_THREADS") == aside(os.getenv, "OMP_NUM_THREADS")() == "1"
    assert os.getenv("OMP_NUM_THREADS") == "8"


def test_a_worker_does_not_run_the_users_script_and_ends_with_a_run_that_is_killed(tmp_path):
    (script := tmp_path / "script.py").write_text(SLEEPER)
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
        worker = psutil.Process(int(run.stdout.readline()))
        run.send_signal(signal.SIGKILL)
    deadline = time.monotonic() + 60
    while worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE:
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_the_variable_goes_before_the_setting(monkeypatch):
    assert ComputeSettings(workers=3).processes() == 1
    monkeypatch.setenv(WORKERS_VARIABLE, "many")
    with pytest.raises(ConfigError, match="'many'"):
        ComputeSettings().processes()
    monkeypatch.delenv(WORKERS_VARIABLE)
    assert ComputeSettings(workers=3).processes() == 3
    assert 1 <= ComputeSettings().processes() <= os.cpu_count()


def test_the_warehouse_is_copied_only_once_a_worker_has_done_what_it_was_given(tmp_path):
    farm = Farm(tmp_path)
    farm.warehouse.write_text("the last")
    os.mkfifo(gate := tmp_path / "gate")
    with all_cores(2):
        aside(int, 0)()  # without a live worker, the gate would never open
        aside(Path.read_text, gate)
        _copy.start_copy(farm, after=when_one_is_idle())
        with gate.open("w"):
            _copy._copying[farm.root].join(0.5)
            assert not list(farm.scratch.glob("warehouse-copy/*"))
        _copy._copying.pop(farm.root).join()
    assert [path.read_text() for path in farm.scratch.glob("warehouse-copy/*")] == ["the last"]


def test_a_worker_that_dies_is_a_clear_error_and_later_work_gets_done():
    with all_cores(2):
        with pytest.raises(WindAssetsError, match="worker process has died"):
            aside(os._exit, 1)()
        assert list(each(abs, [-1, -2, -3])) == [1, 2, 3]


def test_a_step_keeps_to_one_thread_also_in_a_backfill_or_on_a_cluster(lake_farm, tmp_path, monkeypatch):
    farm, threads = copy_farm(lake_farm, tmp_path / "farm"), set()
    next(farm.lake.glob("scada_raw/*/*.parquet")).unlink()
    monkeypatch.setattr(ScadaRaw, "build", lambda *_: threads.update(pool["num_threads"] for pool in threadpool_info()))
    with threadpool_limits(2):
        ScadaRaw(Workspace(farm)).update()
    assert threads == {1}
