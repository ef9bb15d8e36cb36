"""Ingest against DuckDB's own CSV-to-Parquet copy of the same SCADA files.

python benchmarks/ingest_speed.py [FOLDER_WITH_SCADA] [--profile NAME]
"""

import argparse
import shutil
import statistics
import tempfile
import time
from pathlib import Path

import duckdb

from wind_assets.farm.folder import Farm
from wind_assets.ingest import staging
from wind_assets.storage.lake import Lake


def copy_with_duckdb(farm):
    files = [str(path) for path in sorted((farm.incoming / "scada").iterdir())]
    with duckdb.connect() as connection:
        connection.execute("copy (from read_csv($1)) to $2", [files, str(farm.root / "copy.parquet")])


def stage(farm):
    shutil.rmtree(farm.lake, ignore_errors=True)
    if refused := staging.sync(farm, "scada").refused:
        raise SystemExit("\n".join(refused))


def write_scada_raw(farm):
    index, lake = staging.ScadaIndex(farm), Lake(farm.lake)
    for (turbine, month), inputs in index.partitions.items():
        lake.write("scada_raw", turbine, month, index.read(turbine, month), inputs)


def timed(work, farm):
    wall, cpu = time.perf_counter(), time.process_time()
    work(farm)
    return time.perf_counter() - wall, time.process_time() - cpu


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", nargs="?", type=Path, default=Path("../shared/data/edp"))
    parser.add_argument("--profile", default="edp")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        farm = Farm(Path(folder))
        shutil.copytree(arguments.source / "scada", farm.incoming / "scada")
        farm.config_path.write_text(f'profile = "{arguments.profile}"')
        steps = (copy_with_duckdb, stage, write_scada_raw)
        runs = [[timed(step, farm) for step in steps] for _ in range(arguments.repeats)]
        rows = staging.files(farm)["rows"].sum()
    print(f"{rows:,} rows; medians of {arguments.repeats} runs. DuckDB uses every core, ingest one.")
    for clock, name in enumerate(("wall", "CPU")):
        copy, staged, written = (statistics.median(run[step][clock] for run in runs) for step in range(len(steps)))
        print(
            f"{name:>4}: DuckDB {copy:.2f} s; files staged {staged:.2f} s ({staged / copy:.1f} times); "
            f"scada_raw written too {staged + written:.2f} s ({(staged + written) / copy:.1f} times)"
        )


if __name__ == "__main__":
    main()
