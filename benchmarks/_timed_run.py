"""Times `wind-assets` commands as whole processes, with the peak memory of the process and its children together.

Run as a script, it is the `wind-assets` command with a stopwatch on each step.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import NamedTuple

import psutil


class Timing(NamedTuple):
    seconds: float
    megabytes: float
    steps: dict[str, float]

    @property
    def orchestration_share(self) -> float:
        """All that is not a step's own work: imports, planning, Dagster's events, and parsing the dbt project."""
        return 1 - sum(self.steps.values()) / self.seconds

    def __str__(self) -> str:
        text = f"{self.seconds:7.1f} s {self.megabytes:6.0f} MB"
        slow = ", ".join(f"{name} {seconds:.0f}" for name, seconds in self.steps.items() if seconds >= 1)
        return f"{text}  orchestration {self.orchestration_share:.0%}\n{'':4}seconds by step: {slow}" if slow else text


def timed(*arguments: object, by_step: bool = False) -> Timing:
    with tempfile.NamedTemporaryFile() as record, tempfile.TemporaryFile() as output:
        program = [__file__, record.name] if by_step else ["-m", "wind_assets"]
        began, peak = time.perf_counter(), 0
        process = psutil.Popen([sys.executable, *program, *map(str, arguments)], stdout=output, stderr=output)
        while True:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
            with suppress(psutil.TimeoutExpired):
                status = process.wait(0.2)
                break
        seconds = time.perf_counter() - began
        if status:
            output.seek(0)
            raise subprocess.SubprocessError(output.read().decode()[-3000:])
        return Timing(seconds, peak / 1e6, json.loads(record.read() or "{}"))


def _run_with_stopwatches(record: Path, arguments: list[str]) -> None:
    from wind_assets.cli.main import main
    from wind_assets.pipeline import scada
    from wind_assets.pipeline.monthly import MonthlyStep
    from wind_assets.pipeline.outputs import Warehouse
    from wind_assets.pipeline.step import Step

    seconds: Counter[str] = Counter()

    def watch(owner, function, name_of):
        original = getattr(owner, function)

        @wraps(original)
        def watched(*arguments, **options):
            began = time.perf_counter()
            try:
                return original(*arguments, **options)
            finally:
                seconds[name_of(arguments[0])] += time.perf_counter() - began

        setattr(owner, function, watched)

    watch(Step, "update", lambda step: step.name)
    watch(MonthlyStep, "update", lambda step: step.table)
    watch(Warehouse, "build", lambda step: "dbt")
    watch(scada, "check_months", lambda workspace: "great_expectations")
    try:
        main(arguments)
    finally:
        record.write_text(json.dumps(seconds))


if __name__ == "__main__":
    _run_with_stopwatches(Path(sys.argv[1]), sys.argv[2:])
