"""How `ui` stops. tests/orchestration/test_daemon.py stops the real one."""

import os
import signal
import sys

import psutil
import pytest

from scripts.servers import running, wait_until

SUPERVISOR = """
import os, sys
from wind_assets.cli import _supervisor
_supervisor._SECONDS_TO_STOP = _supervisor._SECONDS_TO_DIE = 0.5
sys.exit(_supervisor.supervise([sys.executable, "-c", sys.argv[1], "a path with spaces"], os.environ, "."))
"""
SERVICES = """
import subprocess, sys, time
stubborn = "import signal, time; signal.signal(15, signal.SIG_IGN); print('up', flush=True); time.sleep(600)"
try:
    subprocess.Popen([sys.executable, "-c", stubborn])
    time.sleep(600)
except KeyboardInterrupt:
    print("interrupted with", sys.argv[1:])
"""


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_in_a_scripts_background_it_stops_with_all_its_processes(tmp_path, stop):
    log, command = tmp_path / "ui.log", [sys.executable, "-c", SUPERVISOR, SERVICES]
    with running(command, log, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN)) as process:
        wait_until(lambda: "up" in log.read_text(), process, log)
        family = psutil.Process(process.pid).children(recursive=True)
        os.kill(process.pid, stop)
        assert process.wait(60) == 0
        assert len(family) == 2 and all(not one.is_running() or one.status() == "zombie" for one in family)
    assert "interrupted with ['a path with spaces']" in log.read_text()
