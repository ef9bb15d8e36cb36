import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from tests.farms import lake_contents, unbuilt_copy, update_lake
from wind_assets.farm.errors import ConfigError, WindAssetsError
from wind_assets.pipeline.pool import Pool
from wind_assets.pipeline.settings import WORKERS_VARIABLE, ComputeSettings

SCRIPT = """
import time
from wind_assets.pipeline.pool import Pool
print(max(Pool(2).map(eval, ["__import__('os').getpid()"] * 2)), flush=True)
list(Pool(2).map(time.sleep, [600, 600]))
"""


def test_the_lake_does_not_depend_on_the_number_of_processes(lake_farm, tmp_path):
    update_lake(farm := unbuilt_copy(lake_farm, tmp_path), processes=2)
    assert lake_contents(farm) == lake_contents(lake_farm)


def test_tasks_run_elsewhere_results_keep_their_order_and_an_error_is_raised_here():
    assert os.getpid() not in set(Pool(2).map(eval, ["__import__('os').getpid()"] * 4))
    assert list(Pool(2).map(abs, range(-300, 0))) == list(range(300, 0, -1))
    with pytest.raises(ValueError, match="'x'"):
        list(Pool(2).map(int, ["1", "x", "2"]))


@pytest.mark.parametrize("processes", [1, 2])
def test_each_task_keeps_to_one_thread(monkeypatch, processes):
    monkeypatch.setenv("OMP_NUM_THREADS", "8")
    assert list(Pool(processes).map(os.getenv, ["OMP_NUM_THREADS"] * 2)) == ["1", "1"]
    assert os.getenv("OMP_NUM_THREADS") == "8"


def test_so_do_the_libraries_that_are_loaded_already():
    with threadpool_limits(2):
        (pools,) = Pool().map(lambda _: threadpool_info(), [None])
    assert {pool["num_threads"] for pool in pools} == {1}


def test_a_worker_does_not_run_the_users_script_and_ends_with_a_run_that_is_killed(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
        worker = psutil.Process(int(run.stdout.readline()))
        run.send_signal(signal.SIGKILL)
    deadline = time.monotonic() + 60
    while worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE:
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_worker_that_dies_is_a_clear_error_and_later_work_gets_done():
    with pytest.raises(WindAssetsError, match="worker process has died"):
        list(Pool(2).map(os._exit, [1, 1]))
    assert list(Pool(2).map(abs, [-1, -2, -3])) == [1, 2, 3]


def test_the_variable_goes_before_the_setting(monkeypatch):
    assert ComputeSettings(workers=3).processes() == 1
    monkeypatch.setenv(WORKERS_VARIABLE, "many")
    with pytest.raises(ConfigError, match="'many'"):
        ComputeSettings().processes()
    monkeypatch.delenv(WORKERS_VARIABLE)
    assert ComputeSettings(workers=3).processes() == 3
    assert 1 <= ComputeSettings().processes() <= os.cpu_count()
