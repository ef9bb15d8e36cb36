"""Times `wind-assets` commands as whole processes, with the peak memory of the process and its children together."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil


class Timing(NamedTuple):
    seconds: float
    cpu: float
    megabytes: float


def timed(*arguments: object, checkout: Path | None = None) -> Timing:
    environment = os.environ | ({"PYTHONPATH": str(checkout.resolve())} if checkout else {})
    command = [sys.executable, "-P", "-m", "wind_assets", *map(str, arguments)]
    with tempfile.TemporaryFile() as output:
        began, cpu, peak = time.perf_counter(), _cpu_of_children(), 0
        process = psutil.Popen(command, stdout=output, stderr=output, env=environment)
        while True:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
            with suppress(psutil.TimeoutExpired):
                status = process.wait(0.5)
                break
        if status:
            output.seek(0)
            raise subprocess.SubprocessError(output.read().decode()[-3000:])
        return Timing(time.perf_counter() - began, _cpu_of_children() - cpu, peak / 1e6)


def _cpu_of_children() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
