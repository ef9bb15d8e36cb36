"""How long a new day takes from `incoming/` to the report under `wind-assets ui`, with the default settings.

    python benchmarks/file_to_report.py FARM FILE

FARM has been run and is not changed. FILE is a SCADA export with later rows.
"""

import argparse
import shutil
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import dagster as dg
from _timed_run import timed

from wind_assets.farm.folder import Farm
from wind_assets.pipeline.settings import live_settings

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from scripts.servers import free_port, running

_PATIENCE_SECONDS = 900


def wait_for(condition):
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            sys.exit("It did not happen in time.")
        time.sleep(0.2)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("farm", type=Path)
    parser.add_argument("file", type=Path)
    options = parser.parse_args()
    with TemporaryDirectory() as folder:
        farm, log = Farm.open(shutil.copytree(options.farm, Path(folder, "farm"))), Path(folder, "ui.log")
        timed("run", farm.root)
        page, live = farm.reports / "index.html", live_settings(farm)
        with running([sys.executable, "-m", "wind_assets", "ui", farm.root, "--port", free_port()], log):
            wait_for(lambda: log.exists() and "Everything is up to date" in log.read_text())
            before, arrived = page.stat().st_mtime_ns, time.time()
            shutil.copy(options.file, farm.incoming / "scada")
            wait_for(lambda: page.stat().st_mtime_ns != before)
            shown = time.time()
        with dg.DagsterInstance.from_config(str(farm.scratch / "dagster")) as instance:
            (run,) = instance.get_run_records(dg.RunsFilter(job_name="refresh"), limit=1)
    asked = run.create_timestamp.timestamp()
    print(
        f"A tick every {live.poll_seconds} s, and {live.settle_seconds:g} s to settle. In all {shown - arrived:.0f} s:"
    )
    began = run.start_time
    print(f"  {asked - arrived:.0f} s for the file to settle, until the tick that asked for a run")
    print(f"  {began - asked:.0f} s for the run to start")
    print(f"  {shown - began:.0f} s of work")


if __name__ == "__main__":
    main()
