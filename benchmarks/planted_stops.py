"""The share of planted stops' hours that get the right cause, on simulated farms of 6 turbines and 120 days.

python benchmarks/planted_stops.py [--seeds 1 2 3]
"""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.stops.planted import hours_by_cause, plant, right_share

LOGS = {
    "every alarm has its end": {},
    "a quarter of the alarms have no end, and a tenth of the stops no alarm": {
        "endless_share": 0.25,
        "unlogged_share": 0.1,
    },
    "no alarm has an end": {"endless_share": 1},
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    seeds = parser.parse_args().seeds
    for name, shares in LOGS.items():
        tables = []
        for seed in seeds:
            with TemporaryDirectory() as folder:
                tables.append(hours_by_cause(plant(seed, 6, 120, **shares), Path(folder)))
        hours = pd.concat(tables).groupby(level=0).sum()
        print(f"\n{name}: {right_share(hours):.1%} of {hours.to_numpy().sum():,.0f} hours are right")
        print(hours.round().astype(int).to_string())


if __name__ == "__main__":
    main()
