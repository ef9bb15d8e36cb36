"""The EDP farm through the command line: the first run, one new day, and the quick commands.

python benchmarks/edp_run.py [--methods fleet_nbm] [--data ../shared/data/edp] [--keep DIR]
"""

import argparse
import shutil
import tempfile
from pathlib import Path
from statistics import median

import pandas as pd
from _timed_run import timed


def hold_back_last_day(scada: Path) -> pd.DataFrame:
    tables = {path: pd.read_csv(path, sep=";", dtype=str) for path in sorted(scada.iterdir())}
    last_day = max(rows["Timestamp"].max() for rows in tables.values())[:10]
    for path, rows in tables.items():
        if (rows["Timestamp"] >= last_day).any():
            rows[rows["Timestamp"] < last_day].to_csv(path, sep=";", index=False)
    return pd.concat(rows[rows["Timestamp"] >= last_day] for rows in tables.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data/edp"))
    parser.add_argument("--methods", default="fleet_nbm,mtgcae")
    parser.add_argument("--keep", type=Path, help="move the finished farm here")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        farm = Path(folder, "edp")
        run = ("run", farm, "--methods", options.methods)
        timed("init", farm, "--profile", "edp", "--from", options.data)
        last_day = hold_back_last_day(farm / "incoming" / "scada")
        first = timed(*run, by_step=True)
        print(f"first run, {options.methods}: {first}", flush=True)
        last_day.to_csv(farm / "incoming" / "scada" / "last day.csv", sep=";", index=False)
        new_day = timed(*run, by_step=True)
        print(f"one new day: {new_day}\n    {new_day.seconds / first.seconds:.2f} of the first run")
        quick = {"nothing to do": run, "--help": ("--help",), "sql": ("sql", farm, "select * from warnings")}
        for name, arguments in quick.items():
            print(f"{name}: {median(timed(*arguments).seconds for _ in range(3)):.2f} s (median of 3)")
        if options.keep:
            shutil.move(farm, options.keep)


if __name__ == "__main__":
    main()
