"""CPU time and peak memory of loading the same simulated values in several layouts, each in a process of its own.

python benchmarks/ingest_layouts.py [--days 120] [--against CHECKOUT]

With --against, another checkout of the project loads the layouts too, where it can.
"""

import argparse
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

SIGNALS = [f"sensor_{number}_bar" for number in range(40)]
TURBINES = [f"T{number}" for number in range(6)]


def write_layouts(root, days):
    times = pd.date_range("2020-01-01", periods=144 * days, freq="10min").strftime("%Y-%m-%d %H:%M")
    keys = pd.MultiIndex.from_product([times, TURBINES], names=["ts", "turbine_id"])
    wide = pd.DataFrame(np.random.default_rng(0).normal(50, 15, (len(keys), len(SIGNALS))).round(2), keys, SIGNALS)
    long = wide.rename_axis(columns="tag").stack().rename("value")
    layouts = {
        "wide": {"all": wide},
        "a file per day": dict(iter(wide.groupby(keys.get_level_values("ts").str[:10]))),
        "long, by time": {"all": long},
        "long, by tag": {"all": long.sort_index(level=["tag", "turbine_id"])},
    }
    for layout, files in layouts.items():
        (root / layout / "incoming/scada").mkdir(parents=True)
        settings = "".join(f'signals.{name}.unit = "bar"\n' for name in SIGNALS)
        (root / layout / "farm.toml").write_text(f'timezone = "UTC"\n{settings}')
        for name, rows in files.items():
            rows.to_csv(root / layout / f"incoming/scada/{name}.csv")
    return list(layouts), wide.size


def load(root):
    from wind_assets.farm.folder import Farm
    from wind_assets.ingest import staging

    farm, start = Farm(root), time.process_time()
    shutil.rmtree(farm.lake, ignore_errors=True)
    staging.sync(farm, "scada")
    index = staging.ScadaIndex(farm)
    values = sum(int(index.read(*key).iloc[:, 2:].count().sum()) for key in index.partitions)
    print(json.dumps([values, time.process_time() - start, peak_gigabytes()]))


def peak_gigabytes():
    """This process's peak memory. On Linux, `ru_maxrss` is avoided because it inherits the parent's size."""
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def measured(root, checkout):
    command, environment = [sys.executable, __file__, "--load", root], os.environ | {"PYTHONPATH": str(checkout)}
    return json.loads(subprocess.run(command, env=environment, capture_output=True, check=True).stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=120)
    parser.add_argument("--against", type=Path)
    parser.add_argument("--load", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.load:
        return load(arguments.load)
    with tempfile.TemporaryDirectory() as folder:
        layouts, total = write_layouts(Path(folder), arguments.days)
        results = {}
        for layout in layouts:
            values, cpu, peak = results[layout] = measured(Path(folder, layout), Path(__file__).resolve().parents[1])
            line = (
                f"{layout}: {values:,} of {total:,} values, {cpu:.1f} s CPU ({cpu / results['wide'][1]:.1f} times wide)"
            )
            line += f", {peak:.2f} GB"
            if arguments.against:
                values, other, _ = measured(Path(folder, layout), arguments.against)
                line += f"; {cpu / other:.2f} times the other's CPU" if values == total else "; the other cannot"
            print(line, flush=True)
    return None


if __name__ == "__main__":
    main()
