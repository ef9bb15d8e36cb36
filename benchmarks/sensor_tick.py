"""The sensor's ticks on a large fleet, against the 60 s that Dagster allows one by default.

python benchmarks/sensor_tick.py [--turbines 115] [--days 730] [--farm DIR]

With --farm it takes a farm that has been run, as from `run_times.py --keep`. Otherwise it runs one simulated turbine
and links that turbine's lake and model files under all the names. Their fingerprints are then computed and taken to
match, which is the most work that a plan can be. Either way no file has been checked yet, as after a first run.
"""

import argparse
import os
import shutil
import tempfile
import time
import warnings
from pathlib import Path

import dagster as dg
import pandas as pd

from wind_assets.farm.folder import Farm
from wind_assets.orchestration.build import build_defs
from wind_assets.pipeline import plan
from wind_assets.pipeline.workspace import Workspace
from wind_assets.simulator.export import write_farm
from wind_assets.simulator.scenario import Scenario
from wind_assets.storage import stamps

LIMIT_SECONDS = 60
METHODS = ["fleet_nbm"]


class Matching(str):
    """A fingerprint that equals any other."""

    def __eq__(self, other: object) -> bool:
        return True

    __hash__ = str.__hash__


def update(steps) -> None:
    for step in steps:
        step.update()


def replicated(root: Path, turbines: int, days: int) -> Farm:
    write_farm(Scenario(1, days=days), root / "incoming")
    (root / "farm.toml").write_text(f'profile = "simulated"\nmethods = {METHODS}\n')
    farm, names = Farm.open(root), [f"copy{number}" for number in range(1, turbines)]
    update(plan.ingest_steps(Workspace(farm)))
    update(plan.monthly_steps(Workspace(farm), METHODS))
    ends = pd.read_csv(farm.incoming / "scada" / "T01.csv").iloc[[0, -1]]
    copies = pd.concat(ends.assign(**{ends.columns[ends.iloc[0] == "T01"][0]: name}) for name in names)
    copies.to_csv(farm.incoming / "scada" / "copies.csv", index=False)
    update(plan.ingest_steps(Workspace(farm)))
    for folder in [*farm.lake.glob("[!_]*/T01"), *farm.models.glob("*/T01")]:
        for name in names:
            shutil.copytree(folder, folder.with_name(name), copy_function=os.link)
    parse = stamps.from_footer
    stamps._seen.clear()
    stamps.from_footer = lambda *footer: (stamp := parse(*footer))._replace(inputs=Matching(stamp.inputs))
    return farm


def timed(label: str, tick):
    wall, cpu = time.perf_counter(), time.process_time()
    answer = tick()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    said = getattr(answer, "skip_message", None) or "Asks for a run."
    print(f"{label:17} {wall:5.1f} s, {wall / LIMIT_SECONDS:.2f} of the limit; CPU {cpu:5.1f} s. {said}", flush=True)
    return answer


def measure(farm: Farm) -> None:
    (farm.scratch / "sound_files.json").unlink(missing_ok=True)
    definitions, instance = build_defs(farm), dg.DagsterInstance.local_temp(overrides={"telemetry": {"enabled": False}})
    sensor, context = definitions.resolve_sensor_def("keep_up_to_date"), dg.build_sensor_context(instance=instance)
    print(f"{len(Workspace(farm).months)} turbines, {len(list(farm.lake.rglob('*.parquet'))):,} lake files")
    while "next tick" in getattr(timed("sensor", lambda: sensor(context)), "skip_message", ""):
        pass
    timed("sensor, once more", lambda: sensor(context))
    for name in ("nightly_backfill", "retraining"):
        schedule = definitions.resolve_schedule_def(name)
        timed(name, lambda schedule=schedule: schedule(dg.build_schedule_context(instance=instance)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turbines", type=int, default=115)
    parser.add_argument("--days", type=int, default=730)
    parser.add_argument("--farm", type=Path)
    options = parser.parse_args()
    warnings.filterwarnings("ignore", category=dg.BetaWarning)
    with tempfile.TemporaryDirectory() as folder:
        measure(Farm.open(options.farm) if options.farm else replicated(Path(folder), options.turbines, options.days))


if __name__ == "__main__":
    main()
