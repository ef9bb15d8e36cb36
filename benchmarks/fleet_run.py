"""A large simulated fleet through the command line with fleet_nbm, against one a tenth of its size.

python benchmarks/fleet_run.py [--turbines 115] [--days 730] [--keep DIR]
"""

import argparse
import shutil
import tempfile
from pathlib import Path

from _timed_run import Timing, timed

from wind_assets.pipeline.create import create_farm
from wind_assets.simulator.export import write_farm
from wind_assets.simulator.scenario import Fault, Scenario
from wind_assets.storage.lake import Lake

COMPONENTS = ("gearbox", "generator_bearing", "transformer", "generator")


def first_run(root: Path, turbines: int, days: int) -> Timing:
    names = Scenario(turbines).turbine_ids[::4]
    faults = [Fault(name, COMPONENTS[i % 4], days * (0.3 + 0.65 * i / len(names))) for i, name in enumerate(names)]
    farm = create_farm(root, "simulated")
    write_farm(Scenario(turbines, days=days, faults=tuple(faults)), farm.incoming)
    timing = timed("run", root, "--methods", "fleet_nbm", by_step=True)
    print(f"{turbines} turbines, {Lake(farm.lake).row_count('scada_raw'):,} rows: {timing}", flush=True)
    return timing


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turbines", type=int, default=115)
    parser.add_argument("--days", type=int, default=730)
    parser.add_argument("--keep", type=Path, help="move the large farm here")
    options = parser.parse_args()
    tenth = max(1, options.turbines // 10)
    with tempfile.TemporaryDirectory() as folder:
        small = first_run(Path(folder, "small"), tenth, options.days)
        large = first_run(Path(folder, "large"), options.turbines, options.days)
        print(f"nothing to do: {timed('run', Path(folder, 'large'), '--methods', 'fleet_nbm')}")
        if options.keep:
            shutil.move(Path(folder, "large"), options.keep)
    time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
    print(
        f"{options.turbines / tenth:.1f} times the turbines: {time:.1f} times the time, {memory:.2f} times the memory"
    )


if __name__ == "__main__":
    main()
