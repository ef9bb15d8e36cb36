"""Peak memory and time of loading one simulated export of 3 GB and 300 columns, with every column read.

python benchmarks/ingest_large_file.py [--gigabytes 3]
"""

import argparse
import resource
import tempfile
import time
from pathlib import Path

import numpy as np

from wind_assets.farm.folder import Farm
from wind_assets.ingest import staging
from wind_assets.storage.lake import Lake

SIGNALS = [f"sensor_{number}_bar" for number in range(298)]
TURBINES = 10


def write_export(path, size):
    """All turbines in one file, in the order of time, so that every month of every turbine is open at once."""
    readings = np.random.default_rng(0).normal(50, 15, (4999, len(SIGNALS)))
    cells = [",".join(f"{value:.6f}" for value in row) for row in readings]
    moment, rows, written = np.datetime64("2020-01-01T00:00"), 0, 0
    with path.open("w") as file:
        file.write(",".join(["turbine_id", "ts", *SIGNALS]) + "\n")
        while written < size:
            lines = (f"T{turbine},{moment}Z,{cells[(rows + turbine) % len(cells)]}\n" for turbine in range(TURBINES))
            written += file.write("".join(lines))
            moment, rows = moment + 10, rows + TURBINES
    return rows


def load(farm):
    if refused := staging.sync(farm, "scada").refused:
        raise SystemExit(refused[0])
    index, lake = staging.ScadaIndex(farm), Lake(farm.lake)
    return sum(lake.write("scada_raw", *key, index.read(*key)).rows for key in index.partitions)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=float, default=3)
    size = parser.parse_args().gigabytes * 1e9
    with tempfile.TemporaryDirectory() as folder:
        farm = Farm(Path(folder))
        (farm.incoming / "scada").mkdir(parents=True)
        farm.config_path.write_text("".join(f'signals.{name}.unit = "bar"\n' for name in SIGNALS))
        written = write_export(farm.incoming / "scada" / "export.csv", size)
        wall, cpu = time.perf_counter(), time.process_time()
        loaded = load(farm)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print(f"{size / 1e9:g} GB, {len(SIGNALS) + 2} columns: {loaded:,} of {written:,} rows in scada_raw")
    print(f"peak memory {peak:.2f} GB; {wall:.0f} s wall, {cpu:.0f} s CPU")


if __name__ == "__main__":
    main()
