"""A first run, new days and a run with nothing to do, through the command line, beside another checkout's.

    python benchmarks/run_times.py [--against CHECKOUT] [--turbines 24] [--days 540] [--farms 1] [--keep DIR]
    python benchmarks/run_times.py [--against CHECKOUT] --longer 4
    python benchmarks/run_times.py [--against CHECKOUT] --edp ../shared/data/edp [--methods all]

The last days are held back and delivered one at a time, simulated ones with their alarms.
With --farms, the turbines form a portfolio. With --longer, the same fleet with so many times the history runs too.
"""

import argparse
import shutil
import tempfile
from pathlib import Path
from statistics import median

import pandas as pd
from _backfill import timed_backfill
from _timed_run import timed

from wind_assets.pipeline.create import create_farm
from wind_assets.simulator.export import write_farm
from wind_assets.simulator.scenario import Fault, Scenario

CHECKOUT = Path(__file__).resolve().parents[1]
LAST_DAY = pd.Timestamp("2025-06-23")
COMPONENTS = ("gearbox", "generator_bearing", "transformer", "generator")


def simulate(folder, turbines, days, seed):
    names = Scenario(turbines).turbine_ids[::4]
    faults = [Fault(name, COMPONENTS[i % 4], days * (0.3 + 0.65 * i / len(names))) for i, name in enumerate(names)]
    start = f"{LAST_DAY - pd.Timedelta(days=days - 1):%Y-%m-%d}"
    scenario = Scenario(turbines, start=start, days=days, faults=tuple(faults), seed=seed)
    write_farm(scenario, create_farm(folder, "simulated").incoming)


def hold_back(farm, days, time_columns, separator):
    """Remove those days' lines from the exports. Returns, for each day, the lines of its new files by path."""
    held = {day: {} for day in days}
    for kind, column in time_columns.items():
        for path in sorted((farm / "incoming" / kind).iterdir()):
            header, *lines = path.read_text().splitlines(keepends=True)
            dates = [line.split(separator, column + 1)[column].strip('"')[:10] for line in lines]
            path.write_text(header + "".join(line for line, day in zip(lines, dates, strict=True) if day not in held))
            for line, day in zip(lines, dates, strict=True):
                if day in held:
                    held[day].setdefault(farm / "incoming" / kind / f"{day}.csv", [header]).append(line)
    return held


def prepare(root, options, longer=1):
    def last_days(last):
        return [f"{day:%Y-%m-%d}" for day in pd.date_range(end=last, periods=options.new_days)]

    if options.edp:
        timed("init", root, "--profile", "edp", "--from", options.edp)
        files = sorted((root / "incoming" / "scada").iterdir())
        times = [pd.read_csv(path, sep=";", usecols=["Timestamp"])["Timestamp"].max() for path in files]
        for path in files:
            pd.read_csv(path, sep=";", dtype=str).to_csv(path.with_name(f"{path.name}.csv"), sep=";", index=False)
            path.unlink()
        return [hold_back(root, last_days(max(times)[:10]), {"scada": 1}, ";")]
    held = []
    for number in range(options.farms):
        farm = root / f"farm{number + 1:02}" if options.farms > 1 else root
        simulate(farm, options.turbines // options.farms, options.days * longer, number)
        held.append(hold_back(farm, last_days(LAST_DAY), {"scada": 1, "alarms": 1}, ","))
    return held


def measure(root, options):
    checkouts, held = {"this": CHECKOUT}, {"this": prepare(root, options)}
    if options.against:
        checkouts["other"], held["other"] = options.against, held["this"]
        shutil.copytree(root, root.with_name("other"))
    if options.longer:
        checkouts["longer"], held["longer"] = CHECKOUT, prepare(root.with_name("longer"), options, options.longer)
    roots = {name: root.with_name(name) for name in checkouts}

    def run_each():
        return {
            name: timed("run", roots[name], "--methods", options.methods, checkout=checkouts[name]) for name in roots
        }

    def show(title, rounds):
        for name in checkouts:
            seconds, cpu = (median(getattr(timings[name], field) for timings in rounds) for field in ("seconds", "cpu"))
            memory = max(timings[name].megabytes for timings in rounds)
            print(f"{title}, {name}: {seconds:.1f} s, {cpu:.1f} s of CPU, {memory:.0f} MB", flush=True)
        for one, another in (("this", "other"), ("longer", "this")):
            if {one, another} <= set(checkouts):
                ratios = [timings[one].seconds / timings[another].seconds for timings in rounds]
                print(f"{title}, {one} / {another}: {median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})")

    unbuilt = options.backfill and shutil.copytree(root, root.with_name("backfilled"))
    show("first run", [first := run_each()])
    if unbuilt:
        seconds = timed_backfill(unbuilt, options.methods.split(","))
        print(f"backfill: {seconds:.1f} s, {seconds / first['this'].seconds:.2f} times the first run", flush=True)
    new_days = []
    for day in held["this"][0]:
        for name, other_root in roots.items():
            for path, lines in (file for of_farm in held[name] for file in of_farm[day].items()):
                other_root.joinpath(*path.relative_to(root.parent).parts[1:]).write_text("".join(lines))
        new_days.append(run_each())
    if new_days:
        show(f"new day (median of {len(new_days)})", new_days)
    show("nothing to do", [run_each()])


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--against", type=Path, help="a checkout of another release, which runs on the same packages")
    parser.add_argument("--edp", type=Path, help="the EDP exports, in place of simulated ones")
    for name, default in {"turbines": 24, "days": 540, "farms": 1, "new-days": 3, "longer": 0}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--methods", default="fleet_nbm")
    parser.add_argument("--backfill", action="store_true", help="also do the first run's work as a backfill under `ui`")
    parser.add_argument("--keep", type=Path, help="move this checkout's farm here")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder, "this")
        measure(root, options)
        if options.keep:
            shutil.move(root, options.keep)


if __name__ == "__main__":
    main()
